"""Where a metric crosses a level, going by the points that a search has tried."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from wattsweep.analysis.store.format import ANSWERS

_NOISE = 1e-6
"""A share of the metric's distance from the level: a capacity of 1e-7 MW is not built."""


@dataclass(frozen=True, order=True)
class Trial:
    x: float
    y: float | None = field(compare=False)
    status: str | None = field(default="optimal", compare=False)
    slope: float | None = field(default=None, compare=False)

    @classmethod
    def of(cls, x: float, status: str | None, y: Any, slope: Any = None) -> "Trial":
        return cls(x, _finite(y), status, _finite(slope))

    @property
    def is_unknown(self) -> bool:
        return self.status not in ANSWERS


@dataclass(frozen=True)
class Crossing:
    """The crossing lies between `low` and `high`. With none, they are the range searched."""

    value: float | None
    low: float
    high: float
    outcome: str
    """rises, falls, ends, begins, always_above, always_below, always_at or unknown."""


def find_crossing(trials: Sequence[Trial], level: float) -> Crossing:
    """`trials` are in rising order. An infeasible one counts as being across the level."""
    known = [trial for trial in trials if not trial.is_unknown]
    whole_range = trials[0].x, trials[-1].x
    ends = [trial.y - level for trial in (trials[0], trials[-1]) if trial.y is not None]
    if not ends or trials[0].is_unknown or trials[-1].is_unknown:
        return Crossing(None, *whole_range, "unknown")
    noise = _NOISE * max(map(abs, ends))

    def side(trial: Trial) -> int | None:
        if trial.y is None:
            return None
        return (trial.y > level + noise) - (trial.y < level - noise)

    # Home is the side of an end that is clear of the level; the other end may rest on it.
    home = side(known[0]) or side(known[-1]) or 0
    for left, right in pairwise(known):
        if (side(left) == home) == (side(right) == home):
            continue
        value = (left.x + right.x) / 2
        if left.y is None or right.y is None:
            return Crossing(value, left.x, right.x, "ends" if right.y is None else "begins")
        at_level = [trial for trial in known if side(trial) == 0]
        if len(at_level) < 2 and all(known[0] != each != known[-1] for each in at_level):
            share = (level - left.y) / (right.y - left.y)
            value = left.x + (right.x - left.x) * min(max(share, 0), 1)
        return Crossing(value, left.x, right.x, "rises" if right.y > left.y else "falls")
    return Crossing(None, *whole_range, ("always_at", "always_above", "always_below")[home])


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
