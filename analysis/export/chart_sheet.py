"""The report's main charts as a spreadsheet's own, each beside its numbers."""

import math
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from wattsweep.analysis.export.plain_charts import PlainChart, Scale, Series, plain_chart
from wattsweep.analysis.export.workbook import Workbook, number_format
from wattsweep.analysis.report.chart import Chart

_MOST_CHARTS = 12
_ROW_PIXELS, _WIDTH_PIXELS, _LEAST_ROWS, _ROWS_A_PAGE = 20, 900, 20, 74
_LONG_LABELS = 240
"""With more characters than this, the categories are written at a slant."""
_FIRST_NUMBERS = 2
"""The charts lie over the first column."""
_GREY, _GRID = "#566173", "#E3E7EC"
_MARKERS = {
    "line-ns": "long_dash",
    "triangle-up": "triangle",
    "triangle-down": "triangle",
    "cross": "plus",
    "star": "diamond",
    "pentagon": "star",
}
_MARKERS |= {name: name for name in ("square", "diamond", "x")}
_DASHES = {"dash": "dash", "dot": "round_dot", "dashdot": "dash_dot"}


def drawable(charts: Sequence[Chart]) -> list[tuple[Chart, PlainChart]]:
    """Of a chart with a menu, the figure that the report opens with."""
    pairs = ((chart, plain_chart(chart.figures[chart.opening])) for chart in charts)
    return [(chart, plain) for chart, plain in pairs if plain][:_MOST_CHARTS]


