"""How far a portfolio can be trusted: replayed under other conditions, and near its least cost."""

from collections.abc import Iterator
from dataclasses import replace

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    axis,
    rounded,
    rows_axis,
    rows_height,
)
from wattsweep.analysis.report.charts.futures import measures_of
from wattsweep.analysis.report.charts.spreads import Measures, cost_charts, score_chart
from wattsweep.analysis.report.colours import technology_colour
from wattsweep.analysis.report.portfolios import replayed_portfolios
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import listed, percent, words
from wattsweep.models.presentation import Futures, NearOptimal, Replay

_MOST_ROWS = 30


def robustness_charts(study: StudyData) -> Iterator[Chart]:
    for chart in study.declared.charts(Replay):
        yield from _replayed(study, chart)
    for explored in study.declared.charts(NearOptimal):
        names = explored.capacity, explored.technology, explored.direction, explored.slack
        if set(names) <= set(study.columns):
            yield from _near_optimal(study, *names)


def _replayed(study: StudyData, declared: Replay) -> Iterator[Chart]:
    portfolios, conditions = replayed_portfolios(study, declared)
    if not portfolios:
        return
    futures = study.declared.chart(Futures)
    if futures and any(each.bill is not None for one in portfolios for each in one.outcomes):
        measures = measures_of(study, futures)
    else:
        cost = study.metrics.get(declared.cost or "")
        names = [
            name
            for name in (declared.target, declared.score, declared.cost)
            if name in study.columns
        ]
        sql = study.sql([*(each.name for each in study.axes), *map(str, names)])
        measures = Measures(study.metrics[declared.score], cost, sql, "conditions")
    title = "The score that the portfolio really reaches"
    caption = "Each portfolio is kept as it was chosen, and run under other conditions."
    scores = score_chart(portfolios, measures, title, caption)
    yield replace(scores, speaks_for=tuple(each.name for each in conditions))
    yield from cost_charts(portfolios, measures)


def _near_optimal(
    study: StudyData, explored: str, technology: str, direction: str, slack: str
) -> Iterator[Chart]:
    if not study.values(explored):
        return
    others = [each for each in study.axes if each.name not in (technology, direction)]
    sql = study.sql(
        ["scenario_id", *(each.name for each in others), technology, direction, slack, explored]
    )
    known = {row["scenario_id"]: row for row in study.optimal}
    found = [row for row in study.read(sql) if row[explored] is not None]
    noise = 1e-5 * max(row[explored] for row in found)
    ranges: dict[tuple[str, str], dict[str, float]] = {}
    for row in found:
        key = study.label(known[row["scenario_id"]], others), row[technology]
        ranges.setdefault(key, {})[row[direction]] = row[explored] * (row[explored] > noise)
    ranges = {key: ends for key, ends in list(ranges.items())[:_MOST_ROWS] if len(ends) == 2}
    if not ranges:
        return
    capacity = study.metrics[explored]
    spans = {
        key: f"{capacity.bare(ends['least'])} to {capacity.amount(ends['most'])}"
        for key, ends in ranges.items()
    }
    trace = {
        "type": "bar",
        "orientation": "h",
        "base": rounded(ends["least"] for ends in ranges.values()),
        "x": rounded(ends["most"] - ends["least"] for ends in ranges.values()),
        "y": list(range(len(ranges))),
        "text": list(spans.values()),
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "marker": {"color": [technology_colour(name) for _, name in ranges]},
    }
    layout = {
        "xaxis": axis(capacity, rangemode="tozero") | {"title": {"text": "Capacity (MW)"}},
        "yaxis": rows_axis([", ".join(filter(None, [words(n), rest])) for rest, n in ranges]),
        "height": rows_height(len(ranges), 32),
        "margin": {"r": 110},
    }
    slacks = {row[slack] for row in found}
    within = f"Within {percent(min(slacks))} of" if len(slacks) == 1 else "Near"
    findings = []
    for rest in list(dict.fromkeys(rest for rest, _ in ranges))[:3]:
        own = [key for key in ranges if key[0] == rest]
        needed = [words(key[1]) for key in own if ranges[key]["least"]]
        verdict = (
            f"{listed(needed)} cannot be done without" if needed else "each one can be left out"
        )
        findings.append(
            Finding(
                f"{within} the least cost{rest and f' for {rest}'}, {verdict}.",
                f"There is room for {listed([f'{spans[key]} of {words(key[1])}' for key in own])}.",
            )
        )
    caption = f"The least and the most of each technology, {within.lower()} the least cost."
    yield Chart("Room for choice", caption, sql, [Figure([trace], layout)], findings=findings)
