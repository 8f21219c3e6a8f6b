"""Adds the bulk of a long table to a finished workbook, a column at a time.

XlsxWriter takes about 10 µs for a cell, and a study's hourly tables have millions. So it writes a
sheet's header and its last row, and the rows between get the same XML from Arrow's string kernels.
Only plain values go this way. A table with any other is left to XlsxWriter.
"""

import shutil
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

EXACT_INTEGERS = 10**15
FIRST_DAY = datetime(1900, 3, 1)
"""Excel has no dates before 1900, and takes that year for a leap year."""
DAY_ZERO = datetime(1899, 12, 30)
_ROWS_AT_ONCE = 20_000
_NEEDS_ESCAPES = r"[\x00-\x1f\x{fffe}\x{ffff}&<>]|_x|^\s|\s$"


@dataclass(frozen=True)
class Bulk:
    rows: pa.Table
    first_row: int
    """As Excel counts, from 1."""
    styles: Sequence[Any]


def is_plain(table: pa.Table) -> bool:
    return all(pc.all(_plain_cells(column), min_count=0).as_py() for column in table.columns)


def insert(book: IO[bytes], bulk_by_part: Mapping[str, Bulk], file: IO[bytes]) -> None:
    """Copies `book` to `file`, with each bulk before the last row of its sheet."""
    with (
        zipfile.ZipFile(book) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as target,
    ):
        for name in source.namelist():
            bulk = bulk_by_part.get(name)
            # Older spreadsheets refuse ZIP64, so it is only for a part that may need it.
            is_huge = bulk is not None and len(bulk.rows) * bulk.rows.num_columns > 25e6
            with source.open(name) as old, target.open(name, "w", force_zip64=is_huge) as new:
                if bulk is None:
                    shutil.copyfileobj(old, new)
                    continue
                start, mark, last_row = old.read().rpartition(b"<row ")
                new.write(start)
                for at in range(0, len(bulk.rows), _ROWS_AT_ONCE):
                    rows = bulk.rows.slice(at, _ROWS_AT_ONCE)
                    new.write(_xml(rows, bulk.first_row + at, bulk.styles).encode())
                new.write(mark + last_row)


def _plain_cells(column: pa.ChunkedArray) -> Any:
    kind = column.type
    if pa.types.is_float64(kind):
        return pc.is_finite(column)
    if pa.types.is_signed_integer(kind):
        return pc.less(pc.abs(pc.cast(column, pa.float64(), safe=False)), float(EXACT_INTEGERS))
    if kind == pa.timestamp("us"):
        return pc.greater_equal(column, pa.scalar(FIRST_DAY, kind))
    if pa.types.is_string(kind):
        is_odd = pc.match_substring_regex(column, _NEEDS_ESCAPES)
        return pc.and_not(pc.less(pc.utf8_length(column), 1000), is_odd)
    return pa.array([pa.types.is_boolean(kind)])


def _xml(rows: pa.Table, first_row: int, styles: Sequence[Any]) -> str:
    numbers = pa.array(range(first_row, first_row + len(rows))).cast(pa.string())
    cells = []
    for at, (column, style) in enumerate(zip(rows.columns, styles, strict=True)):
        before, after = "><v>", "</v></c>"
        if pa.types.is_string(column.type):
            before, after = ' t="inlineStr"><is><t>', "</t></is></c>"
        elif pa.types.is_boolean(column.type):
            before, column = ' t="b"><v>', column.cast(pa.int8())
        elif pa.types.is_timestamp(column.type):
            elapsed = pc.subtract(column, pa.scalar(DAY_ZERO, column.type)).cast(pa.int64())
            column = pc.divide(elapsed.cast(pa.float64(), safe=False), 86_400e6)
        opening = f'<c r="{xl_col_to_name(at)}', numbers, f'" s="{style.xf_index or 0}"{before}'
        cell = pc.binary_join_element_wise(*opening, column.cast(pa.string()), after, "")
        cells.append(cell.fill_null(""))
    return "".join(
        pc.binary_join_element_wise('<row r="', numbers, '">', *cells, "</row>", "").to_pylist()
    )
