"""PIQP, an interior-point solver whose sparse LDL' suits a long chain of hours."""

import numpy as np
import piqp
from scipy import sparse

from wattsweep.models.solver.attempt import Attempt, Request
from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.splitting import split_dense
from wattsweep.models.status import Status


def solve_with_piqp(problem: Problem, request: Request) -> Attempt:
    free = problem.lower < problem.upper
    x = np.where(free, 0.0, problem.lower)
    fixed_activity = problem.matrix @ x
    reduced = split_dense(
        Problem(
            problem.cost[free],
            problem.matrix[:, free],
            problem.row_lower - fixed_activity,
            problem.row_upper - fixed_activity,
            problem.lower[free],
            problem.upper[free],
        )
    )
    unit = _typical(np.concatenate([reduced.row_lower, reduced.row_upper, reduced.upper]))
    price = _typical(reduced.cost)
    equal = reduced.row_lower == reduced.row_upper
    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_rel = request.tolerance / 100
    for name, value in request.options.items():
        setattr(solver.settings, name, value)
    width = len(reduced.cost)
    solver.setup(
        sparse.csc_matrix((width, width)),
        reduced.cost / price,
        sparse.csc_matrix(reduced.matrix[equal]),
        reduced.row_upper[equal] / unit,
        sparse.csc_matrix(reduced.matrix[~equal]),
        reduced.row_lower[~equal] / unit,
        reduced.row_upper[~equal] / unit,
        reduced.lower / unit,
        reduced.upper / unit,
    )
    ending = solver.solve()
    if ending != piqp.PIQP_SOLVED:
        return Attempt(Status.FAILED, ending.name)
    result = solver.result
    x[free] = unit * result.x[: free.sum()]
    y = np.empty(len(equal))
    y[equal], y[~equal] = -result.y, result.z_l - result.z_u
    point = Point(np.clip(x, problem.lower, problem.upper), price * y[: len(problem.row_lower)])
    return Attempt(Status.OPTIMAL, "solved", point)


def _typical(values: Vector) -> float:
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0
