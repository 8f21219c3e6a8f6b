"""Proves that plant which a solve left out is not worth building, or finds that it is.

With a capacity held at 0, its hourly variables and their rows drop out, so the solve has no duals
for them. They come from a small LP of its own: build up to one unit of each such plant, and run it
at the prices of the rest. If that earns nothing, its duals complete the proof of optimality.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.certificate import supported
from wattsweep.models.solver.guesses.guess import Mask, Narrowing
from wattsweep.models.solver.problem import Point, Problem, Vector

_BUILT = 1e-3
"""Of the one unit on offer."""
_ROUNDING = 1e-10

Solve = Callable[[Problem], Point | None]


def price_unbuilt(
    narrowing: Narrowing, point: Point, solve: Solve, solve_roughly: Solve
) -> tuple[Point, Mask]:
    """The narrowed optimum with duals for the whole problem, and the plant that would pay."""
    whole, narrowed, unbuilt = narrowing.whole, narrowing.problem, narrowing.unbuilt
    if not unbuilt.any():
        return point, unbuilt
    assert point.y is not None
    x, in_solve = point.x, Reduction.of(narrowed).kept_columns
    columns = ~in_solve & (whole.lower < whole.upper)
    magnitudes = whole.magnitudes
    rows = (magnitudes @ in_solve == 0) & (magnitudes @ columns > 0)
    y = np.where(rows, 0.0, point.y)

    # Only what binds at x may have a dual, so the LP is over small moves away from x.
    matrix = whole.matrix[rows]
    row_lower, row_upper = _moves(matrix @ x, narrowed.row_lower[rows], narrowed.row_upper[rows])
    lower, upper = _moves(x[columns], whole.lower[columns], whole.upper[columns])
    cost = (whole.cost - whole.matrix.T @ y)[columns]
    plant = Problem(cost, matrix[:, columns], row_lower, row_upper, lower, upper)
    priced = _at_full_size(plant, unbuilt[columns], solve_roughly)
    priced = priced or solve(replace(plant, upper=np.where(unbuilt[columns], 1.0, upper)))
    if priced is None:
        return point, unbuilt
    y[rows] = priced.y
    worth_building = np.zeros(len(x), bool)
    worth_building[columns] = priced.x > _BUILT
    return Point(x, y), worth_building & unbuilt


def _at_full_size(plant: Problem, sizes: Mask, solve_roughly: Solve) -> Point | None:
    """Settles a clear case by running one whole unit of each plant. None if it is not clear.

    The hours then have plain bounds, which take up any error in the duals. So a rough answer
    overstates what a plant earns, and if it still does not pay, that is a proof.
    """
    lower, upper = (np.where(sizes, 1.0, bound) for bound in (plant.lower, plant.upper))
    run = solve_roughly(replace(plant, lower=lower, upper=upper))
    if run is None or run.y is None:
        return None
    y = supported(run.y, plant.row_lower, plant.row_upper)
    reduced_cost = plant.cost - plant.matrix.T @ y
    rounding = _ROUNDING * (abs(plant.cost) + plant.magnitudes.T @ abs(y))
    pays = (reduced_cost < -rounding) & np.isinf(plant.upper)
    pays |= (reduced_cost > rounding) & np.isinf(plant.lower)
    if not pays.any() or (plant.cost @ run.x < 0 and pays[sizes].all()):
        return Point(pays.astype(float), y)
    return None


def _moves(value: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """A bound that binds becomes 0, and any other goes."""
    near = 1e-9 * (1 + abs(value))
    return np.where(value - lower <= near, 0.0, -np.inf), np.where(
        upper - value <= near, 0.0, np.inf
    )
