"""Of a search for the least or the most of a metric: what it found, and how it got there."""

from collections.abc import Iterator
from itertools import accumulate

from wattsweep.analysis.report.chart import Chart, Figure, Finding, Trace, axis, rounded, text
from wattsweep.analysis.report.charts.sensitivity import scatter
from wattsweep.analysis.report.colours import series_colours
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import counted, listed
from wattsweep.analysis.sensitivity.best_points import OPTIMA
from wattsweep.analysis.sensitivity.point_groups import short_key
from wattsweep.analysis.sql.reader import Row

_MOST_SUBSETS, _MOST_SCATTERS, _MOST_TOLD = 8, 6, 3


def optimum_charts(study: StudyData) -> Iterator[Chart]:
    if study.kind not in OPTIMA or not study.having(name := study.record.design["metric"]):
        return
    metric, extreme = study.metrics[name], OPTIMA[study.kind]
    best_of = min if study.kind == "minimize" else max
    groups = list(study.groups(study.factors, study.having(name)).values())[:_MOST_SUBSETS]
    traces: list[Trace] = []
    findings = []
    for rows, colour in zip(groups, series_colours(len(groups)), strict=True):
        label, values = study.label(rows[0], study.factors), [row[name] for row in rows]
        common: Trace = {"name": text(label), "x": list(range(1, len(rows) + 1))}
        traces += [
            common
            | {
                "mode": "markers",
                "y": rounded(values),
                "showlegend": False,
                "marker": {"color": colour, "opacity": 0.5},
            },
            common
            | {
                "mode": "lines",
                "y": rounded(accumulate(values, best_of)),
                "line": {"color": colour, "shape": "hv"},
            },
        ]
        best = best_of(rows, key=lambda row: row[name])
        where = listed([f"{each.label} {each.spelled(best[each.name])}" for each in study.inputs])
        found = metric.amount(best[name], 4)
        lead = f"The {extreme} {metric.label} found{label and ' for '}{label} is {found}."
        detail = f"It is the best of {len(rows):,} solved points, and no proof that none is better."
        near = study.record.design["tolerance"] * (max(values) - min(values))
        if ties := sum(abs(value - best[name]) <= near for value in values) - 1:
            detail += f" It is matched by {counted(ties, 'other point')}."
        if at_ends := _at_ends(study, best):
            detail += f" It lies at an end of the range of {listed(at_ends)}."
        findings.append(Finding(lead, f"That is with {where}. {detail}"))
    layout = {
        "xaxis": {"title": {"text": "Points solved"}},
        "yaxis": axis(metric),
        "showlegend": len(groups) > 1,
        "height": 340,
    }
    sql = study.sql([*(each.name for each in study.axes), name])
    caption = f"Each point in the order of the search. The line is the {extreme} so far."
    title = f"The search for the {extreme} {metric.label}"
    yield Chart(title, caption, sql, [Figure(traces, layout)], True, findings[:_MOST_TOLD])
    yield from (scatter(study, each) for each in study.inputs[:_MOST_SCATTERS])


def _at_ends(study: StudyData, best: Row) -> list[str]:
    """The inputs for which a wider range might hold a better point."""
    search = study.record.config.get("search", {})
    given = search.get("parameters") or {search.get("parameter", ""): search.get("between")}
    ranges = {short_key(key): each for key, each in given.items()}
    return [
        each.label
        for each in study.inputs
        if isinstance(ends := ranges.get(each.name), list) and best[each.name] in ends
    ]
