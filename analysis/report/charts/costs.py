"""What a total is made of, and how it is spread over risk samples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    axis,
    rounded,
    rows_axis,
    rows_height,
    spread,
    stacked_rows,
)
from wattsweep.analysis.report.colours import INK, PARTS, SERIES
from wattsweep.analysis.report.study_data import StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, sentence
from wattsweep.analysis.sql.quoting import sql_name

_MOST_ROWS, _MOST_PARTS, _ROWS_CHECKED = 24, 12, 200
_CLOSE = 1e-6
Parts = dict[str, int]
"""A sign by metric."""


def cost_charts(study: StudyData) -> Iterator[Chart]:
    totals = [*study.headline, *(m for m in study.metrics.values() if m.name == "cost")]
    for total in totals:
        if parts := find_parts(study, total):
            yield _breakdown(study, total, parts)
            break
    if table := study.table_with("sample"):
        shared = [each for each in study.headline if each.name in study.layout.tables[table]]
        yield from (chart for metric in shared[:1] if (chart := _risk(study, table, metric)))


def find_parts(study: StudyData, total: Quantity) -> Parts:
    """Metrics of one unit, declared side by side, that add up to the total in every scenario.

    The last of them may be a credit that is stated as a positive amount.
    """
    rows = spread(study.optimal, _ROWS_CHECKED)
    if not total.field.unit or total.is_share or any(row[total.name] is None for row in rows):
        return {}
    names = [
        name
        for name, each in study.metrics.items()
        if each.field.type == "float" and each.field.unit == total.field.unit and each is not total
    ]
    values = {name: np.array([row[name] for row in rows], float) for name in [*names, total.name]}
    noise = _CLOSE * abs(values[total.name]).max()
    found = []
    for start in range(len(names)):
        for stop in range(start + 2, min(start + _MOST_PARTS, len(names)) + 1):
            for sign in (1, -1) if stop - start > 2 else (1,):
                parts = dict.fromkeys(names[start:stop], 1) | {names[stop - 1]: sign}
                added = sum(values[name] * parts[name] for name in parts)
                if (abs(added - values[total.name]) <= noise).all():
                    found.append({n: s for n, s in parts.items() if abs(values[n]).max() > noise})
    return next((parts for parts in found if len(parts) > 1), {})


def _breakdown(study: StudyData, total: Quantity, parts: Parts) -> Chart:
    rows = study.featured(_MOST_ROWS)
    labels = [study.label(row) for row in rows]
    suffix = total.label[total.label.find(" per ") :] if " per " in total.label else ""
    names = {name: sentence(study.metrics[name].label.removesuffix(suffix)) for name in parts}
    amounts = {names[name]: [sign * row[name] for row in rows] for name, sign in parts.items()}
    styles = {
        name: (PARTS[at % len(PARTS)], "/" * (at // len(PARTS))) for at, name in enumerate(amounts)
    }
    traces = stacked_rows(labels, amounts, styles)
    traces.append(
        {
            "mode": "markers",
            "name": "Total",
            "x": rounded(row[total.name] for row in rows),
            "y": list(range(len(rows))),
            "marker": {
                "symbol": "diamond",
                "size": 10,
                "color": "white",
                "line": {"color": INK, "width": 1.5},
            },
            "hoverinfo": "x+name",
        }
    )
    credits = "Credits are below zero. " * any(min(each) < 0 for each in amounts.values())
    return Chart(
        f"What {total.label} is made of",
        f"{credits}The diamond is the total.{study.which(rows)}",
        study.sql([*(each.name for each in study.axes), *parts, total.name]),
        [Figure(traces, _layout(total, labels) | {"barmode": "relative"})],
    )


def _risk(study: StudyData, table: str, metric: Quantity) -> Chart | None:
    rows = study.featured(_MOST_ROWS)
    sql = (
        f"SELECT scenario_id, {sql_name('sample')}, {sql_name(metric.name)}\n"
        f"FROM {study.view(table)}\nWHERE {of_scenarios(rows)}"
    )
    samples = defaultdict(list)
    for row in study.read(sql):
        if row[metric.name] is not None:
            samples[row["scenario_id"]].append(row[metric.name])
    rows = [row for row in rows if len(samples[row["scenario_id"]]) > 1]
    if not rows:
        return None
    ranks = np.array([np.quantile(samples[r["scenario_id"]], np.linspace(0, 1, 5)) for r in rows])
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    box = {name: rounded(column.tolist()) for name, column in zip(names, ranks.T, strict=True)}
    box_style = {"type": "box", "orientation": "h", "line": {"color": SERIES[0], "width": 1.5}}
    count = max(map(len, samples.values()))
    return Chart(
        f"{sentence(metric.label)} at risk",
        f"Least, quartiles, median and most over {count:,} samples.{study.which(rows)}",
        sql,
        [
            Figure(
                [box | box_style | {"y": list(range(len(rows))), "hoverinfo": "x"}],
                _layout(metric, [study.label(row) for row in rows]),
            )
        ],
    )


def _layout(metric: Quantity, labels: Sequence[str]) -> dict[str, object]:
    return {"xaxis": axis(metric), "yaxis": rows_axis(labels), "height": rows_height(len(labels))}
