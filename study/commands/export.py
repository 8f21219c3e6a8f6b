"""`wattsweep export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


class Format(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    NC = "nc"
    FILES = "files"


def export(
    study: Annotated[str, typer.Argument(help="A study or STUDY@N; or a scenario's id.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file or folder. By default, in the store."),
    ] = None,
    store: StoreOption = None,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="A workbook, a folder of CSV files, kept networks or kept files. By default what "
            "the suffix of --output says, or else xlsx.",
        ),
    ] = None,
    tables: Annotated[
        str | None,
        typer.Option(metavar="A,B|none", help="The model's tables to include. By default, all."),
    ] = None,
) -> None:
    """Write a study as a workbook, CSV files, or its kept networks or files, and print the path."""
    import wattsweep.study.calls.export

    names = None if tables in (None, "all") else str(tables).replace(",", " ").split()
    wanted = [] if names == ["none"] else names
    print(wattsweep.study.calls.export.export(study, output, store, format=form, tables=wanted))
