"""The headline metrics against what was swept: curves, bars or a map."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Trace,
    axis,
    rounded,
    rows_axis,
    rows_height,
    text,
)
from wattsweep.analysis.report.colours import GREY, INK, RAMP, SERIES, series_colours
from wattsweep.analysis.report.study_data import SEARCHES, Axis, Subject
from wattsweep.analysis.report.wording import Quantity, listed, sentence
from wattsweep.analysis.sql.reader import Row

_MOST_CURVES, _MOST_BARS, _MOST_MARKERS = 12, 40, 40
_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross", "star")


def metric_charts(subject: Subject) -> Iterator[Chart]:
    """The main metric comes first and widest. Of the others, only those that vary."""
    if not subject.axes or subject.kind not in ("grid", *SEARCHES):
        return
    for metric in subject.headline:
        is_main = metric is subject.main
        if not is_main and (
            not subject.varies(metric.name) or subject.restates_an_input(metric.name)
        ):
            continue
        axes = subject.axes if is_main else subject.axes_of(metric.name)
        numeric = [each for each in reversed(axes) if each.is_numeric]
        along = max(numeric, key=lambda each: len(each.values), default=None)
        along = subject.along if subject.along in axes else along
        others = [each for each in axes if each is not along]
        if along is None or (len(along.values) < 3 and len(subject.optimal) <= _MOST_BARS):
            title, note, figure = _bars(subject, metric, axes)
        elif len(others) == 1 and others[0].is_numeric and len(others[0].values) > _MOST_CURVES:
            title, note, figure = _map(subject, metric, along, others[0])
        else:
            title, note, figure = _curves(subject, metric, along, others)
        if unmoved := [each.label for each in subject.axes if each not in axes]:
            note += f" It does not depend on {listed(unmoved)}."
        figure.layout.setdefault("height", 430 if is_main else 320)
        sql = subject.sql([*(each.name for each in subject.axes), metric.name])
        caption = f"{metric.field.description} {note}".strip()
        yield Chart(f"{sentence(metric.label)} {title}", caption, sql, [figure], is_main)


def _curves(
    subject: Subject, metric: Quantity, along: Axis, others: Sequence[Axis]
) -> tuple[str, str, Figure]:
    drawn = sorted(others, key=lambda each: (each.is_numeric, -len(each.values)))
    while len(subject.groups(drawn, subject.rows)) > _MOST_CURVES or len(drawn) > 2:
        drawn.remove(max(reversed(drawn), key=lambda each: len(each.values)))
    averaged = [each.label for each in others if each not in drawn]
    traces = []
    for key, rows in subject.groups(drawn, subject.rows).items():
        places = [_in_order(each).index(value) for each, value in zip(drawn, key, strict=True)]
        first, second = [*places, 0, 0][:2]
        colour = _colours(drawn[0])[first] if drawn else SERIES[0]
        at_x = sorted(subject.groups([along], rows).items())
        x, heights = [value for (value,), _ in at_x], [_known(each, metric) for _, each in at_x]
        if not any(heights):
            continue
        name = text(subject.label(rows[0], drawn) or metric.label)
        if averaged:
            traces.append(_band(x, heights, colour, name))
        traces.append(
            {
                "x": x,
                "y": rounded(fmean(each) if each else None for each in heights),
                "name": name,
                "legendgroup": name,
                "mode": "lines+markers" if len(x) <= _MOST_MARKERS else "lines",
                "line": {"color": colour, "dash": _DASHES[second % len(_DASHES)], "width": 2.2},
                "marker": {"symbol": _SYMBOLS[first % len(_SYMBOLS)], "size": 7},
            }
        )
    layout: dict[str, Any] = {
        "xaxis": axis(along),
        "yaxis": axis(metric),
        "showlegend": bool(drawn),
    }
    layout["shapes"] = list(_levels(subject)) if metric is subject.main else []
    note = f"Lines are means over {listed(averaged)}, and bands the range." if averaged else ""
    if any(row[metric.name] is None for row in subject.rows):
        note += " Scenarios with no value are left out."
    return f"against {along.label}", note.strip(), Figure(traces, layout)


def _levels(subject: Subject) -> Iterator[dict[str, Any]]:
    """A search's level, and headline metrics that can serve as a yardstick for the main one."""
    main = subject.main
    levels = {"level": subject.record.design.get("level")}
    for each in subject.headline[1:]:
        if each.name.endswith(f"_{main.name}") and not subject.varies(each.name):
            levels[each.label] = subject.values(each.name)[0]
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    style = {"line": {"color": INK, "width": 1, "dash": "dot"}}
    for name, level in levels.items():
        if level is not None:
            label = {"text": text(f"{name}: {main.bare(level, 4)}"), "textposition": "start"}
            yield line | style | {"y0": level, "y1": level, "label": label | {"yanchor": "bottom"}}


