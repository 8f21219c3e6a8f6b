"""Reads the table of a web page, which many portals hand out under the name `.xls`."""

import io
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Rows, to_lists, to_rows


def html_rows(text: str, origin: str) -> Rows:
    """The rows of all its tables. Those above the data count as titles."""
    limits.check_bytes(origin, len(text), limit_mb=limits.WORKBOOK_MB)
    spans = re.findall(r"(?i)(?:col|row)span\W*(\d{1,12})", text)
    limits.check_shape(origin, columns=max(map(int, spans), default=0), cells=sum(map(int, spans)))
    # As plain rows, a table's head is left for the search for the header, as in any other file.
    page = io.StringIO(re.sub(r"(?i)(</?t)h\b", r"\1d", re.sub(r"(?i)(</?t)head", r"\1body", text)))
    as_text: dict[Any, Any] = defaultdict(lambda: str)
    try:
        tables = pd.read_html(
            page, flavor="lxml", thousands=None, converters=as_text, keep_default_na=False
        )
    except (ValueError, SyntaxError) as error:
        raise InputError(
            f"{origin} has no table that can be read ({error}). Save it as CSV."
        ) from None
    rows = [row for table in tables for row in table.fillna("").to_numpy().tolist()]
    # A title that spans the table comes once for each column.
    lists = to_lists(origin, (row if len(set(row)) > 1 else row[:1] for row in rows))
    return to_rows(origin, lists, np.arange(len(rows)) + 1)
