"""Tells a file's format by its content, whatever its name says."""

import re
from collections.abc import Callable, Sequence

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows
from wattsweep.models.inputs.formats.decoding import decode
from wattsweep.models.inputs.formats.delimited import split_text
from wattsweep.models.inputs.formats.green_button import green_button_tables
from wattsweep.models.inputs.formats.html_tables import html_rows
from wattsweep.models.inputs.formats.json_cells import json_tables
from wattsweep.models.inputs.formats.market_documents import market_document_tables
from wattsweep.models.inputs.formats.parquet import read_parquet
from wattsweep.models.inputs.formats.workbooks import read_sheets
from wattsweep.models.inputs.formats.xml_text import opened_xml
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
        if re.match(r'\s*(\{\s*"|\[\s*[\[{]\s*["\d{\[])', text[:200]):
            return json_tables(text, name)
        is_markup = text[:200].lstrip().startswith("<")
        if is_markup and "IntervalReading" in text:
            with opened_xml(text, name) as feed:
                return green_button_tables(feed, name)
        if is_markup and "MarketDocument" in text[:2000] and "<Point>" in text:
            with opened_xml(text, name) as document:
                return market_document_tables(document, name)
        is_html = is_markup and re.search(r"(?i)<t[dh][ >]", text)
        found = [html_rows(text, name) if is_html else split_text(text, name, layout.separator)]
    if not len(found[0]):
        raise InputError(f"{found[0].origin} is empty. It needs a header row, then the data.")
    return found
