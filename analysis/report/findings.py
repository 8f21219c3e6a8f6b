"""What a grid or a search found, in sentences computed from its results."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from statistics import StatisticsError, correlation, fmean
from typing import Any

from wattsweep.analysis.report.chart import Finding
from wattsweep.analysis.report.study_data import NOISE, Axis, StudyData
from wattsweep.analysis.report.wording import (
    NBSP,
    Quantity,
    by,
    listed,
    percent,
    percent_span,
    sentence,
    subset_in_words,
)
from wattsweep.analysis.sql.quoting import literal
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import Alternatives, CapacityMix

_MOST_NAMED, _MOST_COMPARED = 3, 3
_LACKING = ("infeasible", "unbounded", "limit", "failed", "left")


def findings(study: StudyData, spoken_for: Collection[str] = ()) -> Iterator[Finding]:
    """`spoken_for` are the swept keys that a declared chart has more to say about."""
    if not study.headline:
        return
    metric = study.main
    rows = [row for row in study.optimal if row[metric.name] is not None]
    if study.kind == "break_even":
        yield from _break_even(study)
    elif not rows:
        return
    elif len(rows) == 1:
        others = [
            f"{each.label} {each.amount(rows[0][each.name])}"
            for each in study.headline[1:]
            if rows[0][each.name] is not None
        ]
        lead = f"{sentence(metric.label)} is {metric.amount(rows[0][metric.name], 4)}."
        yield Finding(lead, f"With it go {listed(others)}." if others else "")
    elif not study.varies(metric.name):
        amount = metric.amount(rows[0][metric.name], 4)
        yield Finding(f"{sentence(metric.label)} is {amount} in all {len(rows):,} scenarios.")
    elif study.kind in ("grid", "frontier"):
        along = study.along if study.along and len(study.along.values) > 2 else None
        if along and along.name not in spoken_for:
            yield from _trend(study, along, rows)
        compared = [e for e in study.axes if e is not along and e.name not in spoken_for]
        comparisons = [found for each in compared if (found := _comparison(study, each, rows))]
        comparisons.sort(key=lambda each: -each[0])
        has_choices = not all(each.is_numeric for each in study.axes) or not comparisons
        if not spoken_for and ((not along and has_choices) or len(study.axes) > 2):
            yield _extremes(study, metric)
        yield from (finding for _, finding in comparisons[:_MOST_COMPARED])
        if not spoken_for:
            untold = [each for each in telling_more(study) if not _has_own_finding(study, each)]
            yield from (_extremes(study, each) for each in untold[:1])


def _has_own_finding(study: StudyData, metric: Quantity) -> bool:
    """The capacity mix speaks for its totals, and a rival score matters only beside its rivals."""
    scores = [name for chart in study.declared.charts(Alternatives) for name in chart.scores[1:]]
    is_capacity = metric.unit == "MW" and bool(study.declared.chart(CapacityMix))
    return is_capacity or metric.name in scores


def _trend(study: StudyData, along: Axis, rows: Sequence[Row]) -> Iterator[Finding]:
    metric, others = study.main, [each for each in study.axes if each is not along]
    curves = [
        sorted(curve, key=lambda row: row[along.name])
        for curve in study.groups(others, rows).values()
        if len(curve) > 1
    ]
    if not curves:
        return
    noise = NOISE * max(abs(row[metric.name]) for row in rows)
    steps = [b[metric.name] - a[metric.name] for curve in curves for a, b in pairwise(curve)]
    rises, falls = max(steps) > noise, min(steps) < -noise
    name = sentence(metric.label)
    if not rises and not falls:
        yield Finding(f"{name} does not depend on {along.label}.")
        return

    def course(curve: Sequence[Row]) -> str:
        (x0, y0), (x1, y1) = ((row[along.name], row[metric.name]) for row in (curve[0], curve[-1]))
        digits = metric.digits_for([y0, y1])
        said = f"from {metric.bare(y0, digits)} to {metric.amount(y1, digits)}"
        said += _change(metric, y0, y1) + (f" for {study.label(curve[0], others)}" * bool(others))
        if (x0, x1) != (low, high):
            said += f" (only from {along.bare(x0, 4)} to {along.bare(x1, 4)})"
        return said

    low, high = (pick(row[along.name] for row in rows) for pick in (min, max))
    if len(curves) <= _MOST_NAMED:
        detail = f"It goes {listed(list(map(course, curves)), ', and ')}."
    else:
        ranked = sorted(curves, key=lambda c: abs(c[-1][metric.name] - c[0][metric.name]))
        detail = f"It moves most {course(ranked[-1])}, and least {course(ranked[0])}."
    if rises and falls:
        best, worst = (pick(rows, key=lambda row: row[metric.name]) for pick in (min, max))
        yield Finding(
            f"{name} both rises and falls with {along.label}.",
            f"It is lowest, at {metric.amount(best[metric.name])}, for {study.label(best)}, and "
            f"highest, at {metric.amount(worst[metric.name])}, for {study.label(worst)}.",
        )
        return
    whole = [c for c in curves if (c[0][along.name], c[-1][along.name]) == (low, high)] or curves
    changes = [curve[-1][metric.name] - curve[0][metric.name] for curve in whole]
    yield Finding(_effect(metric, along, [low, high], changes), detail)
    yield from _bend(study, along, curves, "rise" if rises else "fall")


def _effect(metric: Quantity, swept: Axis, values: Sequence[Any], changes: Sequence[float]) -> str:
    """That a cost rises with a target is no news, so this says by how much."""
    largest = max(map(abs, changes))
    size = metric.span([abs(each) * (abs(each) > 1e-4 * largest) for each in changes])
    size = size.replace(f"{NBSP}% to", " to").replace("%", "points") if metric.is_share else size
    if " per " in metric.label:  # with no currency, the unit would only repeat the label
        size = size.removesuffix(f"{NBSP}per {metric.label.partition(' per ')[2]}")
    low, high = swept.bare(min(values), 4), swept.amount(max(values), 4)
    return (
        f"Raising {swept.label} from {low} to {high} "
        f"{'raises' if sum(changes) > 0 else 'lowers'} {metric.label} {by(size)}."
    )


def _bend(
    study: StudyData, along: Axis, curves: Sequence[Sequence[Row]], change: str
) -> Iterator[Finding]:
    """The stretch at either end that has the largest part of the change for its length."""
    metric = study.main
    heights = [{row[along.name]: row[metric.name] for row in curve} for curve in curves]
    xs = sorted(set.intersection(*map(set, heights)))
    heights = [each for each in heights if xs and each[xs[-1]] != each[xs[0]]]
    stretches = []
    for x in xs[1:-1] if heights else ():
        for start, stop in ((xs[0], x), (x, xs[-1])):
            length = (stop - start) / (xs[-1] - xs[0])
            shares = [(y[stop] - y[start]) / (y[xs[-1]] - y[xs[0]]) for y in heights]
            if length <= 0.34 and min(shares) > 1.5 * length and fmean(shares) > length + 0.15:
                stretches.append((fmean(shares) - length, start, stop, length, shares))
    if stretches:
        _, start, stop, length, shares = max(stretches)
        said = percent_span(shares)
        yield Finding(
            f"{'Most' if min(shares) > 0.5 else 'Much'} of the {change} comes between "
            f"{along.label} {along.bare(start, 4)} and {along.amount(stop, 4)}.",
            f"That is {percent(length)} of the range, and {said} of the {change}.",
        )


def _comparison(study: StudyData, swept: Axis, rows: Sequence[Row]) -> tuple[float, Finding] | None:
    """Over the settings of all else at which every value has a result."""
    metric = study.main
    values = list(dict.fromkeys(row[swept.name] for row in rows))
    groups = study.groups([each for each in study.axes if each is not swept], rows).values()
    tables = [{row[swept.name]: row[metric.name] for row in group} for group in groups]
    tables = [table for table in tables if len(table) == len(values)]
    if len(values) < 2 or not tables or len(study.axes) == 1:
        return None
    means = {value: fmean(table[value] for table in tables) for value in values}
    low, high = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    noise = NOISE * max(map(abs, means.values()))
    if all(max(table.values()) - min(table.values()) <= noise for table in tables):
        return 0, Finding(f"{sentence(swept.label)} makes no difference to {metric.label}.")
    sign, ends = 1, ("lowest", "lower")
    if metric.name in study.declared.maximise:
        sign, ends, low, high = -1, ("highest", "higher"), high, low
    ranks = [sorted(sign * each for each in table.values()) for table in tables]
    won = [r for r, table in zip(ranks, tables, strict=True) if sign * table[low] <= r[0] + noise]
    wins, ties = len(won), any(each[1] - each[0] <= noise for each in won)
    digits = metric.digits_for([means[low], means[high]])
    detail = (
        f"{metric.amount(means[low], digits)}, against {metric.amount(means[high], digits)}"
        f"{_change(metric, means[low], means[high])} with {swept.spelled(high)}."
    )
    if len(tables) == 1:
        detail = f"With all else the same it is {detail}"
    else:
        often = f"{wins:,} of" if wins < len(tables) else "each of the"
        often += f" {len(tables):,} comparisons with all else the same"
        detail = f"It averages {detail} That holds in {often}{', ties included' * ties}."
    lead = f"{sentence(metric.label)} is {ends[len(values) == 2]}"
    lead += " on average" * (wins < len(tables))
    if swept.is_numeric and wins == len(tables) and {low, high} == {min(values), max(values)}:
        steps = [table[max(values)] - table[min(values)] for table in tables]
        at = (
            f"{metric.amount(means[v], digits)} at {swept.spelled(v)}" for v in sorted((low, high))
        )
        detail = f"It {'averages' if len(tables) > 1 else 'is'} {listed(list(at))}."
        return abs(means[high] - means[low]), Finding(_effect(metric, swept, values, steps), detail)
    return abs(means[high] - means[low]), Finding(f"{lead} with {swept.in_full(low)}.", detail)


def telling_more(study: StudyData) -> list[Quantity]:
    """The headline metrics that do not just follow one that has been spoken of."""
    told = [study.main]
    for metric in study.headline[1:]:
        values = study.values(metric.name)
        is_wide = max(values) - min(values) > 0.1 * max(map(abs, values))
        if is_wide and not study.restates_an_input(metric.name):
            both = ([(r[metric.name], r[other.name]) for r in study.optimal] for other in told)
            told += [metric] * (not any(map(_move_together, both)))
    return told[1:]


def _move_together(pairs: Sequence[tuple[Any, Any]]) -> bool:
    known = [pair for pair in pairs if None not in pair]
    try:
        return abs(correlation([a for a, _ in known], [b for _, b in known])) > 0.85
    except StatisticsError:  # too few, or one of them is constant
        return False


def _extremes(study: StudyData, metric: Quantity) -> Finding:
    rows = [row for row in study.optimal if row[metric.name] is not None]
    axes = study.axes_of(metric.name)
    low, high = (pick(rows, key=lambda row: row[metric.name]) for pick in (min, max))
    digits = metric.digits_for([low[metric.name], high[metric.name]])
    return Finding(
        f"{sentence(metric.label)} ranges from {metric.bare(low[metric.name], digits)} to "
        f"{metric.amount(high[metric.name], digits)}.",
        f"It is lowest for “{study.label(low, axes)}” and highest for “{study.label(high, axes)}”.",
    )


def _break_even(study: StudyData) -> Iterator[Finding]:
    along, metric = study.inputs[0], study.metrics[study.record.design["metric"]]
    rows = study.read(f"FROM break_even WHERE study = {literal(study.record.name)}")
    for row in rows[:8]:
        name, level = sentence(metric.label), metric.amount(row["level"], 6)
        where = f" for {subset_in_words(row['subset'])}" if row["subset"] else ""
        digits = max(along.digits_for([row["low"], row["high"]]), 4)
        between = (
            f"between {along.bare(row['low'], digits)} and {along.amount(row['high'], digits)}"
        )
        at = f"at {along.label} {along.amount(row['value'])}" if row["value"] is not None else ""
        lead = {
            "rises": f"{name} rises past {level} {at}",
            "falls": f"{name} falls to {level} {at}",
            "ends": f"Results end {at}, before {metric.label} reaches {level}",
            "begins": f"Results begin {at}, and {metric.label} does not cross {level} there",
            "always_above": f"{name} is above {level} at both ends of the range",
            "always_below": f"{name} is below {level} at both ends of the range",
            "always_at": f"{name} is {level} at both ends of the range",
            "unknown": "The search found no answer",
        }[row["outcome"]]
        detail = f"{row['points']} solves place it {between}." if at else f"Searched {between}."
        yield Finding(f"{lead}{where}.", f"{detail} {row['note'] or ''}".strip(), bool(row["note"]))
    if len(rows) > 8:
        yield Finding(f"{len(rows) - 8:,} more searches are in the SQL view break_even.")


def unanswered(counts: Row) -> Iterator[Finding]:
    """`counts` is the study's row of the store's status."""
    words = {"limit": "stopped at a limit", "left": "not solved yet"}
    lacking = Counter({words.get(name, name): counts[name] for name in counts if name in _LACKING})
    if total := lacking.total():
        kinds = listed([f"{count:,} {name}" for name, count in lacking.items() if count])
        yield Finding(
            f"{total:,} of {counts['scenarios']:,} scenarios "
            f"{'has' if total == 1 else 'have'} no {'result' if counts['left'] else 'optimum'}: "
            f"{kinds}.",
            "The figures on this page leave them out."
            + " The reasons are given below." * (total > counts["left"]),
            is_warning=True,
        )


def _change(metric: Quantity, before: float, after: float) -> str:
    if metric.is_share or before <= 0 or after <= 0 or before < 1e-3 * after:
        return ""
    if after >= 2 * before:
        return f" ({after / before:,.1f} times)"
    return f" ({'+' if after >= before else '-'}{percent(abs(after / before - 1))})"
