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
from wattsweep.analysis.report.study_data import Subject
from wattsweep.analysis.report.wording import listed, percent, words

_MOST_ROWS = 30
_SCORE, _EXPLORED = "cfe_score", "explored_mw"
_TECHNOLOGY, _DIRECTION, _SLACK = "explore.technology", "explore.direction", "explore.slack"


def robustness_charts(subject: Subject) -> Iterator[Chart]:
    replays = [name for name in subject.columns if name.startswith("replay.")]
    if replays and {_SCORE, "target"} <= set(subject.columns):
        yield from _replayed(subject, replays)
    if {_EXPLORED, _TECHNOLOGY, _DIRECTION, _SLACK} <= set(subject.columns):
        yield from _near_optimal(subject)


def _replayed(subject: Subject, replays: list[str]) -> Iterator[Chart]:
    names = [each.name for each in subject.axes]
    read = subject.read(subject.sql(["scenario_id", "target", *replays]))
    used = [name for name in replays if any(row[name] is not None for row in read)]
    targets = {r["scenario_id"]: r["target"] for r in read if any(r[n] is not None for n in used)}
    every = [r for r in subject.optimal if r["scenario_id"] in targets and r[_SCORE] is not None]
    if not every:
        return
    score, rows = subject.metrics[_SCORE], spread(every, _MOST_ROWS)
    gaps = [targets[row["scenario_id"]] - row[_SCORE] for row in every]
    worst, short = every[gaps.index(max(gaps))], sum(gap > 5e-5 for gap in gaps)
    finding = Finding(
        f"Replayed under other conditions, {short:,} of {len(every):,} portfolios miss the target.",
        f"The worst, “{subject.label(worst)}”, reaches {score.bare(worst[_SCORE])} against "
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
            "x": rounded(row[_SCORE] for row in rows),
            "marker": {"color": SERIES[1], "size": 10},
        },
    ]
    up = rows_axis([subject.label(row) for row in rows]) | {"showgrid": True}
    layout = {"xaxis": axis(score), "yaxis": up, "height": rows_height(len(rows))}
    yield Chart(
        "The score that the portfolio really reaches",
        "Each portfolio is kept as it was chosen, and run under other conditions."
        + subject.which(rows),
        subject.sql([*names, *used, "target", _SCORE]),
        [Figure(traces, layout)],
        findings=[finding],
    )


def _near_optimal(subject: Subject) -> Iterator[Chart]:
    if not subject.values(_EXPLORED):
        return
    others = [each for each in subject.axes if each.name not in (_TECHNOLOGY, _DIRECTION)]
    sql = subject.sql(
        ["scenario_id", *(each.name for each in others), _TECHNOLOGY, _DIRECTION, _SLACK, _EXPLORED]
    )
    known = {row["scenario_id"]: row for row in subject.optimal}
    found = [row for row in subject.read(sql) if row[_EXPLORED] is not None]
    noise = 1e-5 * max(row[_EXPLORED] for row in found)
    ranges: dict[tuple[str, str], dict[str, float]] = {}
    for row in found:
        key = subject.label(known[row["scenario_id"]], others), row[_TECHNOLOGY]
        ranges.setdefault(key, {})[row[_DIRECTION]] = row[_EXPLORED] * (row[_EXPLORED] > noise)
    ranges = {key: ends for key, ends in list(ranges.items())[:_MOST_ROWS] if len(ends) == 2}
    if not ranges:
        return
    capacity = subject.metrics[_EXPLORED]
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
    slacks = {row[_SLACK] for row in found}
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