def write_charts(book: Workbook, sheet: Any, charts: Sequence[tuple[Chart, PlainChart]]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column_pixels(0, 0, _WIDTH_PIXELS + 10)
    sheet.set_column(1, 1, 3)
    sheet.set_column(_FIRST_NUMBERS, _FIRST_NUMBERS, 34)
    sheet.set_column(_FIRST_NUMBERS + 1, _FIRST_NUMBERS + 120, 16)
    row, breaks = 0, [0]
    for chart, plain in charts:
        label = chart.figures[chart.opening].label
        title = chart.title + f": {label}" * (len(chart.figures) > 1)
        book.write(sheet, row, 0, title, book.style(bold=True, font_size=13, font_color="#0072B2"))
        drawing = _Drawing(book, sheet, plain, row)
        end = drawing.write(chart.caption)
        if end - breaks[-1] > _ROWS_A_PAGE and row:
            breaks.append(row)
        row = end + 2
    sheet.print_area(0, 0, row, 0)
    sheet.set_margins(0.5, 0.5, 0.4, 0.4)
    sheet.set_print_scale(64)  # fitting to the page would override the breaks
    sheet.set_h_pagebreaks(breaks[1:])


class _Drawing:
    """One chart. All of its text comes from cells, so none is ever read as a formula."""

    def __init__(self, book: Workbook, sheet: Any, plain: PlainChart, top: int) -> None:
        self._book, self._sheet, self._plain, self._top = book, sheet, plain, top
        self._head = top + 2
        self._columns: list[tuple[str, Sequence[Any], Scale]] = []
        self._places: list[tuple[int, int]] = []
        """The columns of each series' x and values."""
        for each in plain.series:
            x = plain.categories if each.x is None else each.x
            if not self._places or x != self._columns[self._places[-1][0]][1]:
                self._columns.append((plain.across.title, x or (), plain.across))
                x_column = len(self._columns) - 1
            self._columns.append((each.name, each.values, plain.values))
            self._places.append((x_column, len(self._columns) - 1))

    def write(self, caption: str) -> int:
        """Returns the last row that it takes."""
        book, sheet, plain = self._book, self._sheet, self._plain
        book.write(sheet, self._top, _FIRST_NUMBERS, plain.values.title, book.style(bold=True))
        sheet.set_row(self._top + 1, 15 * max(math.ceil(len(caption) / 135), 1) + 2)
        book.write(
            sheet,
            self._top + 1,
            0,
            caption,
            book.style(font_color=_GREY, text_wrap=True, valign="top"),
        )
        for at, (name, _, _) in enumerate(self._columns):
            book.write(sheet, self._head, _FIRST_NUMBERS + at, name, book.head_style())
        styles = [
            book.style(num_format=number_format(v, "%" * s.is_share)) for _, v, s in self._columns
        ]
        count = max(len(values) for _, values, _ in self._columns)
        for number in range(count):
            for at, (_, values, _) in enumerate(self._columns):
                if number < len(values):
                    book.write(
                        sheet,
                        self._head + 1 + number,
                        _FIRST_NUMBERS + at,
                        values[number],
                        styles[at],
                    )
        rows = max(_LEAST_ROWS, 5 + math.ceil(1.3 * count)) if plain.lies_down else _LEAST_ROWS
        rows += 8 * (not plain.lies_down and sum(map(len, plain.categories or ())) > _LONG_LABELS)
        chart = self._chart()
        chart.set_size({"width": _WIDTH_PIXELS, "height": rows * _ROW_PIXELS})
        sheet.insert_chart(self._head, 0, chart, {"description": caption, "object_position": 2})
        return self._head + max(rows, count)

    def _chart(self) -> Any:
        plain, parts = self._plain, {}
        pairs = sorted(
            zip(plain.series, self._places, strict=True), key=lambda p: not _is_bar(p[0])
        )
        for each, (x, values) in pairs:
            kind = self._kind(each)
            if kind["type"] not in parts:
                parts[kind["type"]] = self._book.add_chart(kind)
            cells = (
                self._text(self._head, values)
                | self._range("categories", x)
                | self._range("values", values)
            )
            parts[kind["type"]].add_series(cells | _look(each))
        chart, *others = parts.values()
        for other in others:
            chart.combine(other)
        self._set_axes(chart)
        hidden = [at for at, (each, _) in enumerate(pairs) if not each.in_legend]
        is_needed = len(pairs) - len(hidden) > 1
        chart.set_legend(
            {"position": "top", "delete_series": hidden} if is_needed else {"none": True}
        )
        chart.set_title({"none": True})
        chart.set_chartarea({"border": {"none": True}})
        return chart

    def _kind(self, series: Series) -> dict[str, str]:
        if _is_bar(series):
            stacked = {"subtype": "stacked"} if self._plain.is_stacked else {}
            return {"type": "bar" if self._plain.lies_down else "column", **stacked}
        return {"type": "scatter" if self._plain.categories is None else "line"}

    def _set_axes(self, chart: Any) -> None:
        plain = self._plain
        numbers = [v for each in plain.series for v in each.values]
        grid = {"major_gridlines": {"visible": True, "line": {"color": _GRID}}}
        values = _axis(plain.values, numbers, any(map(_is_bar, plain.series))) | grid
        values |= self._text(self._top, 0, plain.values.title)
        across = {"label_position": "low", "major_gridlines": {"visible": False}}
        across |= self._text(self._head, 0)
        if plain.categories is None:
            across |= _axis(plain.across, [x for each in plain.series for x in each.x or ()], False)
        if plain.lies_down:
            chart.set_y_axis(across | {"reverse": True, "crossing": "max"})
            chart.set_x_axis(values)
        else:
            chart.set_x_axis(across)
            chart.set_y_axis(values)

    def _text(self, row: int, column: int, text: str | None = None) -> dict[str, Any]:
        text = self._columns[column][0] if text is None else text
        cell = xl_rowcol_to_cell(row, _FIRST_NUMBERS + column, True, True)
        named = {
            "name": f"={quote_sheetname(self._sheet.name)}!{cell}",
            "name_data": [text],
            "data": [text],
        }
        return named | {"name_font": {"bold": False, "color": _GREY}} if text else {}

    def _range(self, key: str, column: int) -> dict[str, Any]:
        """With the values too, for viewers that do not calculate."""
        values, at = self._columns[column][1], _FIRST_NUMBERS + column
        cells = [self._sheet.name, self._head + 1, at, self._head + len(values), at]
        return {key: cells, f"{key}_data": list(values)}


def _is_bar(series: Series) -> bool:
    return series.style in ("bar", "gap")


def _look(series: Series) -> dict[str, Any]:
    colour = {"color": series.colour}
    if series.style == "gap":
        return {"fill": {"none": True}, "border": {"none": True}, "gap": 50}
    if series.style == "bar":
        hatching = {
            "pattern": "wide_upward_diagonal",
            "fg_color": "white",
            "bg_color": series.colour,
        }
        return {"gap": 50} | ({"pattern": hatching} if series.is_hatched else {"fill": colour})
    shape = _MARKERS.get(series.symbol, "circle")
    marker: dict[str, Any] = {
        "type": shape,
        "size": 16 if shape == "long_dash" else 8,
        "fill": colour,
        "border": colour,
    }
    if shape in ("x", "plus", "star"):  # which a fill would turn into squares
        marker["fill"] = {"none": True}
    line = colour | {"width": 2, "dash_type": _DASHES.get(series.dash, "solid")}
    return {
        "line": {"none": True} if series.style == "dots" else line,
        "marker": {"type": "none"} if series.style == "line" else marker,
    }


def _axis(scale: Scale, values: Sequence[Any], has_bars: bool) -> dict[str, Any]:
    """Left to itself, a spreadsheet starts bars above 0 and crowds dots far from it."""
    known = [each for each in values if each is not None] or [0]
    low, high = min(known), max(known)
    span = (max(high, 0) - min(low, 0) if has_bars else high - low) or abs(high) or 1
    unit = 10 ** math.floor(math.log10(abs(span) / 2))
    decimals = max(-math.floor(math.log10(unit * (100 if scale.is_share else 1))), 0)
    digits = "0" + f".{'0' * decimals}" * bool(decimals)
    shown = f"{digits}%" if scale.is_share else "0" if scale.is_year else f"#,##{digits}"
    axis: dict[str, Any] = {"num_format": shown, "line": {"none": True}}
    if low >= 0:
        axis["min"] = (
            0
            if has_bars or scale.from_zero
            else round(max(math.ceil(low / unit) - 1, 0) * unit, 12)
        )
    return axis
