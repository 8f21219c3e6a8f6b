"""What the page is made of. A figure is plotly's JSON, less the theme, which page.js adds."""

import html
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wattsweep.analysis.report.wording import Quantity

Trace = dict[str, Any]
_LINE = 52


@dataclass(frozen=True)
class Finding:
    lead: str
    detail: str = ""
    is_warning: bool = False


@dataclass(frozen=True)
class Figure:
    data: list[Trace]
    layout: dict[str, Any]
    label: str = ""
    """Its name in the chart's menu."""


@dataclass(frozen=True)
class Table:
    head: list[str]
    rows: list[list[str]]
    keys: int = 1
    """How many columns name the row. The others hold numbers."""


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    sql: str
    figures: list[Figure]
    """The reader picks one."""
    wide: bool = True
    findings: list[Finding] = field(default_factory=list)
    opening: int = 0
    """The figure that is shown first."""
    table: Table | None = None
    """The figures in print, below the chart."""
    metric: str | None = None
    """The one metric that it shows, if that is all it shows."""
    speaks_for: tuple[str, ...] = ()
    """The swept keys about which its findings replace the general ones."""


def text(value: Any) -> str:
    """Plotly reads a subset of HTML in every label."""
    return html.escape(str(value), quote=False)


def axis(quantity: Quantity, **more: Any) -> dict[str, Any]:
    formats = {"tickformat": ".3~%", "hoverformat": ".2~%"} if quantity.is_share else {}
    if quantity.field.type == "integer" and "year" in quantity.name:
        formats = {"tickformat": "d", "hoverformat": "d"}
    return {"title": {"text": text(quantity.title)}, **formats, **more}


def bars_axis(quantity: Quantity, values: Iterable[float | None]) -> dict[str, Any]:
    """With room for the labels left of negative bars."""
    amounts = [0, *(each or 0 for each in values)]
    least, most = min(amounts), max(amounts)
    room = {"range": [least - 0.4 * (most - least), most + 0.05 * (most - least)]}
    return axis(quantity) | (room if least < 0 else {})


def rows_axis(labels: Sequence[str]) -> dict[str, Any]:
    """For horizontal bars at y = 0, 1, 2 and so on: two rows may have one label."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [_on_two_lines(label) for label in labels],
        "range": [len(labels) - 0.4, -0.6],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }


def _on_two_lines(label: str) -> str:
    """A label's end often tells it from its neighbours, so a very long one loses its middle."""
    if len(label) <= _LINE:
        return text(label)
    lines = textwrap.wrap(label, _LINE)
    if len(lines) > 2:
        lines = [f"{label[: _LINE - 1]}…", f"…{label[1 - _LINE :]}"]
    return "<br>".join(map(text, lines))


def rows_height(count: int, each: int = 30) -> int:
    return 120 + each * max(count, 2)


def rounded(values: Iterable[Any], digits: int = 6) -> list[Any]:
    """JSON has no NaN, and the page is the smaller for fewer digits."""
    return [
        (float(f"{value:.{digits}g}") if math.isfinite(value) else None)
        if isinstance(value, float)
        else value
        for value in values
    ]


def stacked_rows(
    labels: Sequence[str], parts: Mapping[str, Sequence[Any]], styles: Mapping[str, tuple[str, str]]
) -> list[Trace]:
    return [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(name),
            "x": rounded(parts[name]),
            "y": list(range(len(labels))),
            "marker": marker(*styles[name]),
            "hoverinfo": "x+name",
        }
        for name in styles
    ]


def grouped_rows(
    series: Mapping[str, Sequence[Any]], colours: Sequence[str], quantity: Quantity
) -> list[Trace]:
    """Bars side by side, each with its value at its end."""
    noise = 1e-7 * max((abs(each or 0) for values in series.values() for each in values), default=0)
    return [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(name),
            "x": rounded(values),
            "y": list(range(len(values))),
            "text": ["" if v is None else quantity.bare(v * (abs(v) > noise)) for v in values],
            "textposition": "outside",
            "cliponaxis": False,
            "marker": {"color": colour},
            "hoverinfo": "text+name",
        }
        for (name, values), colour in zip(series.items(), colours, strict=False)
    ]


def marker(colour: str, pattern: str = "") -> dict[str, Any]:
    return {"color": colour, "pattern": hatching(colour, pattern)}


def hatching(colour: str, pattern: str) -> dict[str, Any]:
    return {"shape": pattern, "bgcolor": colour, "fgcolor": "white", "solidity": 0.25, "size": 6}


def spread(items: Sequence[Any], most: int) -> list[Any]:
    """Evenly spaced, the first and the last among them."""
    if len(items) <= most:
        return list(items)
    return [items[round(at * (len(items) - 1) / max(most - 1, 1))] for at in range(most)]
