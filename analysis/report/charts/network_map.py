"""A map of the network: branches by capacity, and at each bus a pie of what stands there."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wattsweep.analysis.report.chart import Chart, Figure, Trace, hatching, text
from wattsweep.analysis.report.coastlines import Extent, land_within
from wattsweep.analysis.report.colours import INK, technology_styles
from wattsweep.analysis.report.study_data import StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, words
from wattsweep.analysis.sql.quoting import literal, sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import CapacityMix, NetworkMap

_MOST_IN_MENU, _MOST_PIES, _MOST_KINDS, _WIDTHS = 6, 1200, 14, 5
_HEIGHT, _ASPECT = 560, 2.1
Site = tuple[float, float]
"""Buses with the same coordinates, such as those of a town's power and heat, are one site."""
Mixes = dict[Site, dict[str, float]]


def map_charts(study: StudyData) -> Iterator[Chart]:
    declared = study.declared.chart(NetworkMap)
    if not declared or not study.has(declared.table, declared.bus, declared.x, declared.y):
        return
    rows = study.featured(_MOST_IN_MENU)
    bus, x, y = map(sql_name, (declared.bus, declared.x, declared.y))
    flag = declared.drawn
    only = f"{sql_name(flag)} IS NOT false AND " if study.has(declared.table, flag) else ""
    sql = (
        f"SELECT DISTINCT scenario_id, {bus} AS bus, {x} AS x, {y} AS y\n"
        f"FROM {study.view(declared.table)}\n"
        f"WHERE {only}isfinite({x}) AND isfinite({y}) AND {of_scenarios(rows)}\nORDER BY ALL"
    )
    sites: dict[str, dict[str, Site]] = defaultdict(dict)
    for row in study.read(sql):
        if row["x"] or row["y"]:  # PyPSA puts a bus with no coordinates at 0, 0
            sites[row["scenario_id"]][row["bus"]] = row["x"], row["y"]
    every = {site for each in sites.values() for site in each.values()}
    if len(every) < 2:
        return
    rows = [row for row in rows if row["scenario_id"] in sites][: max(_MOST_PIES // len(every), 1)]
    mixes, amount = _mixes(study, declared, rows, sites)
    branches = _branches(study, declared, rows)
    starred = _starred(study, declared, rows)
    frame = _Frame(every)
    largest = max((sum(m.values()) for each in mixes.values() for m in each.values()), default=0)
    widest = max((row["capacity_mw"] for each in branches.values() for row in each), default=0)
    styles = technology_styles([n for each in mixes.values() for m in each.values() for n in m])
    figures = []
    for row in rows:
        own, mix = sites[row["scenario_id"]], mixes[row["scenario_id"]]
        traces = [
            *frame.land,
            *_lines(branches[row["scenario_id"]], own, widest),
            *_pies(mix, styles, frame, largest),
            _labels(own, mix, amount),
        ]
        marked = [own[bus] for bus in starred[row["scenario_id"]] if bus in own]
        if marked and declared.starred:
            traces.append(_stars(marked, words(declared.starred[0])))
        figures.append(Figure(traces, frame.layout, study.label(row)))
    if all(figure.data == figures[0].data for figure in figures):
        figures, rows = [Figure(figures[0].data, frame.layout)], study.optimal
    caption = ""
    if amount and largest:
        caption = f"The largest circle stands for {amount.amount(largest)} of {amount.label}. "
    caption += f"The widest line stands for {widest:,.0f} MW. " * bool(widest)
    caption += "Coastlines: Natural Earth." * bool(frame.land)
    yield Chart("The network", (caption + study.which(rows)).strip(), sql, figures)


class _Frame:
    """A plate carrée that is true to scale at its middle. Other coordinates get no land."""

    def __init__(self, sites: set[Site]) -> None:
        xs, ys = zip(*sites, strict=True)
        is_globe = max(map(abs, xs)) <= 360 and max(map(abs, ys)) <= 90
        x, y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        self.stretch = 1 / max(math.cos(math.radians(y)), 0.2) if is_globe else 1.0
        """Degrees of longitude that are as long as one of latitude."""
        half = 0.62 * max(max(ys) - min(ys), (max(xs) - min(xs)) / self.stretch / _ASPECT)
        self.radius = half * min(0.14, 0.75 / math.sqrt(len(sites)) + 0.03)
        wide = half * _ASPECT * self.stretch
        extent: Extent = x - 1.5 * wide, x + 1.5 * wide, y - 1.5 * half, y + 1.5 * half
        outline = land_within(extent) if is_globe else ([], [])
        style = {
            "fill": "toself",
            "fillcolor": "#f7f5ef",
            "line": {"color": "#b9c1cc", "width": 0.7},
        }
        self.land = [_outlines(*outline) | style | {"showlegend": False}] * bool(outline[0])
        self.layout = {
            "xaxis": {"visible": False, "range": [x - wide, x + wide]},
            "yaxis": {"visible": False, "range": [y - half, y + half]}
            | {"scaleanchor": "x", "scaleratio": self.stretch},
            "plot_bgcolor": "#e3edf5" if self.land else "white",
            "showlegend": True,
            "height": _HEIGHT,
        }


def _starred(study: StudyData, declared: NetworkMap, rows: Sequence[Row]) -> dict[str, list[str]]:
    found = defaultdict(list)
    if declared.starred and study.has(*declared.starred):
        table, column = declared.starred
        for row in study.read(
            f"SELECT scenario_id, {sql_name(column)} AS bus FROM {study.view(table)} "
            f"WHERE {of_scenarios(rows)}"
        ):
            found[row["scenario_id"]].append(row["bus"])
    return found


def _stars(sites: Sequence[Site], name: str) -> Trace:
    star = {"symbol": "star-open", "size": 17, "color": INK, "line": {"width": 1.5}}
    style = {"mode": "markers", "name": text(name), "marker": star}
    return _outlines(*zip(*sites, strict=True)) | style


def _mixes(
    study: StudyData,
    declared: NetworkMap,
    rows: Sequence[Row],
    sites: Mapping[str, Mapping[str, Site]],
) -> tuple[dict[str, Mixes], Quantity | None]:
    found: dict[str, Mixes] = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
    mix = declared.pies or study.declared.chart(CapacityMix)
    if mix and study.has(mix.table, declared.bus, mix.by, mix.capacity):
        table, kind, shown = mix.table, sql_name(mix.by), study.column(mix.table, mix.capacity)
        left_out = study.marks(table, mix.leave_out)
    elif study.has(declared.table, declared.size):
        table, shown, left_out = declared.table, study.column(declared.table, declared.size), ""
        kind = literal(shown.label)
    else:
        return found, None
    bus, amount = sql_name(declared.bus), sql_name(shown.name)
    units = study.read(
        f"SELECT scenario_id, {bus} AS bus, {kind} AS kind, {amount} AS amount "
        f"FROM {study.one_year_of(table)} WHERE {of_scenarios(rows)} AND {amount} > 0 AND "
        f"isfinite({amount}) AND NOT ({left_out or 'false'})"
    )
    totals: dict[str, float] = defaultdict(float)
    for unit in units:
        totals[unit["kind"]] += unit["amount"]
    ranked = sorted(totals, key=lambda name: -totals[name])
    ranked = [name for name in ranked if totals[name] > 1e-4 * totals[ranked[0]]]
    for unit in units:
        if (site := sites[unit["scenario_id"]].get(unit["bus"])) and unit["kind"] in ranked:
            is_named = unit["kind"] in ranked[:_MOST_KINDS]
            name = words(unit["kind"] or "unnamed") if is_named else "all others"
            found[unit["scenario_id"]][site][name] += unit["amount"]
    return found, shown


def _branches(study: StudyData, declared: NetworkMap, rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Parallel branches are one, with their capacities added."""
    found = defaultdict(list)
    if study.has(declared.branches, "bus0", "bus1", "capacity_mw"):
        for row in study.read(
            "SELECT scenario_id, least(bus0, bus1) AS bus0, greatest(bus0, bus1) AS bus1, "
            f"sum(capacity_mw) AS capacity_mw FROM {study.one_year_of(declared.branches)} "
            f"WHERE {of_scenarios(rows)} AND capacity_mw > 1e-3 AND isfinite(capacity_mw) "
            "GROUP BY ALL ORDER BY ALL"
        ):
            found[row["scenario_id"]].append(row)
    return found


def _lines(branches: Sequence[Row], sites: Mapping[str, Site], widest: float) -> Iterator[Trace]:
    by_width: dict[int, list[Any]] = defaultdict(list)
    for row in branches:
        if row["bus0"] in sites and row["bus1"] in sites:
            width = math.ceil(_WIDTHS * row["capacity_mw"] / widest)
            by_width[width] += [sites[row["bus0"]], sites[row["bus1"]], (None, None)]
    for width, points in by_width.items():
        line = {"color": "#6b7585", "width": 1.1 * width}
        yield _outlines(*zip(*points, strict=True)) | {"line": line, "showlegend": False}


def _pies(
    mixes: Mixes, styles: Mapping[str, tuple[str, str]], frame: _Frame, largest: float
) -> Iterator[Trace]:
    wedges: dict[str, list[Any]] = defaultdict(list)
    for (x, y), mix in mixes.items():
        total, start = sum(mix.values()), 0.0
        radius = frame.radius * math.sqrt(total / largest)
        for name in (name for name in styles if mix.get(name, 0) > 2e-3 * total):
            angle = math.tau * mix[name] / total
            steps = math.ceil(angle / (0.2 if radius > 0.3 * frame.radius else 0.6))
            turns = [start + angle * at / steps for at in range(steps + 1)]
            rim = [
                (x + radius * frame.stretch * math.sin(t), y + radius * math.cos(t)) for t in turns
            ]
            wedges[name] += [(x, y), *rim, (x, y), (None, None)]
            start += angle
    for name in (name for name in styles if name in wedges):
        colour, pattern = styles[name]
        yield _outlines(*zip(*wedges[name], strict=True)) | {
            "name": text(name),
            "fill": "toself",
            "fillcolor": colour,
            "line": {"width": 0},
            **({"fillpattern": hatching(colour, pattern)} if pattern else {}),
        }


def _labels(sites: Mapping[str, Site], mixes: Mixes, amount: Quantity | None) -> Trace:
    names: dict[Site, str] = {}
    for name in sorted(sites, key=len):
        names.setdefault(sites[name], text(name))

    def about(site: Site) -> str:
        mix = sorted(mixes.get(site, {}).items(), key=lambda each: -each[1])[:8]
        lines = [text(f"{name}: {amount.amount(size)}") for name, size in mix if amount]
        return "<br>".join([names[site], *lines])

    return {
        "mode": "markers+text" if len(names) <= 20 else "markers",
        "x": [x for x, _ in names],
        "y": [y for _, y in names],
        "text": list(names.values()),
        "textposition": "top center",
        "textfont": {"shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white"},
        "hovertext": list(map(about, names)),
        "hoverinfo": "text",
        "marker": {"color": INK, "size": 4 if len(names) <= 20 else 1.5},
        "showlegend": False,
    }


def _outlines(x: Sequence[float | None], y: Sequence[float | None]) -> Trace:
    x, y = ([each and round(each, 4) for each in values] for values in (x, y))
    return {"mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}
