"""The headline metrics against what was swept: curves, bars or a map."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Trace,
    axis,
    bars_axis,
    rounded,
    rows_axis,
    rows_height,
    text,
)
from wattsweep.analysis.report.colours import GREY, INK, RAMP, SERIES, series_colours
from wattsweep.analysis.report.study_data import SEARCHES, Axis, StudyData
from wattsweep.analysis.report.wording import Quantity, listed, sentence
from wattsweep.analysis.sql.reader import Row

_MOST_CURVES, _MOST_BARS, _MOST_MARKERS = 12, 40, 40
_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "cross", "star")


def metric_charts(study: StudyData) -> Iterator[Chart]:
    """The main metric comes first and widest. Of the others, only those that vary."""
    if not study.axes or study.kind not in ("grid", *SEARCHES):
        return
    for metric in study.headline:
        is_main = metric is study.main
        if not is_main and (not study.varies(metric.name) or study.restates_an_input(metric.name)):
            continue
        axes = study.axes if is_main else study.axes_of(metric.name)
        numeric = [each for each in reversed(axes) if each.is_numeric]
        along = max(numeric, key=lambda each: len(each.values), default=None)
        along = study.along if study.along in axes else along
        others = [each for each in axes if each is not along]
        if along is None or (len(along.values) < 3 and len(study.optimal) <= _MOST_BARS):
            title, note, figure = _bars(study, metric, axes)
        elif len(others) == 1 and others[0].is_numeric and len(others[0].values) > _MOST_CURVES:
            title, note, figure = _map(study, metric, along, others[0])
        else:
            title, note, figure = _curves(study, metric, along, others)
        if unmoved := [each.label for each in study.axes if each not in axes]:
            note += f" It does not depend on {listed(unmoved)}."
        figure.layout.setdefault("height", 430 if is_main else 320)
        sql = study.sql([*(each.name for each in study.axes), metric.name])
        caption = f"{metric.field.description} {note}".strip()
        yield Chart(
            f"{sentence(metric.label)} {title}", caption, sql, [figure], is_main, metric=metric.name
        )


def _curves(
    study: StudyData, metric: Quantity, along: Axis, others: Sequence[Axis]
) -> tuple[str, str, Figure]:
    drawn = sorted(others, key=lambda each: (each.is_numeric, -len(each.values)))
    while len(study.groups(drawn, study.rows)) > _MOST_CURVES or len(drawn) > 2:
        drawn.remove(max(reversed(drawn), key=lambda each: len(each.values)))
    averaged = [each.label for each in others if each not in drawn]
    traces = []
    for key, rows in study.groups(drawn, study.rows).items():
        places = [_in_order(each).index(value) for each, value in zip(drawn, key, strict=True)]
        first, second = [*places, 0, 0][:2]
        colour = _colours(drawn[0])[first] if drawn else SERIES[0]
        at_x = sorted(study.groups([along], rows).items())
        x, heights = [value for (value,), _ in at_x], [_known(each, metric) for _, each in at_x]
        if not any(heights):
            continue
        name = text(study.label(rows[0], drawn) or metric.label)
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
    layout["shapes"] = list(_levels(study)) if metric is study.main else []
    note = f"Lines are means over {listed(averaged)}, and bands the range." if averaged else ""
    if any(row[metric.name] is None for row in study.rows):
        note += " Scenarios with no value are left out."
    return f"against {along.label}", note.strip(), Figure(traces, layout)


def _levels(study: StudyData) -> Iterator[dict[str, Any]]:
    """A search's level, and headline metrics that can serve as a yardstick for the main one."""
    main = study.main
    levels = {"level": study.record.design.get("level")}
    for each in study.headline[1:]:
        if each.name.endswith(f"_{main.name}") and not study.varies(each.name):
            levels[each.label] = study.values(each.name)[0]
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


def _bars(study: StudyData, metric: Quantity, axes: Sequence[Axis]) -> tuple[str, str, Figure]:
    drawn = list(axes)
    while len(drawn) > 1 and len(study.groups(drawn, study.rows)) > _MOST_BARS:
        drawn.pop()
    notes = []
    if averaged := [each.label for each in axes if each not in drawn]:
        notes.append(f"Means over {listed(averaged)}.")
    few = [each for each in drawn if len(each.values) <= 4 and len(drawn) > 1]
    coloured = sorted(few, key=lambda each: len(each.values))[:1]
    down = [each for each in drawn if each not in coloured]
    lines = list(study.groups(down, study.rows).values())
    if len(lines) > _MOST_BARS:
        notes.append(f"The highest and lowest {_MOST_BARS // 2} of {len(lines):,}.")
        lines = sorted(lines, key=lambda rows: -fmean(_known(rows, metric) or [0]))
        lines = lines[: _MOST_BARS // 2] + lines[-_MOST_BARS // 2 :]
    traces: list[Trace] = []
    series = study.groups(coloured, study.rows)
    for colour, (key, rows) in zip(series_colours(len(series)), series.items(), strict=True):
        cells = [study.groups(coloured, line).get(key, []) for line in lines]
        means = [fmean(known) if (known := _known(cell, metric)) else None for cell in cells]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": text(study.label(rows[0], coloured)),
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
        "xaxis": bars_axis(metric, [x for trace in traces for x in trace["x"]]),
        "yaxis": rows_axis([study.label(rows[0], down) for rows in lines]),
        "showlegend": bool(coloured),
        "height": rows_height(len(lines), 10 + 20 * len(traces)),
        "margin": {"r": 70},
    }
    return f"by {listed([each.label for each in drawn])}", " ".join(notes), Figure(traces, layout)


def _bar_text(metric: Quantity, mean: float | None, cell: Sequence[Row]) -> str:
    if mean is not None:
        return metric.bare(mean)
    return "" if not cell else "no value" if cell[0]["status"] == "optimal" else cell[0]["status"]


def _map(study: StudyData, metric: Quantity, along: Axis, up: Axis) -> tuple[str, str, Figure]:
    cells = {(row[along.name], row[up.name]): row[metric.name] for row in study.optimal}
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
