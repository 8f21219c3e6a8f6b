"""Reads the table of a web page, which many portals hand out under the name `.xls`."""

import re
from html.parser import HTMLParser

import numpy as np

from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Rows, to_lists, to_rows
from wattsweep.models.inputs.formats.xml_text import is_markup

_WIDEST_SPAN = 400


def is_html_table(text: str) -> bool:
    return is_markup(text) and bool(re.search(r"(?i)<t[dh][ >]", text))


def html_rows(text: str, origin: str) -> Rows:
    """The rows of all its tables. Those above the data count as titles."""
    limits.check_bytes(origin, len(text), limit_mb=limits.WORKBOOK_MB)
    page = _Page(origin)
    page.feed(text)
    rows = ([" ".join(cell.split()) for cell in row] for row in page.rows)
    return to_rows(origin, to_lists(origin, rows), np.array(page.lines, int))


class _Page(HTMLParser):
    def __init__(self, origin: str) -> None:
        super().__init__()
        self.origin = origin
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        self._cells = 0
        self._open: int | None = None
        self._covered: dict[int, int] = {}
        """By column, how many rows there are up to the end of a cell that spans several."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self.lines.append(self.getpos()[0])
            self._open = None
        elif tag in ("td", "th") and self.rows:
            row = self.rows[-1]
            before = len(row)
            while self._covered.get(len(row), 0) >= len(self.rows):
                row.append("")
            across, down = (_span(dict(attrs).get(name)) for name in ("colspan", "rowspan"))
            self._open = len(row)
            row += [""] * across
            self._covered |= dict.fromkeys(range(self._open, len(row)), len(self.rows) + down - 1)
            self._cells += len(row) - before
            limits.check_shape(self.origin, cells=self._cells)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data


def _span(text: str | None) -> int:
    return min(int(text), _WIDEST_SPAN) if text and re.fullmatch(r"[1-9]\d{0,5}", text) else 1
