"""What a model expects of the optimum, as a short cut that can never change the answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.solver.problem import Problem, Vector

Mask = NDArray[np.bool_]

_AT_THE_EDGE = 1e-3
_WIDENING = 3.0
"""Both as shares of a range's width."""


@dataclass(frozen=True)
class Guess:
    """The narrowed problem is tried first, and its optimum checked on the whole problem.

    An interior-point solver spends most of its iterations on the size of the capacities, above all
    on storage that ends up small or unbuilt. What is guessed wrongly costs one more short solve.
    """

    ranges: Mapping[str, tuple[Vector, Vector]] = field(default_factory=dict)
    """By variable, the least and most that it is expected to be."""
    slack: tuple[str, ...] = ()
    """Constraints that are expected not to bind."""
    unbuilt: Mapping[str, Mask] = field(default_factory=dict)
    """By variable, the capacities that are expected to stay at their lower bound."""


@dataclass(frozen=True)
class Narrowing:
    """A guess by column and row. A column's range applies once it is no longer `unbuilt`."""

    whole: Problem
    lower: Vector
    upper: Vector
    unbuilt: Mask
    slack: Mask

    @classmethod
    def of(cls, whole: Problem, guess: Guess) -> Narrowing:
        lower, upper = whole.lower.copy(), whole.upper.copy()
        for name, (least, most) in guess.ranges.items():
            at = whole.columns[name].values
            lower[at] = np.clip(least, whole.lower[at], whole.upper[at])
            upper[at] = np.clip(most, whole.lower[at], whole.upper[at])
        unbuilt = np.zeros(len(lower), bool)
        for name, expected in guess.unbuilt.items():
            unbuilt[whole.columns[name].values] = expected
        unbuilt &= np.isfinite(whole.lower) & (whole.lower < whole.upper)
        slack = np.zeros(len(whole.row_lower), bool)
        for name in whole.rows.keys() & guess.slack:
            at = whole.rows[name].values
            slack[at[at >= 0]] = True
        return cls(whole, lower, upper, unbuilt, slack)

    @property
    def narrows_columns(self) -> bool:
        inside = (self.lower > self.whole.lower) | (self.upper < self.whole.upper)
        return bool((inside | self.unbuilt).any())

    @property
    def problem(self) -> Problem:
        whole = self.whole
        return replace(
            whole,
            lower=np.where(self.unbuilt, whole.lower, self.lower),
            upper=np.where(self.unbuilt, whole.lower, self.upper),
            row_lower=np.where(self.slack, -np.inf, whole.row_lower),
            row_upper=np.where(self.slack, np.inf, whole.row_upper),
        )

    def with_free_columns(self) -> Narrowing:
        none = np.zeros_like(self.unbuilt)
        return replace(self, lower=self.whole.lower, upper=self.whole.upper, unbuilt=none)

    def corrected(self, x: Vector, worth_building: Mask, tolerance: float) -> Narrowing | None:
        """Wider where the narrowed optimum `x` pushes against the guess. None if nowhere."""
        whole = self.whole
        width = self.upper - self.lower
        is_range = np.isfinite(width) & ~self.unbuilt
        width = np.where(is_range, width, 0.0)
        low = is_range & (self.lower > whole.lower) & (x <= self.lower + _AT_THE_EDGE * width)
        high = is_range & (self.upper < whole.upper) & (x >= self.upper - _AT_THE_EDGE * width)
        rows = whole.matrix[self.slack]
        activity, room = rows @ x, tolerance * (1 + abs(rows) @ abs(x))
        is_broken = (activity < whole.row_lower[self.slack] - room).any()
        is_broken |= (activity > whole.row_upper[self.slack] + room).any()
        if not (is_broken or low.any() or high.any() or worth_building.any()):
            return None
        reach = np.where(width > 0, _WIDENING * width, np.inf)
        return Narrowing(
            whole,
            np.where(low, np.maximum(self.lower - reach, whole.lower), self.lower),
            np.where(high, np.minimum(self.upper + reach, whole.upper), self.upper),
            self.unbuilt & ~worth_building,
            self.slack & ~is_broken,
        )
