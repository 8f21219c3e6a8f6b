"""Tells a file's format by its content, whatever its name says."""

from collections.abc import Callable, Sequence

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows
from wattsweep.models.inputs.formats.decoding import decode
from wattsweep.models.inputs.formats.delimited import split_text
from wattsweep.models.inputs.formats.green_button import green_button_tables, is_green_button
from wattsweep.models.inputs.formats.html_tables import html_rows, is_html_table
from wattsweep.models.inputs.formats.json_cells import is_json, json_tables
from wattsweep.models.inputs.formats.market_documents import (
    is_market_document,
    market_document_tables,
)
from wattsweep.models.inputs.formats.parquet import read_parquet
from wattsweep.models.inputs.formats.workbooks import read_sheets
from wattsweep.models.inputs.options import Layout, TableOptions


def open_bytes(
    data: bytes, name: str, options: TableOptions, layout: Layout, fits: Callable[[Rows], bool]
) -> Sequence[Rows | Cells]:
    """Rows whose header is still to be found, or cells where the format names its columns.

    A workbook gives each sheet that `fits`, and a document each of its series.
    """
    if data.startswith(b"PAR1"):
        return [read_parquet(data, name)]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        found = read_sheets(data, name, layout.sheet, fits)
    else:
        text = decode(data, options.encoding, name)
        del data
        if is_green_button(text):
            return green_button_tables(text, name)
        if is_market_document(text):
            return market_document_tables(text, name)
        if is_json(text):
            return json_tables(text, name)
        found = [
            html_rows(text, name)
            if is_html_table(text)
            else split_text(text, name, layout.separator)
        ]
    if not len(found[0]):
        raise InputError(f"{found[0].origin} is empty. It needs a header row, then the data.")
    return found
