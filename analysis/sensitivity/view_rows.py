"""The views `sensitivity` and `break_even`. They are worked out when asked for, so never stale."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.sensitivity.break_even import Trial, find_crossing
from wattsweep.analysis.sensitivity.point_groups import Solved, short_key, subsets
from wattsweep.analysis.store.format import POINT, Field, Fields
from wattsweep.analysis.store.studies import StudyRecord

if TYPE_CHECKING:
    from wattsweep.analysis.sensitivity.emulator.of_sample import Emulated
    from wattsweep.analysis.sensitivity.indices import Index

Row = dict[str, Any]

_ABOUT: Fields = {
    "study": POINT["study"],
    "subset": Field("text", "The values that the design was crossed with, such as region=North."),
    "metric": Field("text", "The metric."),
    "parameter": Field("text", "The input."),
}
SENSITIVITY: Fields = _ABOUT | {
    "method": Field("text", "sobol, morris, tornado, main_effects, rank_correlation or emulator."),
    "measure": Field("text", "What the value is, such as total_order, mu_star or swing."),
    "value": Field("float", "Null if it cannot be worked out; the note says why."),
    "low": Field("float", "The lower end of its 95 % confidence interval."),
    "high": Field("float", "The upper end."),
    "parameter_value": Field("text", "For lowest and highest: the input's value there."),
    "points": Field("integer", "The points that it rests on."),
    "left_out": Field("integer", "The design's other points."),
    "note": Field("text", "Which points were left out, and what follows from that."),
    "cv_error": Field(
        "float", "The share of the variance that the emulator misses at held-out points."
    ),
}
BREAK_EVEN: Fields = _ABOUT | {
    "level": Field("float", "The value that the metric crosses."),
    "value": Field("float", "The parameter's value there; null if there is no crossing."),
    "low": Field("float", "The nearest solved value below it, or else the start of the range."),
    "high": Field("float", "The nearest solved value above it, or else the end of the range."),
    "outcome": Field(
        "text", "rises, falls, ends, begins, always_above, always_below, always_at or unknown."
    ),
    "points": Field("integer", "The points tried."),
    "note": Field("text", "Why the search fell short of its tolerance, if it did."),
}
METHODS = {
    "sobol": "sobol",
    "morris": "morris",
    "one_at_a_time": "tornado",
    "grid": "main_effects",
    "latin_hypercube": "rank_correlation",
    "sobol_sequence": "rank_correlation",
}
"""By the kind of design."""
SAMPLES = ("sobol", "sobol_sequence", "latin_hypercube", "morris")
EMULATOR = "emulator"


def numeric_names(metrics: Fields) -> list[str]:
    return [name for name, field in metrics.items() if field.type in ("float", "integer", "flag")]


def points_sql(points: str, model: str, metrics: Sequence[str]) -> str:
    """`points` and `model` are views or subqueries of one revision; `metrics` are quoted."""
    return (
        f"SELECT p.point, m.status{''.join(f', m.{name}' for name in metrics)} FROM {points} p "
        f"LEFT JOIN {model} m USING (scenario_id) ORDER BY p.position"
    )


def solved(rows: Sequence[Sequence[Any]], metrics: Sequence[str]) -> list[Solved]:
    return [
        Solved(json.loads(point), status, dict(zip(metrics, values, strict=True)))
        for point, status, *values in rows
    ]


def methods_of(record: StudyRecord) -> list[str]:
    kind = record.design["kind"]
    return [METHODS[kind], *[EMULATOR] * (kind in SAMPLES)] if kind in METHODS else []


def sensitivity_rows(
    record: StudyRecord, subset: str, members: Sequence[Solved], metric: str, method: str
) -> Iterator[Row]:
    if method == EMULATOR:
        emulated = emulator_of(record, members, metric)
        found, used, notes = emulated.indices, emulated.points, emulated.notes
        cv_error = emulated.fit.cv_error if emulated.fit else None
    else:
        (found, used, notes), cv_error = _estimated(record, members, metric, method), None
    for each in found:
        yield {
            "study": record.name,
            "subset": subset,
            "metric": metric,
            "parameter": short_key(each.key),
            "method": method,
            **{name: value for name, value in vars(each).items() if name != "key"},
            "points": used,
            "left_out": len(members) - used,
            "note": " ".join(filter(None, notes)) or None,
            "cv_error": cv_error,
        }


def emulator_of(record: StudyRecord, members: Sequence[Solved], metric: str) -> Emulated:
    from wattsweep.analysis.sensitivity.emulator.of_sample import emulate

    return emulate(record.design, record.config["sample"]["inputs"], members, metric)


def error_in_words(cv_error: float) -> str:
    share = "under 0.01" if cv_error < 1e-4 else f"{float(f'{100 * cv_error:.2g}'):g}"
    return f"{share} % of the variance"


def _estimated(
    record: StudyRecord, members: Sequence[Solved], metric: str, method: str
) -> tuple[list[Index], int, list[str]]:
    import numpy as np

    from wattsweep.analysis.sensitivity import indices

    design = {"inputs": record.design.get("factors", record.swept)} | record.design
    y = np.array([each.metrics[metric] for each in members], dtype=float)
    found, used = getattr(indices, method)(design, [each.point for each in members], y)
    notes = [_left_out(members, np.isfinite(y).tolist(), used, metric)]
    if indices.is_constant(y):
        notes.append(f"{metric} is the same at every point.")
    elif any(each.value is None for each in found):
        notes.append("An empty value has too few points, or an input that is no number.")
    return found, used, notes


def break_even_rows(record: StudyRecord, points: Sequence[Solved]) -> Iterator[Row]:
    design = record.design
    (key,), metric, (low, high) = design["inputs"], design["metric"], design["between"]
    for subset, members in subsets(record, points):
        trials = [Trial.of(each.point[key], each.status, each.metrics[metric]) for each in members]
        crossing = find_crossing(sorted(trials), design["level"])
        enough = max(design["tolerance"] * (high - low), design["whole"])
        note = None
        if unknown := [trial for trial in trials if trial.is_unknown]:
            ending = f"has the status {unknown[0].status}" if unknown[0].status else "is not solved"
            note = f"The point at {unknown[0].x:g} {ending}. Run the study again to go on."
        elif crossing.outcome == "unknown":
            note = f"Neither end of the range has a value of {metric}. Search another range."
        elif crossing.value is not None and crossing.high - crossing.low > enough * (1 + 1e-9):
            note = "The search stopped short of its tolerance."
        yield {
            "study": record.name,
            "subset": subset,
            "metric": metric,
            "parameter": short_key(key),
            "level": design["level"],
            **vars(crossing),
            "points": len(members),
            "note": note,
        }


def _left_out(members: Sequence[Solved], known: Sequence[bool], used: int, metric: str) -> str:
    if used == len(members):
        return ""
    words = {None: "not solved yet", "optimal": f"with no {metric}", "limit": "stopped at a limit"}
    reasons = Counter(
        words.get(each.status, each.status)
        for each, has_value in zip(members, known, strict=True)
        if not has_value
    )
    if others := sum(known) - used:
        reasons["that could only be compared with those"] = others
    listed = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items())
    return (
        f"{len(members) - used:,} of {len(members):,} points are left out: {listed}. "
        "The figures hold for the rest only, and may be biased."
    )
