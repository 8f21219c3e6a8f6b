"""Under which inputs something happens: the Patient Rule Induction Method.

Friedman and Fisher (1999), "Bump hunting in high-dimensional data". A box around all points is
peeled a thin slice at a time, each time where that raises the share of cases in it most for the
points lost. Of the boxes passed, the one that best balances density and coverage is kept.

The libraries that have it, `prim` and `ema-workbench` (through Platypus), would bring in the GPL.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_SLICE, _FEWEST_POINTS, _MOST_BOXES = 0.05, 5, 3
_CHANCE = 0.01
"""A limit is dropped if luck alone would do as well more often than this. Peeling tries many."""
Inputs = Mapping[str, np.ndarray]
"""Floats, or objects for an input whose values have no order."""
Limits = dict[tuple[str, str], Any]
"""By input and `low`, `high` or `values`. A limit's own value is inside. The tightest is first."""


@dataclass(frozen=True)
class Box:
    limits: Limits
    points: int
    """Inside it, and in no earlier box."""
    density: float
    """The share of those points that are cases."""
    coverage: float
    """The share of all cases that are among them."""
    inside: np.ndarray = field(repr=False)


def find_boxes(inputs: Inputs, is_case: np.ndarray, repeats: float = 1) -> list[Box]:
    """Each further box is sought among the points that the earlier ones leave.

    `repeats` is how many points count as one independent draw, where they share input values.
    """
    boxes: list[Box] = []
    left = np.ones(len(is_case), bool)
    while len(boxes) < _MOST_BOXES and is_case[left].sum() > 0.1 * is_case.sum():
        x, y = {name: values[left] for name, values in inputs.items()}, is_case[left]
        limits = max(_peeled(x, y), key=lambda each: _balance(_inside(x, each, len(y)), y))
        limits = _pasted(x, y, _significant(x, y, limits, repeats))
        kept = {key: _within(x[key[0]], key[1], limit).sum() for key, limit in limits.items()}
        limits = {key: limits[key] for key in sorted(limits, key=kept.__getitem__)}
        inside = left & _inside(inputs, limits, len(left))
        density = float(is_case[inside].mean())
        if not limits or (boxes and density < 0.5):
            break
        coverage = float(is_case[inside].sum() / is_case.sum())
        boxes.append(Box(limits, int(inside.sum()), density, coverage, inside))
        left &= ~inside
    return boxes


def _peeled(x: Inputs, y: np.ndarray) -> Iterator[Limits]:
    limits: Limits = {}
    inside = np.ones(len(y), bool)
    while y[inside].mean() < 1:
        best, count, density = None, inside.sum(), y[inside].mean()
        for name, values in x.items():
            for side, limit in _slices(values[inside]):
                kept = inside & _within(values, side, limit)
                if _FEWEST_POINTS <= kept.sum() < count:
                    gain = (y[kept].mean() - density) / (count - kept.sum())
                    if best is None or gain > best[0]:
                        best = gain, {(name, side): limit}, kept
        if best is None:
            break
        limits, inside = limits | best[1], best[2]
        yield limits
    if not limits:
        yield limits


def _slices(values: np.ndarray) -> Iterator[tuple[str, Any]]:
    """The limits that each take one slice off. Equal values go or stay together."""
    if values.dtype == object:
        kinds = list(dict.fromkeys(values))
        yield from (("values", [kind for kind in kinds if kind != gone]) for gone in kinds)
        return
    low, high = np.quantile(values, [_SLICE, 1 - _SLICE])
    if (above := values[values > low]).size:
        yield "low", float(above.min())
    if (below := values[values < high]).size:
        yield "high", float(below.max())


def _significant(x: Inputs, y: np.ndarray, limits: Limits, repeats: float) -> Limits:
    """Drops the weakest limit while the points that it shuts out are much like those inside."""
    from scipy.stats import hypergeom

    while limits:
        inside, chances = _inside(x, limits, len(y)), {}
        for key in limits:
            wider = _inside(x, _without(limits, key), len(y))
            parts = inside & y, inside & ~y, wider & ~inside & y, wider & ~inside & ~y
            hits, misses, cases_out, others_out = (round(part.sum() / repeats) for part in parts)
            total = hits + misses + cases_out + others_out
            chances[key] = hypergeom.sf(hits - 1, max(total, 1), hits + cases_out, hits + misses)
        weakest = max(chances, key=chances.__getitem__)
        if chances[weakest] <= _CHANCE:
            break
        limits = _without(limits, weakest)
    return limits


def _pasted(x: Inputs, y: np.ndarray, limits: Limits) -> Limits:
    """Moves each limit to where it balances best, now that the others are known."""
    limits = dict(limits)
    for name, side in [key for key in limits if key[1] != "values"] * 2:
        wider = _inside(x, _without(limits, (name, side)), len(y))
        order = np.argsort(x[name][wider] * (-1 if side == "low" else 1), kind="stable")
        values, cases = x[name][wider][order], np.cumsum(y[wider][order])
        balance = cases / (np.arange(1, len(values) + 1) + y.sum())
        is_last_of_equals = np.append(values[1:] != values[:-1], True)
        limits[name, side] = float(values[np.argmax(balance * is_last_of_equals)])
    return limits


def _balance(inside: np.ndarray, y: np.ndarray) -> float:
    """The harmonic mean of density and coverage."""
    return 2 * y[inside].sum() / (inside.sum() + y.sum())


def _inside(x: Inputs, limits: Limits, count: int) -> np.ndarray:
    inside = np.ones(count, bool)
    for (name, side), limit in limits.items():
        inside &= _within(x[name], side, limit)
    return inside


def _within(values: np.ndarray, side: str, limit: Any) -> np.ndarray:
    if side == "values":
        return np.array([value in limit for value in values], bool)
    return values >= limit if side == "low" else values <= limit


def _without(limits: Limits, key: tuple[str, str]) -> Limits:
    return {other: limit for other, limit in limits.items() if other != key}
