"""Restates a problem in units in which its numbers are near 1, as solvers' tolerances assume."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.sizes import Sizes

_WILD = 1.5
"""The standard deviation of the sizes, in powers of ten, beyond which units are all over."""
_TINY_MONEY = 1e-3
_NO_LIMIT = 1e9
"""A limit that many times the size of what it limits only upsets an interior-point method."""


@dataclass(frozen=True)
class Scaling:
    """Divides each row, variable and the cost by a power of two, which loses no digit."""

    rows: Vector
    columns: Vector
    money: float

    @classmethod
    def of(cls, sizes: Sizes) -> Scaling:
        money = float(_power_of_two(np.array(sizes.money)))
        return cls(_power_of_two(sizes.rows), _power_of_two(sizes.columns), money)

    def apply(self, problem: Problem) -> Problem:
        matrix = problem.matrix
        factors = self.columns[matrix.indices] / np.repeat(self.rows, np.diff(matrix.indptr))
        entries = (matrix.data * factors, matrix.indices, matrix.indptr)
        return replace(
            problem,
            cost=problem.cost * self.columns / self.money,
            matrix=sparse.csr_array(entries, matrix.shape, copy=True),
            row_lower=problem.row_lower / self.rows,
            row_upper=problem.row_upper / self.rows,
            lower=problem.lower / self.columns,
            upper=problem.upper / self.columns,
        )

    def restore(self, point: Point) -> Point:
        return replace(
            point,
            x=point.x * self.columns,
            y=None if point.y is None else point.y * self.money / self.rows,
            bound=None if point.bound is None else point.bound * self.money,
        )


def has_wild_units(problem: Problem) -> bool:
    """Whether the units are beyond the scaling that a solver does for itself."""
    sizes = problem.sizes
    spreads = (
        np.log10(each, dtype=np.float32).std() for each in (sizes.rows, sizes.columns) if len(each)
    )
    return max(spreads, default=0.0) > _WILD or sizes.money < _TINY_MONEY


def without_far_limits(problem: Problem) -> Problem:
    """Leaves out a 1e15 that stands for 'no limit'. The check still holds the answer to it."""
    rows, columns = _NO_LIMIT * problem.sizes.rows, _NO_LIMIT * problem.sizes.columns
    changes = {}
    for name, far, sign in (
        ("row_lower", rows, -1),
        ("row_upper", rows, 1),
        ("lower", columns, -1),
        ("upper", columns, 1),
    ):
        bound = getattr(problem, name)
        if (is_far := (sign * bound > far) & np.isfinite(bound)).any():
            changes[name] = np.where(is_far, sign * np.inf, bound)
    return replace(problem, **changes).sized(problem.sizes) if changes else problem  # type: ignore[arg-type]


def _power_of_two(values: Vector) -> Vector:
    # The offset keeps sizes such as the square root of 2 from rounding either way.
    return np.asarray(np.exp2(np.floor(np.log2(values) + 0.49)))
