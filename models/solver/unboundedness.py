"""Proves that the cost can fall for ever, by a direction in which no constraint ever stops it."""

import numpy as np

from wattsweep.models.solver.backends.table import HIGHS
from wattsweep.models.solver.certificate import Primal
from wattsweep.models.solver.names import listed, names_of
from wattsweep.models.solver.problem import Problem, Vector
from wattsweep.models.solver.refinement import EXACT
from wattsweep.models.solver.trial import Trial

_NAMED = 4


def find_ray(trial: Trial, problem: Problem) -> Vector | None:
    """With a feasible point, such a direction proves `unbounded`, with integers or without."""
    cost, sizes = problem.cost, problem.sizes
    lower = np.where(np.isfinite(problem.lower), 0.0, -sizes.columns)
    upper = np.where(np.isfinite(problem.upper), 0.0, sizes.columns)
    if not ((cost * lower < 0) | (cost * upper < 0)).any():
        return None
    row_lower, row_upper = (
        np.where(np.isfinite(bound), 0.0, bound) for bound in (problem.row_lower, problem.row_upper)
    )
    directions = Problem(cost, problem.matrix, row_lower, row_upper, lower, upper).sized(sizes)
    point = trial.by(HIGHS).checked(directions)[0].point
    if point is None:
        return None
    ray = Primal(directions, point.x, allowance=0.0)
    return point.x if ray.residual <= EXACT and ray.cost < -EXACT * ray.turnover else None


def explain_ray(problem: Problem, ray: Vector) -> str:
    """Names the variables that earn the most along it."""
    earning = np.flatnonzero(problem.cost * ray < 0)
    earning = earning[np.argsort((problem.cost * ray)[earning], kind="stable")]
    names = names_of(problem.columns, earning[:_NAMED], "column")
    moves = [f"{names[each][1]} {'rises' if ray[each] > 0 else 'falls'}" for each in names]
    what = "The cost can fall" if problem.sign > 0 else "The objective can rise"
    return (
        f"{what} without limit, for nothing stops this: {listed(moves, len(earning))}. "
        "Give that a bound, or check the sign of its cost."
    )