def _band(x: Sequence[float], heights: Sequence[list[float]], colour: str, name: str) -> Trace:
    known = [(at, each) for at, each in zip(x, heights, strict=True) if each]
    outline = [(at, max(each)) for at, each in known] + [(at, min(e)) for at, e in known[::-1]]
    return {
        "x": [at for at, _ in outline],
        "y": rounded(height for _, height in outline),
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"{colour}22",
        "hoverinfo": "skip",
        "legendgroup": name,
        "showlegend": False,
    }


def _bars(subject: Subject, metric: Quantity, axes: Sequence[Axis]) -> tuple[str, str, Figure]:
    drawn = list(axes)
    while len(drawn) > 1 and len(subject.groups(drawn, subject.rows)) > _MOST_BARS:
        drawn.pop()
    notes = []
    if averaged := [each.label for each in axes if each not in drawn]:
        notes.append(f"Means over {listed(averaged)}.")
    few = [each for each in drawn if len(each.values) <= 4 and len(drawn) > 1]
    coloured = sorted(few, key=lambda each: len(each.values))[:1]
    down = [each for each in drawn if each not in coloured]
    lines = list(subject.groups(down, subject.rows).values())
    if len(lines) > _MOST_BARS:
        notes.append(f"The highest and lowest {_MOST_BARS // 2} of {len(lines):,}.")
        lines = sorted(lines, key=lambda rows: -fmean(_known(rows, metric) or [0]))
        lines = lines[: _MOST_BARS // 2] + lines[-_MOST_BARS // 2 :]
    traces = []
    series = subject.groups(coloured, subject.rows)
    for colour, (key, rows) in zip(series_colours(len(series)), series.items(), strict=True):
        cells = [subject.groups(coloured, line).get(key, []) for line in lines]
        means = [fmean(known) if (known := _known(cell, metric)) else None for cell in cells]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": text(subject.label(rows[0], coloured)),
                "x": rounded(mean or 0.0 for mean in means),
                "y": list(range(len(lines))),
                "text": [
                    _bar_text(metric, mean, cell) for mean, cell in zip(means, cells, strict=True)
                ],
                "textposition": "outside",
                "cliponaxis": False,
                "marker": {"color": colour},
                "hoverinfo": "text+name",
            }
        )
    layout = {
        "xaxis": axis(metric),
        "yaxis": rows_axis([subject.label(rows[0], down) for rows in lines]),
        "showlegend": bool(coloured),
        "height": rows_height(len(lines), 10 + 20 * len(traces)),
        "margin": {"r": 70},
    }
    return f"by {listed([each.label for each in drawn])}", " ".join(notes), Figure(traces, layout)


def _bar_text(metric: Quantity, mean: float | None, cell: Sequence[Row]) -> str:
    if mean is not None:
        return metric.bare(mean)
    return "" if not cell else "no value" if cell[0]["status"] == "optimal" else cell[0]["status"]


def _map(subject: Subject, metric: Quantity, along: Axis, up: Axis) -> tuple[str, str, Figure]:
    cells = {(row[along.name], row[up.name]): row[metric.name] for row in subject.optimal}
    xs, ys = sorted(along.values), sorted(up.values)
    z = [rounded((_number(cells.get((x, y))) for x in xs), 5) for y in ys]
    layout = {"xaxis": axis(along, showgrid=False), "yaxis": axis(up, showgrid=False)}
    trace = heat_map(xs, ys, z, metric)
    note = "Grey has no value." if any(None in row for row in z) else ""
    figure = Figure([trace], layout | {"plot_bgcolor": f"{GREY}44"})
    return f"over {along.label} and {up.label}", note, figure


def heat_map(x: list[Any], y: list[Any], z: list[list[Any]], quantity: Quantity) -> Trace:
    bar = axis(quantity, thickness=12, outlinewidth=0)
    bar["title"]["side"] = "right"
    return {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": z,
        "zhoverformat": bar.pop("hoverformat", ",.4~r"),
        "colorscale": [[at / (len(RAMP) - 1), colour] for at, colour in enumerate(RAMP)],
        "colorbar": bar,
        "hoverinfo": "x+y+z",
    }


def _known(rows: Sequence[Row], metric: Quantity) -> list[float]:
    return [float(row[metric.name]) for row in rows if row[metric.name] is not None]


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _in_order(swept: Axis) -> list[Any]:
    return sorted(swept.values) if swept.is_numeric else list(swept.values)


def _colours(swept: Axis) -> list[str]:
    return series_colours(len(swept.values), swept.is_numeric)
