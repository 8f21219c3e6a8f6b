"""`wattsweep run`."""

import sys
from typing import Annotated

import typer

from wattsweep.study.commands.options import (
    FAILED,
    INTERRUPTED,
    StoreOption,
    StudyArguments,
    VerboseOption,
)
from wattsweep.study.commands.output.verbose import show_log


def run(
    arguments: StudyArguments = None,
    store: StoreOption = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Check everything, list the scenarios, and solve nothing."),
    ] = False,
    multirun: Annotated[
        bool, typer.Option("-m", "--multirun", help="Accepted for Hydra's sake; not needed.")
    ] = False,
    verbose: VerboseOption = False,
) -> None:
    """Solve what the store lacks of a study.

    With no arguments, the bundled 24/7 clean power study. Exit status: 0 when every scenario has an
    answer, 1 when some failed, 2 for a wrong call or bad input.
    """
    from wattsweep.study.commands.output.run_summary import print_dry_run, print_run
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.driver import Driver
    from wattsweep.study.execution.progress import Progress
    from wattsweep.study.run import finish

    if verbose:
        show_log(True)
    driver = Driver(load_config(arguments or []), store, Progress())
    if dry_run:
        print_dry_run(driver)
        return
    try:
        ended = finish(driver)
    except KeyboardInterrupt:
        stored = f"{len(driver.statuses):,} scenarios are stored"
        print(f"Stopped. {stored}, and the same command does the rest.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    print_run(ended, store)
    if not ended.ok:
        raise typer.Exit(FAILED)
