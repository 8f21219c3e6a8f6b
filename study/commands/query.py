"""`wattsweep query`."""

import shutil
import sys
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import IO, Annotated, Any

import typer

from wattsweep.models.errors import InputError
from wattsweep.study.commands.options import StoreOption

_ROWS_SHOWN = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"


def query(
    sql: Annotated[str | None, typer.Argument(help="DuckDB SQL; - reads it from stdin.")] = None,
    store: StoreOption = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", help="By default table, or what the suffix of --output says."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.", dir_okay=False)
    ] = None,
) -> None:
    """Run SQL over the store. With no SQL, list the views, their columns and units."""
    from wattsweep.analysis.sql import export
    from wattsweep.analysis.sql.reader import Store

    opened = Store(store)
    if form is None:
        suffix = output.suffix[1:].lower() if output else Format.TABLE
        form = Format(suffix) if suffix in list(Format) else Format.CSV
    sql = sys.stdin.read() if sql == "-" else sql
    if sql is not None and not sql.strip(" \n\t;"):
        raise InputError("The SQL is empty. Leave it out to see the views.")
    if form is Format.TABLE:
        if output:
            raise InputError(
                "A table is for the terminal. With --output, use csv, json or parquet."
            )
        _print_views(opened) if sql is None else _print_result(opened, sql)
        return
    if form is Format.PARQUET and not output and sys.stdout.isatty():
        raise InputError("Parquet is not for a terminal. Add --output FILE.")

    parameters = None
    if sql is None:
        sql, parameters = "SELECT unnest(?, recursive := true)", [opened.columns()]
    write: Any = getattr(export, f"write_{form}")
    text: dict[str, Any] = {"mode": "w+", "encoding": "utf-8", "newline": ""}
    # A query may be tried again or fail halfway, so nothing is handed on until it has ended.
    with tempfile.TemporaryFile(**({} if form is Format.PARQUET else text)) as result:

        def fetch(cursor: Any) -> None:
            result.seek(0)
            result.truncate()
            write(cursor, result)

        opened.execute(sql, fetch, parameters)
        result.seek(0)
        _hand_on(getattr(result, "buffer", result), output)


def _hand_on(result: IO[bytes], output: Path | None) -> None:
    if output is None:
        sys.stdout.flush()
        shutil.copyfileobj(result, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        return
    try:
        with output.open("wb") as file:
            shutil.copyfileobj(result, file)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None


def _print_result(store: Any, sql: str) -> None:
    from wattsweep.study.commands.output.tables import print_rows

    names, rows = store.execute(
        sql, lambda cursor: ([c[0] for c in cursor.description], cursor.fetchmany(_ROWS_SHOWN + 1))
    )
    print_rows(names, rows[:_ROWS_SHOWN])
    if len(rows) > _ROWS_SHOWN:
        print(f"... these are the first {_ROWS_SHOWN:,} rows. --format csv gives all.")


def _print_views(store: Any) -> None:
    from itertools import groupby

    from wattsweep.study.commands.output.tables import print_table

    for view, columns in groupby(store.columns(), lambda column: column.pop("view")):
        print(f"\n{view}\n{'=' * len(view)}")
        print_table(list(columns))
