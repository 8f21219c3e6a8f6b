"""Query results as CSV, JSON, Parquet or Arrow."""

import csv
import json
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from typing import IO, Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

ARROW = "application/vnd.apache.arrow.stream"
WHOLE_NUMBERS = {b"duckdb_type": b"HUGEINT"}
"""Marks a sum of integers, which Arrow can hold only as a decimal."""
_BATCH_ROWS = 10_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")


def spreadsheet_safe(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(cursor: duckdb.DuckDBPyConnection, out: IO[str]) -> None:
    write_csv_rows([column[0] for column in cursor.description], cursor_rows(cursor), out)


def write_csv_rows(names: Sequence[str], rows: Iterable[Sequence[Any]], out: IO[str]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(spreadsheet_safe, names))
    # Most cells are floats, and a call for each would be half of the work.
    writer.writerows([each if type(each) is float else _cell(each) for each in row] for row in rows)


def write_json(cursor: duckdb.DuckDBPyConnection, out: IO[str]) -> None:
    """One array of row objects. JSON has no NaN or infinity, so they are null."""
    names: list[str] = []
    for name, *_ in cursor.description:
        while name in names:
            name += "_1"
        names.append(name)
    out.write("[")
    for index, row in enumerate(cursor_rows(cursor)):
        out.write(",\n " * (index > 0) + json.dumps(dict(zip(names, _plain(row), strict=True))))
    out.write("]\n")


def first_rows(cursor: duckdb.DuckDBPyConnection, count: int) -> bytes:
    """As JSON that keeps the columns' order, and says whether there are more."""
    names, rows = [column[0] for column in cursor.description], cursor.fetchmany(count + 1)
    shown = {"columns": names, "rows": _plain(rows[:count]), "more": len(rows) > count}
    return json.dumps(shown).encode()


def write_arrow(cursor: duckdb.DuckDBPyConnection, out: IO[bytes]) -> None:
    are_whole = [str(column[1]) == "HUGEINT" for column in cursor.description]
    batches = arrow_batches(cursor)
    schema = pa.schema(
        field.with_metadata(WHOLE_NUMBERS) if is_whole else field
        for field, is_whole in zip(batches.schema, are_whole, strict=True)
    )
    with pa.ipc.new_stream(pa.PythonFile(out, "w"), schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


def write_parquet(cursor: duckdb.DuckDBPyConnection, out: IO[bytes]) -> None:
    batches = arrow_batches(cursor, 10 * _BATCH_ROWS)
    with pq.ParquetWriter(pa.PythonFile(out, "w"), batches.schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)


def arrow_batches(cursor: duckdb.DuckDBPyConnection, rows: int = _BATCH_ROWS) -> Any:
    with warnings.catch_warnings():  # DuckDB's advice on saving a copy is not for our users
        warnings.filterwarnings("ignore", "Arrow output on a DB-API result")
        return cursor.to_arrow_reader(rows)


def cursor_rows(cursor: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while rows := cursor.fetchmany(_BATCH_ROWS):
        yield from rows


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_safe(value)
    if isinstance(value, bool | list | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)
