"""Tells a file's format by its content, whatever its name says."""

from collections.abc import Callable
from pathlib import Path

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows
from wattsweep.models.inputs.formats.decoding import decode, read_bytes
from wattsweep.models.inputs.formats.delimited import split_text
from wattsweep.models.inputs.formats.green_button import green_button_cells, is_green_button
from wattsweep.models.inputs.formats.html_tables import html_rows, is_html_table
from wattsweep.models.inputs.formats.json_cells import is_json, json_cells
from wattsweep.models.inputs.formats.market_documents import (
    is_market_document,
    market_document_cells,
)
from wattsweep.models.inputs.formats.parquet import read_parquet
from wattsweep.models.inputs.formats.workbooks import read_sheet
from wattsweep.models.inputs.options import TableOptions


def open_table(
    path: Path, options: TableOptions, sheet: str | None, fits: Callable[[Rows], bool]
) -> Rows | Cells:
    """Rows whose header is still to be found, or cells where the format names its columns."""
    return open_bytes(read_bytes(path), path.name, options, sheet, fits)


def open_bytes(
    data: bytes, name: str, options: TableOptions, sheet: str | None, fits: Callable[[Rows], bool]
) -> Rows | Cells:
    if data.startswith(b"PAR1"):
        return read_parquet(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        rows = read_sheet(data, name, sheet, fits)
    else:
        text = decode(data, options.encoding, name)
        del data
        if is_green_button(text):
            return green_button_cells(text, name)
        if is_market_document(text):
            return market_document_cells(text, name)
        if is_json(text):
            return json_cells(text, name)
        rows = html_rows(text, name) if is_html_table(text) else split_text(text, name)
    if not len(rows):
        raise InputError(f"{rows.origin} is empty. It needs a header row, then the data.")
    return rows
