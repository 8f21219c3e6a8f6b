"""From the points of a stored or running sample to the emulator of one of its metrics."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from wattsweep.analysis.sensitivity.emulator.fit import Fit, coordinates, measures
from wattsweep.analysis.sensitivity.emulator.inputs import Input, inputs_of
from wattsweep.analysis.sensitivity.emulator.surface import Surface
from wattsweep.analysis.sensitivity.emulator.variance_shares import Region
from wattsweep.analysis.sensitivity.indices import Index, is_constant
from wattsweep.analysis.sensitivity.point_groups import Solved, as_text, short_key
from wattsweep.analysis.sensitivity.prim import find_boxes
from wattsweep.analysis.store.format import ANSWERS

_FEWEST_DRAWS, _FEWEST_BEYOND_INPUTS = 12, 8
_FIRST_POINTS, _CLOSE_ENOUGH = 768, 0.002
_WORK = 1.2e8
"""The square of the most points that are fitted, times the inputs: some seconds."""


@dataclass(frozen=True)
class Emulated:
    fit: Fit | None
    """None where the points allow none."""
    indices: list[Index]
    points: int
    notes: list[str] = field(default_factory=list)
    is_constant: bool = False


def emulate(
    design: Mapping[str, Any], declared: Mapping[str, Any], members: Sequence[Solved], metric: str
) -> Emulated:
    """`declared` are the sample's `inputs`, and `members` the points of one subset, in order."""
    sample = [
        [design["kind"], design["inputs"], design.get("correlation")],
        declared,
        [[each.point[key] for key in design["inputs"]] for each in members],
        [each.status for each in members],
        [each.metrics[metric] for each in members],
    ]
    return _emulate(json.dumps(sample), metric)


@lru_cache(4)
def _emulate(sample: str, metric: str) -> Emulated:
    """A command asks for one fit several times, and as text the sample can be a key."""
    (kind, keys, correlation), declared, rows, statuses, values = json.loads(sample)
    points = [dict(zip(keys, row, strict=True)) for row in rows]
    inputs = inputs_of(kind, keys, declared, points)
    x, y = coordinates(inputs, points), np.array(values, float)
    groups, order = _groups(kind, len(keys), len(y))
    known = order[np.isfinite(y[order])]
    empty = [Index(key, name, None) for key in keys for name in measures(correlation)]
    fewest = max(_FEWEST_DRAWS, len(keys) + _FEWEST_BEYOND_INPUTS)
    if is_constant(y):
        note = f"{metric} is the same at every point."
        return Emulated(None, empty, len(known), [note], is_constant=True)
    if len(set(groups[known])) < fewest:
        note = f"An emulator needs a sample.size of at least {fewest}, with a value of {metric}."
        return Emulated(None, empty, len(known), [note])

    answered = order[np.isin(np.array(statuses, str)[order], list(ANSWERS))]
    edge, notes = None, []
    if len(lacking := answered[~np.isfinite(y[answered])]):
        edge = _surface(inputs, x, np.isfinite(y).astype(float), groups, answered)
        where = _where(inputs, [points[at] for at in answered], ~np.isfinite(y[answered]))
        why = Counter(statuses[at].replace("optimal", "optimal with none") for at in lacking)
        notes.append(
            f"{len(lacking):,} of {len(y):,} points have no {metric} "
            f"({', '.join(f'{count:,} {status}' for status, count in why.items())}){where}. "
            "The emulator models where, and its indices hold for the rest of the ranges."
        )
    if missing := len(y) - len({*answered.tolist(), *known.tolist()}):
        notes.append(
            f"{missing:,} of {len(y):,} points failed or are not solved yet. "
            "The emulator fills in for them from the others."
        )
    region = Region(correlation and np.array(correlation), edge)
    fit = Fit(_surface(inputs, x, y, groups, known), region)
    if not fit.is_good:
        notes.append(
            f"The emulator of {metric} fits badly: it misses {min(fit.cv_error, 1):.0%} of the "
            "variance at points that it has not seen, so it ranks nothing. Raise sample.size."
        )
    return Emulated(fit, fit.indices, len(known), notes)


def _groups(kind: str, inputs: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The block or trajectory of each point, and the points with the least alike first."""
    size = {"sobol": inputs + 2, "morris": inputs + 1}.get(kind, 1)
    groups, place = np.divmod(np.arange(count), size)
    return groups, np.argsort((place > 0) & (place < size - 1), kind="stable")


def _surface(
    inputs: Sequence[Input], x: np.ndarray, y: np.ndarray, groups: np.ndarray, usable: np.ndarray
) -> Surface:
    """The time grows with the cube of the points, so a smooth metric gets no more than it needs."""
    first, most = usable[:_FIRST_POINTS], usable[: int((_WORK / max(len(inputs), 6)) ** 0.5)]
    surface = Surface(inputs, x[first], y[first], groups[first])
    error = np.mean(surface.held_out[0] ** 2) / surface.deviation**2
    if len(most) <= len(first) or (error <= _CLOSE_ENOUGH and not is_constant(y[first])):
        return surface
    return Surface(inputs, x[most], y[most], groups[most])


def _where(inputs: Sequence[Input], points: Sequence[Mapping[str, Any]], lacks: np.ndarray) -> str:
    columns = {
        short_key(each.key): np.array([as_text(point[each.key]) for point in points], object)
        if each.is_category
        else np.array([point[each.key] for point in points], float)
        for each in inputs
    }
    boxes = find_boxes(columns, lacks)
    if not boxes or boxes[0].density < 0.5:
        return ""
    limits = [
        f"{name} is {' or '.join(limit)}"
        if side == "values"
        else f"{name} is at {'least' if side == 'low' else 'most'} {limit:.3g}"
        for (name, side), limit in boxes[0].limits.items()
    ]
    return f", {boxes[0].coverage:.0%} of them where {' and '.join(limits)}"
