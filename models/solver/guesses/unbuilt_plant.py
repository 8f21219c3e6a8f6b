"""Proves that plant which a solve left out is not worth building, or finds that it is.

With a capacity held at 0, its hourly variables and their rows drop out, so the solve has no duals
for them. They come from a small LP of its own: build up to one unit of each such plant, and run it
at the prices of the rest. If that earns nothing, its duals complete the proof of optimality.
"""

from collections.abc import Callable

import numpy as np

from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.guesses.guess import Mask, Narrowing
from wattsweep.models.solver.problem import Point, Problem, Vector

_BUILT = 1e-3
"""Of the one unit on offer."""


def price_unbuilt(
    narrowing: Narrowing, point: Point, solve: Callable[[Problem], Point | None]
) -> tuple[Point, Mask]:
    """The narrowed optimum with duals for the whole problem, and the plant that would pay."""
    whole, narrowed, unbuilt = narrowing.whole, narrowing.problem, narrowing.unbuilt
    if not unbuilt.any():
        return point, unbuilt
    assert point.y is not None
    x, in_solve = point.x, Reduction.of(narrowed).kept_columns
    columns = ~in_solve & (whole.lower < whole.upper)
    magnitudes = abs(whole.matrix)
    rows = (magnitudes @ in_solve == 0) & (magnitudes @ columns > 0)
    y = np.where(rows, 0.0, point.y)

    # Only what binds at x may have a dual, so the LP is over small moves away from x.
    matrix = whole.matrix[rows]
    row_lower, row_upper = _moves(matrix @ x, narrowed.row_lower[rows], narrowed.row_upper[rows])
    lower, upper = _moves(x[columns], whole.lower[columns], whole.upper[columns])
    upper[unbuilt[columns]] = 1.0
    cost = (whole.cost - whole.matrix.T @ y)[columns]
    priced = solve(Problem(cost, matrix[:, columns], row_lower, row_upper, lower, upper))
    if priced is None:
        return point, unbuilt
    y[rows] = priced.y
    worth_building = np.zeros(len(x), bool)
    worth_building[columns] = priced.x > _BUILT
    return Point(x, y), worth_building & unbuilt


def _moves(value: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """A bound that binds becomes 0, and any other goes."""
    near = 1e-9 * (1 + abs(value))
    return np.where(value - lower <= near, 0.0, -np.inf), np.where(
        upper - value <= near, 0.0, np.inf
    )
