"""A report's figure as columns of numbers and a kind of chart that a spreadsheet has too.

Bars, curves and dots carry over. Maps, heat maps and boxes do not.
"""

import html
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from wattsweep.analysis.report.chart import Figure, Trace
from wattsweep.analysis.report.colours import SERIES

_MOST_POINTS, _MOST_SERIES = 2_000, 60


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[Any]
    style: Literal["bar", "gap", "line", "marked line", "dots"]
    """A gap is an unseen bar, on which a floating one stands."""
    colour: str
    symbol: str = "circle"
    dash: str = "solid"
    is_hatched: bool = False
    in_legend: bool = True
    x: Sequence[Any] | None = None
    """None where the chart has categories."""


@dataclass(frozen=True)
class Scale:
    title: str
    is_share: bool = False
    is_year: bool = False
    from_zero: bool = False


@dataclass(frozen=True)
class PlainChart:
    series: Sequence[Series]
    categories: Sequence[str] | None
    across: Scale
    """Of the categories, or of x."""
    values: Scale
    is_stacked: bool
    lies_down: bool
    """Whether its bars are horizontal."""


def plain_chart(figure: Figure) -> PlainChart | None:
    layout = figure.layout
    traces = [each for each in figure.data if each.get("fill") != "toself"]  # a band is decoration
    if not traces or not all(map(_carries_over, traces)):
        return None
    x_axis, y_axis = layout.get("xaxis", {}), layout.get("yaxis", {})
    in_rows = "ticktext" in y_axis
    has_bars = any(each.get("type") == "bar" for each in traces)
    categories: list[str] | None = None
    if in_rows:
        categories = list(map(_plain, y_axis["ticktext"]))
        series = [
            s
            for at, each in enumerate(traces)
            for s in _by_place(each, at, y_axis["tickvals"], "y")
        ]
        x_axis, y_axis = y_axis, x_axis
    elif has_bars or any(isinstance(x, str) for each in traces for x in each["x"]):
        places = list(dict.fromkeys(x for each in traces for x in each["x"]))
        categories = [f"{x:.4g}" if isinstance(x, float) else _plain(x) for x in places]
        series = [s for at, each in enumerate(traces) for s in _by_place(each, at, places, "x")]
    else:
        series = [_series(each, at, each["y"], x=each["x"]) for at, each in enumerate(traces)]
    numbers = [value for each in series for value in (*each.values, *(each.x or ()))]
    is_coded = "ticktext" in x_axis and not in_rows
    if len(series) > _MOST_SERIES or is_coded or any(isinstance(each, str) for each in numbers):
        return None
    only_bars = all(each.style in ("bar", "gap") for each in series)
    is_stacked = "base" in traces[0] or layout.get("barmode") in ("stack", "relative")
    values = _scale(y_axis)
    if isinstance(traces[0].get("base"), int | float):  # a tornado, which is drawn from 0 here
        values = replace(values, title=f"{values.title}, less that of the base case")
    return PlainChart(series, categories, _scale(x_axis), values, is_stacked, in_rows and only_bars)


def _carries_over(trace: Trace) -> bool:
    is_plain = trace.get("type", "scatter") in ("bar", "scatter", "scattergl")
    is_area = "stackgroup" in trace or "fill" in trace
    is_in_a_panel = "xaxis" in trace or "yaxis" in trace
    has_points = 0 < len(trace.get("x", ())) == len(trace.get("y", ())) <= _MOST_POINTS
    return is_plain and has_points and not is_area and not is_in_a_panel


def _by_place(trace: Trace, at: int, places: Sequence[Any], key: str) -> Iterator[Series]:
    """A series has one value in each category, so a trace with more becomes several."""
    layers: list[dict[Any, Any]] = []
    seen: Counter[Any] = Counter()
    for place, value in zip(trace[key], trace["x" if key == "y" else "y"], strict=True):
        if seen[place] == len(layers):
            layers.append({})
        layers[seen[place]][place] = value
        seen[place] += 1
    if isinstance(trace.get("base"), list):
        starts = dict(zip(trace[key], trace["base"], strict=True))
        yield Series("From", [starts.get(each) for each in places], "gap", "", in_legend=False)
    for number, layer in enumerate(layers):
        yield _series(trace, at, [layer.get(each) for each in places], is_repeat=number > 0)


def _series(
    trace: Trace,
    at: int,
    values: Sequence[Any],
    x: Sequence[Any] | None = None,
    is_repeat: bool = False,
) -> Series:
    marker, line, mode = (
        trace.get("marker", {}),
        trace.get("line", {}),
        trace.get("mode", "lines+markers"),
    )
    colours = marker.get("color"), line.get("color"), marker.get("line", {}).get("color")
    colour = next(
        (c for c in colours if isinstance(c, str) and c[0] == "#"), SERIES[at % len(SERIES)]
    )
    style: Any = "dots" if "lines" not in mode else "marked line" if "markers" in mode else "line"
    in_legend = trace.get("showlegend", True) and bool(trace.get("name")) and not is_repeat
    return Series(
        _plain(trace.get("name") or "Value"),
        values,
        "bar" if trace.get("type") == "bar" else style,
        colour[:7],
        symbol=str(marker.get("symbol", "circle")),
        dash=line.get("dash", "solid"),
        is_hatched=bool(marker.get("pattern", {}).get("shape")),
        in_legend=in_legend,
        x=x,
    )


def _scale(axis: Mapping[str, Any]) -> Scale:
    shown = axis.get("tickformat", "")
    title = _plain(axis.get("title", {}).get("text", ""))
    return Scale(title, shown.endswith("%"), shown == "d", axis.get("rangemode") == "tozero")


def _plain(label: Any) -> str:
    return html.unescape(str(label).replace("<br>", " "))
