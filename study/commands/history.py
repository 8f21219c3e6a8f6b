"""`wattsweep history`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


def history(
    study: Annotated[str, typer.Argument(help="A study in the store.")],
    store: StoreOption = None,
) -> None:
    """List a study's runs. STUDY@N names one for report, export and compare."""
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.study.commands.output.tables import print_table

    rows = Store(store).history(study)
    for row in rows:
        del row["run_id"]
        row["changed"] = ", ".join(row["changed"])
    print_table(rows, {"started": "UTC"})
