"""Charts of samples and one-at-a-time designs: what drives a metric, and how it is spread."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    Trace,
    axis,
    rounded,
    rows_axis,
    rows_height,
    spread,
    text,
)
from wattsweep.analysis.report.charts.effects import Effects
from wattsweep.analysis.report.colours import INK, SERIES, series_colours
from wattsweep.analysis.report.study_data import Axis, StudyData
from wattsweep.analysis.report.wording import (
    Quantity,
    listed,
    number,
    percent,
    sentence,
    subset_in_words,
)
from wattsweep.analysis.sensitivity.view_rows import EMULATOR, METHODS, SAMPLES, error_in_words
from wattsweep.analysis.sql.quoting import literal
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.sql.sensitivity import contenders, indices_of, notes_of

_MOST_SUBSETS, _MOST_DOTS, _MOST_SCATTERS, _BINS = 8, 1200, 6, 40
_BARS = {
    "sobol": {"total_order": "With its interactions (total order)", "first_order": "Alone"},
    "shapley": {"shapley": "Shapley effect"},
    "morris": {"mu_star": "Mean absolute effect", "sigma": "Spread of the effects"},
    "rank_correlation": {"correlation": "Rank correlation"},
}
_CAPTIONS = {
    "sobol": "Sobol indices: each input's share of the variance, with 95 % confidence intervals.",
    "shapley": "Shapley effects: each input's share of the variance, with 95 % intervals. Inputs "
    "that move together share the credit.",
    "morris": "Morris effects over each input's whole range, with 95 % confidence intervals. "
    "A wide spread means a bend or an interaction.",
    "rank_correlation": "With 95 % confidence intervals. An effect that rises and falls is missed.",
    "tornado": "Each input is moved alone, from the base case at the line. Labels give its value.",
}
Measures = dict[str, dict[str, Row]]
"""By input, the weightiest first, and then by measure."""


def sensitivity_charts(study: StudyData) -> Iterator[Chart]:
    if study.kind not in (*SAMPLES, "one_at_a_time") or not study.inputs:
        return
    findings: list[Finding] = []
    figures, ranking = [], list(study.inputs)
    inputs = [each.name for each in ranking]
    preferred = _rows_to_draw(study, study.main)
    effects = (
        Effects(study, _MOST_SUBSETS) if study.kind in SAMPLES else None
    )  # while its fit is kept
    for metric in study.headline if study.has_menus else [study.main]:
        if metric is not study.main and not study.varies(metric.name):
            continue
        rows = preferred if metric is study.main else _rows_to_draw(study, metric)
        for subset in list(dict.fromkeys(row["subset"] for row in rows))[:_MOST_SUBSETS]:
            found: Measures = {}
            for row in rows:
                if row["subset"] == subset and row["value"] is not None:
                    found.setdefault(row["parameter"], {})[row["measure"]] = row
            found = {name: each for name, each in found.items() if list(each) != ["base"]}
            if not found:
                continue
            draw = _tornado if rows[0]["method"] == "tornado" else _index_bars
            label = ", ".join(filter(None, [sentence(metric.label), subset_in_words(subset)]))
            figures.append(Figure(*draw(study, metric, found), label))
            if metric is study.main and len(findings) < 3 and study.varies(metric.name):
                findings.append(_driver(study, found, subset))
                ranking = [study.swept[name] for name in dict.fromkeys([*found, *inputs])]
    findings += [Finding("Read with care.", note, True) for note in notes_of(preferred)[:3]]
    sql = (
        "SELECT subset, method, parameter, measure, value, low, high, parameter_value, cv_error\n"
        f"FROM sensitivity\nWHERE study = {literal(study.record.name)} "
        f"AND metric = {literal(study.main.name)}"
    )
    caption = _CAPTIONS[_kind_of(preferred[0])]
    yield Chart("What drives the result", caption, sql, figures, True, findings)
    if effects:
        yield _histogram(study)
        yield from (scatter(study, each, effects) for each in ranking[:_MOST_SCATTERS])
        yield from effects.interaction()


def _rows_to_draw(study: StudyData, metric: Quantity) -> list[Row]:
    """The emulator's, where it fits well, since they are the surer. Else the design's own."""

    def rows(method: str) -> list[Row]:
        return study.paths.within(indices_of(study.store, study.record, metric.name, method))

    own = METHODS[study.kind]
    subsets = len(study.groups(study.factors, study.rows))
    # A fit takes a second or more, so many subsets get none, and only a single one gets all.
    is_worth_a_fit = subsets <= (_MOST_SUBSETS if metric is study.main else 1)
    if own in ("tornado", "morris") or not is_worth_a_fit:
        return rows(own)
    emulated = rows(EMULATOR)
    if all(row["value"] is not None for row in emulated):
        return emulated
    is_bad = [row for row in emulated if row["value"] is None and row["cv_error"] is not None]
    found = rows(own)
    for row in found if is_bad else ():
        row["note"] = " ".join(filter(None, [row["note"], is_bad[0]["note"]]))
    return found


def _kind_of(row: Row) -> str:
    """What its value is, whether it was estimated from the points or from an emulator."""
    if row["method"] != EMULATOR:
        return row["method"]
    return "shapley" if row["measure"] == "shapley" else "sobol"


def _index_bars(study: StudyData, metric: Quantity, found: Measures) -> tuple[list[Trace], Any]:
    method, cv_error = _kind_of(_first(found)), _first(found)["cv_error"]
    traces = []
    for colour, (measure, name) in zip((SERIES[0], SERIES[5]), _BARS[method].items(), strict=False):
        rows = [each[measure] for each in found.values()]
        errors = {
            "array": rounded(row["high"] and row["high"] - row["value"] for row in rows),
            "arrayminus": rounded(row["low"] and row["value"] - row["low"] for row in rows),
        }
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "x": rounded(row["value"] for row in rows),
                "y": list(range(len(rows))),
                "marker": {"color": colour},
                "error_x": errors | {"color": INK, "thickness": 1, "width": 3},
                "hoverinfo": "x+name",
            }
        )
    source = "" if cv_error is None else f" (emulated; error: {error_in_words(cv_error)})"
    title = text(f"Share of the variance of {metric.label}{source}")
    across = {
        "morris": axis(metric),
        "rank_correlation": {"title": {"text": text(f"Rank correlation with {metric.label}")}},
    }.get(method, {"title": {"text": title}, "tickformat": ".0%"})
    return traces, _layout(study, found, across, 14 + 15 * len(traces))


def _tornado(study: StudyData, metric: Quantity, found: Measures) -> tuple[list[Trace], Any]:
    first = next(iter(found.values()))
    base = first.get("base", first["lowest"])["value"]
    traces = []
    for measure, colour in (("lowest", SERIES[0]), ("highest", SERIES[1])):
        rows = [each[measure] for each in found.values()]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": text(f"{sentence(measure)} {metric.label}"),
                "base": base,
                "x": rounded(row["value"] - base for row in rows),
                "y": list(range(len(rows))),
                "text": [text(row["parameter_value"]) * (row["value"] != base) for row in rows],
                "hovertext": [text(metric.amount(row["value"], 4)) for row in rows],
                "hoverinfo": "text",
                "textposition": "outside",
                "cliponaxis": False,
                "marker": {"color": colour},
            }
        )
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": INK, "width": 1}}
    more = {"barmode": "overlay", "shapes": [line | {"x0": base, "x1": base}]}
    return traces, _layout(study, found, axis(metric), 34) | more


def _layout(study: StudyData, found: Measures, across: Any, each: int) -> dict[str, Any]:
    labels = [sentence(study.swept[name].label) for name in found]
    return {"xaxis": across, "yaxis": rows_axis(labels), "height": rows_height(len(found), each)}


def _driver(study: StudyData, found: Measures, subset: str) -> Finding:
    metric, (top, *rest) = study.main, found
    labels = {name: study.swept[name].label for name in found}
    measures, method = found[top], _kind_of(_first(found))
    weights = {name: next(iter(each.values())) for name, each in found.items()}
    best, tied = weights[top], [row["parameter"] for row in contenders(list(weights.values()))]
    lead = f"{sentence(labels[top])} matters most for {metric.label}"
    if len(tied) > 1:
        lead = f"No one input stands out for {metric.label}"
    where = f" for {subset_in_words(subset)}." if subset else "."
    if method == "tornado":
        ends = [measures[name] for name in ("lowest", "highest")]
        digits = metric.digits_for([end["value"] for end in ends])
        low, high = (
            f"{metric.amount(e['value'], digits)} (at {e['parameter_value']})" for e in ends
        )
        detail, show = f"Alone, it moves it from {low} to {high}.", metric.amount
    else:
        shows: dict[str, Any] = {"sobol": percent, "shapley": percent, "morris": metric.amount}
        show = shows.get(method, lambda value: number(round(value, 2)))
        size = show(best["value"])
        detail = {
            "sobol": f"With its interactions, {labels[top]} accounts for {size} of the variance",
            "shapley": f"Its Shapley effect is {size} of the variance",
            "morris": f"The mean effect of {labels[top]} over its range is {size}",
        }.get(method, f"The rank correlation with {labels[top]} is {size}")
        detail += f" (95 % interval: {show(best['low'])} to {show(best['high'])})."
        if len(tied) > 1:
            spans = [
                f"{labels[name]} ({show(weights[name]['low'])} to {show(weights[name]['high'])})"
                for name in tied[:4]
            ]
            more = [f"{len(tied) - 4} more"] * (len(tied) > 4)
            detail = f"The 95 % intervals of {listed(spans + more)} overlap, so this sample cannot "
            detail += "rank them. A larger sample.size narrows the intervals."
            rest = [name for name in rest if name not in tied]
    if method == "tornado" and len(tied) > 1:
        detail = f"{sentence(listed([labels[name] for name in tied]))} move it equally far."
        rest = [name for name in rest if name not in tied]
    minor = [name for name in rest if abs(weights[name]["value"]) < 0.02 * abs(best["value"])]
    if following := [name for name in rest[:3] if name not in minor]:
        items = [f"{labels[name]} ({show(weights[name]['value'])})" for name in following]
        detail += f" Then {'come' if len(items) > 1 else 'comes'} {listed(items)}."
    if minor and method != "rank_correlation":
        names = listed([labels[name] for name in minor]) if len(minor) < 5 else "The last few"
        detail += f" {sentence(names)} hardly matter{'s' * (len(minor) == 1)}."
    if best["cv_error"] is not None:
        detail += (
            f" These shares are from an emulator of {best['points']:,} solved points, whose "
            f"cross-validated error is {error_in_words(best['cv_error'])}."
        )
    return Finding(lead + where, detail)


def _first(found: Measures) -> Row:
    return next(iter(next(iter(found.values())).values()))


def _subsets(study: StudyData) -> list[tuple[str, str, Sequence[Row]]]:
    """Name, colour and scenarios. Too many to tell apart are pooled."""
    rows = [row for row in study.optimal if row[study.main.name] is not None]
    groups = list(study.groups(study.factors, rows).values())
    if len(groups) > _MOST_SUBSETS:
        return [("", SERIES[0], rows)]
    named = zip(groups, series_colours(len(groups)), strict=True)
    return [(study.label(each[0], study.factors), colour, each) for each, colour in named]


def _histogram(study: StudyData) -> Chart:
    metric, subsets = study.main, _subsets(study)
    values = np.array(study.values(metric.name), float)
    bins = int(np.clip(len(values) ** 0.5, 5, _BINS)) if study.varies(metric.name) else 1
    edges = np.histogram_bin_edges(values, bins)
    traces, findings = [], []
    for name, colour, rows in subsets:
        own = np.array([row[metric.name] for row in rows], float)
        traces.append(
            {
                "type": "bar",
                "name": text(name),
                "x": rounded(((edges[1:] + edges[:-1]) / 2).tolist(), 9),
                "y": np.histogram(own, edges)[0].tolist(),
                "marker": {"color": colour},
                "opacity": 1 if len(subsets) == 1 else 0.6,
            }
        )
        ranks = np.quantile(own, [0.05, 0.5, 0.95]).tolist()
        low, median, high = (metric.amount(each, metric.digits_for(ranks)) for each in ranks)
        findings.append(
            Finding(
                f"The median {metric.label} is {median}{name and f' for {name}'}.",
                f"Nine in ten of the {len(own):,} sampled points lie between {low} and {high}.",
            )
        )
    layout = {
        "xaxis": axis(metric),
        "yaxis": {"title": {"text": "Points"}},
        "barmode": "overlay",
        "bargap": 0.06,
        "showlegend": len(subsets) > 1,
        "height": 300,
    }
    sql = study.sql([*(each.name for each in study.factors), metric.name])
    title = f"The spread of {metric.label}"
    # Morris's points lie on a few levels, so they say little of the distribution.
    said = findings[:3] if study.kind != "morris" else []
    return Chart(title, metric.field.description, sql, [Figure(traces, layout)], True, said)


def scatter(study: StudyData, swept: Axis, effects: Effects | None = None) -> Chart:
    metric, subsets = study.main, _subsets(study)
    traces = []
    for name, colour, rows in subsets:
        shown = spread(rows, _MOST_DOTS // len(subsets))
        x = [row[swept.name] for row in shown]
        traces.append(
            {
                "mode": "markers",
                "name": text(name),
                "x": rounded(x, 5)
                if swept.is_numeric
                else [text(swept.naming(each)) for each in x],
                "y": rounded(row[metric.name] for row in shown),
                "marker": {"color": colour, "size": 4.5, "opacity": 0.35 if effects else 0.5},
            }
        )
    layout = {
        "xaxis": axis(swept),
        "yaxis": axis(metric),
        "showlegend": len(subsets) > 1,
        "height": 290,
    }
    count, known = sum(len(each["x"]) for each in traces), len(study.values(metric.name))
    # That of a whole dict, such as `scale`, says nothing of one entry.
    caption = swept.field.description * (swept.name in study.parameters)
    caption += f" {count:,} of {known:,} points." * (count < known)
    if curves := effects and effects.curves(swept, [colour for _, colour, _ in subsets]):
        traces += curves
        caption += " Dots are solved. The line is emulated: the mean over the other inputs."
    sql = study.sql([*(each.name for each in study.factors), swept.name, metric.name])
    title = f"{sentence(metric.label)} against {swept.label}"
    return Chart(title, caption.strip(), sql, [Figure(traces, layout)], wide=False)
