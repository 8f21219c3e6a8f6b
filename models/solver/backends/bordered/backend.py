"""Runs the iterations until the answer passes our check, or stops getting better."""

import time

import numpy as np
from scipy.linalg import LinAlgError
from threadpoolctl import threadpool_limits

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.bordered.newton import DENSE, NewtonSystem
from wattsweep.models.solver.backends.bordered.path import Path
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.certificate import certify
from wattsweep.models.solver.problem import Problem
from wattsweep.models.status import Status

_MOST_ITERATIONS = 500
_PATIENCE = 30
"""Iterations in which the error must fall by a tenth. It does not if there is no optimum."""
_LAST_TRIES = 8
"""Iterations that the residuals get to catch up, once the gap is small enough."""
_WIDEST_BAND = 1000


def border_width(problem: Problem) -> int:
    """The number of dense rows and columns."""
    matrix = problem.matrix
    lengths = np.bincount(matrix.indices, minlength=matrix.shape[1])[problem.lower < problem.upper]
    return int((lengths > DENSE).sum() + (np.diff(matrix.indptr) > DENSE).sum())


def solve_bordered(problem: Problem, request: Request) -> Attempt:
    deadline = time.monotonic() + request.seconds
    if request.options:
        return Attempt(Status.FAILED, "it takes no options")
    reduction = Reduction.of(problem)
    form = StandardForm(reduction.problem)
    if not form.bounded or not len(form.b):
        return Attempt(Status.FAILED, "it needs at least one bound and one row")
    system = NewtonSystem(form.matrix)
    if system.band.width > _WIDEST_BAND:
        return Attempt(Status.FAILED, "the problem is no chain of hours")
    try:
        with threadpool_limits(1), np.errstate(over="raise", divide="raise", invalid="raise"):
            return _follow(Path(form, system), reduction, request.tolerance, deadline)
    except (LinAlgError, FloatingPointError):
        return Attempt(Status.FAILED, "its numbers broke down")


def _follow(path: Path, reduction: Reduction, tolerance: float, deadline: float) -> Attempt:
    best, best_error, tries = None, np.inf, 0
    milestone, milestone_at = np.inf, 0
    for iteration in range(_MOST_ITERATIONS):
        if time.monotonic() > deadline:
            return Attempt(Status.LIMIT, "time limit reached")
        path.advance()
        if path.gap <= tolerance / 100:
            point = reduction.restore(path.form.restore(path.point.x, path.point.y))
            error = certify(reduction.original, point).worst
            if error < best_error:
                best, best_error = point, error
            tries += 1
            if error <= tolerance / 10 or tries == _LAST_TRIES:
                break
        distance = path.mu + path.primal_residual + path.dual_residual
        if distance < 0.9 * milestone:
            milestone, milestone_at = distance, iteration
        elif iteration - milestone_at > _PATIENCE:
            break
    if best is None:
        last = reduction.restore(path.form.restore(path.point.x, path.point.y))
        return Attempt(Status.FAILED, "stalled", last)
    return Attempt(Status.OPTIMAL, "solved", best)
