"""Writes sheets of a workbook. Text stays text, whatever it looks like."""

import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa
import xlsxwriter

from wattsweep.analysis.export.bulk_rows import (
    DAY_ZERO,
    EXACT_INTEGERS,
    FIRST_DAY,
    Bulk,
    insert,
    is_plain,
)

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767
"""Excel's limits: the rows below a header, the columns, and the text of a cell."""
_NAME_LENGTH, _ROWS_SAMPLED = 31, 200


class Workbook:
    """A sheet's rows must be written from the top, since none is kept in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._draft = file, io.BytesIO()
        self._bulks: dict[str, Bulk] = {}
        self._book = xlsxwriter.Workbook(self._draft, {"constant_memory": True, "use_zip64": True})
        self._names = {"history"}  # which Excel keeps for itself
        self._styles: dict[str, Any] = {}
        self.cut_short: dict[str, None] = {}
        """The columns in which a text was too long for a cell."""

    def close(self) -> None:
        self._book.close()
        insert(self._draft, self._bulks, self._file)

    def add_sheet(self, wanted: str) -> Any:
        """Under the nearest name that Excel allows."""
        plain = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", wanted) or "sheet"
        name, number = plain[:_NAME_LENGTH], 1
        while name.lower() in self._names:
            number += 1
            name = f"{plain[: _NAME_LENGTH - 4]} {number}"
        self._names.add(name.lower())
        return self._book.add_worksheet(name)

    def add_chart(self, kind: dict[str, str]) -> Any:
        return self._book.add_chart(kind)

    def style(self, **properties: Any) -> Any:
        key = json.dumps(properties, sort_keys=True)
        if key not in self._styles:
            self._styles[key] = self._book.add_format(properties)
        return self._styles[key]

    def head_style(self, **more: Any) -> Any:
        return self.style(bold=True, bg_color="#E7EBF0", bottom=1, **more)

    def fill(
        self,
        sheet: Any,
        names: Sequence[str],
        rows: Sequence[Sequence[Any]],
        suffixes: Sequence[str] | None = None,
    ) -> None:
        """A header and its rows. A column's suffix, such as EUR/MWh, follows its numbers."""
        styles = self._head(sheet, names, rows[:_ROWS_SAMPLED], len(rows), suffixes)
        self._rows(sheet, names, rows, styles, 1)

    def fill_from_arrow(
        self, sheet: Any, table: pa.Table, suffixes: Sequence[str] | None = None
    ) -> None:
        names, count = table.column_names, len(table)
        sample = (
            list(rows_of(table.take(list(range(0, count, count // _ROWS_SAMPLED + 1)))))
            if count
            else []
        )
        styles = self._head(sheet, names, sample, count, suffixes)
        if count < 2 * _ROWS_SAMPLED or not is_plain(table):
            self._rows(sheet, names, rows_of(table), styles, 1)
            return
        for at, style in enumerate(styles):  # a style gets its number when it is first used
            sheet.write_blank(count, at, None, style)
        self._rows(sheet, names, rows_of(table.slice(count - 1)), styles, count)
        part = f"xl/worksheets/sheet{sheet.index + 1}.xml"
        self._bulks[part] = Bulk(table.slice(0, count - 1), 2, styles)

    def _head(
        self,
        sheet: Any,
        names: Sequence[str],
        sample: Sequence[Sequence[Any]],
        count: int,
        suffixes: Sequence[str] | None,
    ) -> list[Any]:
        """Returns each column's style."""
        styles = []
        for at, name in enumerate(names):
            values, suffix = [row[at] for row in sample], suffixes[at] if suffixes else ""
            styles.append(self.style(num_format=number_format(values, suffix)))
            widths = [len(name) + 4, *(_width(value, suffix) for value in values)]
            sheet.set_column(at, at, min(max(widths), 70))
            self.write(sheet, 0, at, name, self.head_style())
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, len(names) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        return styles

    def _rows(
        self,
        sheet: Any,
        names: Sequence[str],
        rows: Iterable[Sequence[Any]],
        styles: Sequence[Any],
        first: int,
    ) -> None:
        for number, row in enumerate(rows, start=first):
            for at, value in enumerate(row):
                if value is not None and not self.write(sheet, number, at, value, styles[at]):
                    self.cut_short[f"{names[at]} in {sheet.name}"] = None

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> bool:
        """Whether the cell holds the whole value."""
        if isinstance(value, float | Decimal):
            if math.isfinite(value):
                sheet.write_number(row, column, float(value), style)
            elif not math.isnan(value):
                sheet.write_string(row, column, str(float(value)))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int) and abs(value) < EXACT_INTEGERS:
            sheet.write_number(row, column, value, style)
        elif isinstance(value, date) and (moment := _naive(value)) >= FIRST_DAY:
            if style is None or "yy" not in style.num_format:  # its column's sample had no date
                style = self.style(num_format=number_format([value]))
            sheet.write_number(row, column, (moment - DAY_ZERO).total_seconds() / 86_400, style)
        elif value is not None:
            text = as_cell_text(value)
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take this for rich text of its own, and write it as XML.
                sheet.write_rich_string(row, column, text[0], text[1], text[2:MOST_CHARACTERS])
            else:
                sheet.write_string(row, column, text[:MOST_CHARACTERS], style)
            return len(text) <= MOST_CHARACTERS
        return True


def as_cell_text(value: Any) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, pa.MonthDayNano):
        return f"{value.months} months, {timedelta(value.days, 0, value.nanoseconds // 1000)}"
    return str(value)


def number_format(values: Sequence[Any], suffix: str = "") -> str:
    """It changes what is shown, never what the cell holds."""
    if any(isinstance(value, datetime) for value in values):
        return "yyyy-mm-dd hh:mm"
    if any(isinstance(value, date) for value in values):
        return "yyyy-mm-dd"
    sizes = [abs(value) for value in values if isinstance(value, float) and math.isfinite(value)]
    largest = max(sizes, default=0)
    if suffix == "%":
        return "0.0%"
    is_round = all(round(each, 4) == each for each in sizes)
    if not suffix and largest < 1000 and (is_round or largest < 0.01):
        return "General"
    fine = 1 if suffix else 2  # a share may be a little above 1
    digits = "#,##0" if largest >= 10_000 else "#,##0.00" if largest >= fine else "0.0000"
    return digits + (f' "{suffix.replace(chr(34), "")}"' if suffix else "")


def rows_of(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _naive(value: date) -> datetime:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return datetime(value.year, value.month, value.day)


def _width(value: Any, suffix: str) -> int:
    if isinstance(value, float):
        return max(len(f"{value:,.0f}") + 5, 11) + len(suffix)
    return len(as_cell_text(value)) + 2
