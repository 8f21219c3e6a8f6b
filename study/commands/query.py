"""`wattsweep query`."""

import shutil
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from wattsweep.models.errors import InputError
from wattsweep.study.commands.options import StoreOption

_ROWS_SHOWN = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    EXCEL_CSV = "excel-csv"
    XLSX = "xlsx"
    JSON = "json"
    PARQUET = "parquet"


def query(
    sql: Annotated[str | None, typer.Argument(help="DuckDB SQL; - reads it from stdin.")] = None,
    store: StoreOption = None,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="By default table, or what the suffix of --output says. excel-csv is CSV that "
            "Excel opens with its accents.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.", dir_okay=False)
    ] = None,
    views: Annotated[
        bool, typer.Option("--views", help="Print SQL that gives plain DuckDB the same views.")
    ] = False,
) -> None:
    """Run SQL over the store. With no SQL, list the views, their columns and units."""
    from wattsweep.analysis.sql.opening import open_store
    from wattsweep.study.calls.export import export_query, query_result

    opened = open_store(store)
    if views:
        if sql is not None or form:
            raise InputError("--views prints SQL, and takes no query or --format.")
        _write_views(opened, output)
        return
    sql = sys.stdin.read() if sql == "-" else sql
    if sql is not None and not sql.strip(" \n\t;"):
        raise InputError("The SQL is empty. Leave it out to see the views.")
    if output and form is Format.TABLE:
        raise InputError(
            "A table is for the terminal. With --output, use csv, xlsx, json or parquet."
        )
    if output:
        export_query(sql, output, opened, format=form)
    elif form in (None, Format.TABLE):
        _print_views(opened) if sql is None else _print_result(opened, sql)
    elif form in (Format.PARQUET, Format.XLSX) and sys.stdout.isatty():
        raise InputError(f"The format {form} is not for a terminal. Add --output FILE.")
    else:
        with query_result(opened, sql, str(form)) as result:
            sys.stdout.flush()
            shutil.copyfileobj(result, sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _write_views(store: Any, output: Path | None) -> None:
    from wattsweep.study.calls.stored_studies import refuse_protected, write_page

    if output:
        refuse_protected(store, [path := output.expanduser().absolute()])
        write_page(store.views_sql(), path)
    else:
        print(store.views_sql(), end="")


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
