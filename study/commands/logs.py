"""`wattsweep logs`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption
from wattsweep.study.commands.output.command_line import command_line


def logs(
    scenario_id: Annotated[str, typer.Argument(help="A scenario's id, or the start of it.")],
    store: StoreOption = None,
) -> None:
    """Show a scenario's traceback, what it printed, and its solver's log."""
    from wattsweep.analysis.sql.opening import open_store

    opened = open_store(store)
    found = opened.find(scenario_id)
    print(f"{found['model']} {found['scenario_id']}: {found['status']}. {found['message'] or ''}")
    log = opened.log(scenario_id)
    if log is None:
        print("No log is stored: its worker died, or the result is from release 0.1.")
    else:
        print(f"\n{log.rstrip()}" if log.strip() else "It printed and logged nothing.")
    if found["status"] != "optimal" or log is None:
        again = command_line("run", store, "--debug", found["scenario_id"])
        print(f"\nTo solve it again in this process, where a debugger works:\n  {again}")
