"""How far a portfolio can be trusted: replayed under other conditions, and near its least cost."""

from collections.abc import Iterator

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    axis,
    rounded,
    rows_axis,
    rows_height,
    spread,
)
from wattsweep.analysis.report.colours import INK, SERIES, technology_colour
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import listed, percent, words
from wattsweep.models.presentation import NearOptimal, Replay

_MOST_ROWS = 30


def robustness_charts(study: StudyData) -> Iterator[Chart]:
    for chart in study.declared.charts(Replay):
        conditions = [name for name in study.columns if name.split(".")[0] == chart.conditions]
        if conditions and {chart.score, chart.target} <= set(study.columns):
            yield from _replayed(study, conditions, chart.score, chart.target)
    for explored in study.declared.charts(NearOptimal):
        names = explored.capacity, explored.technology, explored.direction, explored.slack
        if set(names) <= set(study.columns):
            yield from _near_optimal(study, *names)


def _replayed(study: StudyData, replays: list[str], reached: str, target: str) -> Iterator[Chart]:
    names = [each.name for each in study.axes]
    read = study.read(study.sql(["scenario_id", target, *replays]))
    used = [name for name in replays if any(row[name] is not None for row in read)]
    targets = {r["scenario_id"]: r[target] for r in read if any(r[n] is not None for n in used)}
    every = [r for r in study.optimal if r["scenario_id"] in targets and r[reached] is not None]
    if not every:
        return
    score, rows = study.metrics[reached], spread(every, _MOST_ROWS)
    gaps = [targets[row["scenario_id"]] - row[reached] for row in every]
    worst, short = every[gaps.index(max(gaps))], sum(gap > 5e-5 for gap in gaps)
    finding = Finding(
        f"Replayed under other conditions, {short:,} of {len(every):,} portfolios miss the target.",
        f"The worst, “{study.label(worst)}”, reaches {score.bare(worst[reached])} against "
        f"{score.bare(targets[worst['scenario_id']])}.",
    )
    if not short:
        finding = Finding("Replayed under other conditions, every portfolio meets its target.")
    down = {"mode": "markers", "y": list(range(len(rows))), "hoverinfo": "x+name"}
    tick = {"symbol": "line-ns", "size": 16, "line": {"color": INK, "width": 2}}
    traces = [
        down
        | {"name": "Target", "x": [targets[row["scenario_id"]] for row in rows], "marker": tick},
        down
        | {
            "name": "Reached",
            "x": rounded(row[reached] for row in rows),
            "marker": {"color": SERIES[1], "size": 10},
        },
    ]
    up = rows_axis([study.label(row) for row in rows]) | {"showgrid": True}
    layout = {"xaxis": axis(score), "yaxis": up, "height": rows_height(len(rows))}
    yield Chart(
        "The score that the portfolio really reaches",
        "Each portfolio is kept as it was chosen, and run under other conditions."
        + study.which(rows),
        study.sql([*names, *used, target, reached]),
        [Figure(traces, layout)],
        findings=[finding],
    )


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
