"""The report's figures as a spreadsheet's own charts."""

import io

import openpyxl
import pytest

from wattsweep.analysis.export.chart_sheet import drawable, write_charts
from wattsweep.analysis.export.workbook import Workbook
from wattsweep.analysis.report.chart import Chart, Figure, rows_axis

ROWS = {"yaxis": rows_axis(["a & b", "=1+1"])}
BAR = {"type": "bar", "orientation": "h", "name": "Bar", "x": [3, 4], "y": [0, 1]}


def drawn(traces, layout):
    """The kinds of its plots, and each series' name, categories and values from the cells."""
    file = io.BytesIO()
    book = Workbook(file)
    write_charts(
        book, book.add_sheet("Charts"), drawable([Chart("T", "", "", [Figure(traces, layout)])])
    )
    book.close()
    sheet = openpyxl.load_workbook(file)["Charts"]
    assert not [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]

    def cells(source):
        place = (
            (getattr(source, "numRef", None) or source.strRef).f.partition("!")[2].replace("$", "")
        )
        return [cell.value for (cell,) in sheet[place if ":" in place else f"{place}:{place}"]]

    plots = [plot for chart in sheet._charts for plot in chart._charts]
    series = [each for plot in plots for each in plot.series]
    found = [(*cells(s.tx), cells(s.cat or s.xVal), cells(s.val or s.yVal)) for s in series]
    return list(dict.fromkeys(plot.tagname for plot in plots)), found


def test_bars_with_dots_of_which_a_row_has_two():
    dots = {"mode": "markers", "name": "=Summary!A1", "x": [1, 2, 5], "y": [0, 0, 1]}
    rows = ["a & b", "=1+1"]
    assert drawn([dots, BAR], ROWS) == (
        ["barChart", "lineChart"],
        [("Bar", rows, [3, 4]), ("=Summary!A1", rows, [1, 5]), ("=Summary!A1", rows, [2, None])],
    )


def test_a_floating_bar_stands_on_its_base():
    _, series = drawn([BAR | {"base": [10, 20]}], ROWS)
    assert [values for *_, values in series] == [[10, 20], [3, 4]]


def test_a_tornado_shows_the_changes():
    _, series = drawn([BAR | {"base": 100, "x": [-1, -2]}, BAR | {"base": 100}], ROWS)
    assert [values for *_, values in series] == [[-1, -2], [3, 4]]


def test_curves_keep_their_own_x():
    curves = [{"name": "A", "x": [1, 2], "y": [5, None]}, {"name": "B", "x": [3], "y": [-6]}]
    assert drawn(curves, {}) == (["scatterChart"], [("A", [1, 2], [5, None]), ("B", [3], [-6])])


@pytest.mark.parametrize("trace", [{"type": "heatmap"}, {"stackgroup": "a"}, {"x": [], "y": []}])
def test_what_a_spreadsheet_cannot_draw_is_left_out(trace):
    assert drawn([{"x": [1], "y": [1]} | trace], {}) == ([], [])
