"""PIQP, an interior-point solver whose sparse LDL' suits a long chain of hours."""

import math
import time

import numpy as np
import piqp
from scipy import sparse

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.dense_splitting import split_dense
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.problem import Point, Problem, typical
from wattsweep.models.status import Status

_MOST_ITERATIONS = 400
_HASTY_ITERATIONS = 150
_TRIAL_ITERATIONS = 3
_CAREFUL = {"eps_abs": 1e-11, "eps_rel": 1e-14, "iterative_refinement_always_enabled": True}
"""PIQP's own test is relative to the largest row, and ours to each row."""


def solve_with_piqp(problem: Problem, request: Request) -> Attempt:
    deadline = time.monotonic() + request.seconds
    reduction = Reduction.of(problem)
    height, width = reduction.problem.matrix.shape
    if width == 0:
        return Attempt(Status.OPTIMAL, "solved", reduction.restore(Point(np.zeros(0), np.zeros(0))))
    split = split_dense(reduction.problem)
    # PIQP's regularisation and tolerances suit figures near 1.
    unit = typical(np.concatenate([split.row_lower, split.row_upper, split.upper]))
    price = typical(split.cost)
    equal = split.row_lower == split.row_upper

    solver = piqp.SparseSolver()
    solver.settings.max_iter = _HASTY_ITERATIONS if request.hasty else _MOST_ITERATIONS
    solver.settings.eps_duality_gap_rel = request.tolerance / 100
    for name, value in {**(_CAREFUL if request.careful else {}), **request.options}.items():
        try:
            setattr(solver.settings, name, value)
        except (AttributeError, TypeError):
            return Attempt(Status.FAILED, f"the option {name}={value} was refused")
    solver.setup(
        sparse.csc_matrix((len(split.cost),) * 2),
        split.cost / price,
        sparse.csc_matrix(split.matrix[equal]),
        split.row_upper[equal] / unit,
        sparse.csc_matrix(split.matrix[~equal]),
        split.row_lower[~equal] / unit,
        split.row_upper[~equal] / unit,
        split.lower / unit,
        split.upper / unit,
    )
    short_of_time = math.isfinite(deadline) and _fit_iterations(solver, deadline)
    ending = solver.solve()
    if short_of_time and ending == piqp.PIQP_MAX_ITER_REACHED:
        return Attempt(Status.LIMIT, "time limit reached")

    # Whatever PIQP says of its last point, our own check decides.
    result = solver.result
    y = np.empty(len(equal))
    y[equal], y[~equal] = -result.y, result.z_l - result.z_u
    point = reduction.restore(Point(unit * result.x[:width], price * y[:height]))
    detail = ending.name.removeprefix("PIQP_").replace("_", " ").lower()
    return Attempt(Status.OPTIMAL if ending == piqp.PIQP_SOLVED else Status.FAILED, detail, point)


def _fit_iterations(solver: piqp.SparseSolver, deadline: float) -> bool:
    """PIQP has no clock, so time a few iterations and allow as many as fit. True if that cuts."""
    usual = solver.settings.max_iter
    solver.settings.max_iter = _TRIAL_ITERATIONS
    start = time.monotonic()
    solver.solve()
    now = time.monotonic()
    fitting = int((deadline - now) * (_TRIAL_ITERATIONS + 1) / max(now - start, 1e-6))
    solver.settings.max_iter = min(usual, max(fitting, 1))
    return fitting < usual
