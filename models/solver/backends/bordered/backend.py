"""Runs the iterations until the answer passes our check, or stops getting better."""

import logging
import time
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import LinAlgError
from threadpoolctl import ThreadpoolController

from wattsweep.models.solver.backends.attempt import Attempt, Request, solver_log
from wattsweep.models.solver.backends.bordered.free_columns import Substitution
from wattsweep.models.solver.backends.bordered.kernels import CompileError, are_ready
from wattsweep.models.solver.backends.bordered.memory import Starts, tiles_for
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.path import advance, start_cold
from wattsweep.models.solver.backends.bordered.range_rows import RangeRows
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.symbolic import TooDenseError
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.certificate import certify
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.status import Status

logger = logging.getLogger(__name__)

_MOST_ITERATIONS = 500
_PATIENCE = 25
"""Iterations in which the error must fall by a tenth. It does not if there is no optimum."""
_WARM_PATIENCE = 20
_BOLD_PATIENCE = 12
"""The same, after which the steps turn cautious."""
_LAST_TRIES = 8
"""Iterations that the residuals get to catch up, once the gap is small enough. They get more for as
long as they are falling."""
_DIVERGED = 1e12
_COMPILE_SECONDS, _LOAD_SECONDS = 30.0, 1.0
"""A solve that has less time than the first waits only the second, and leaves itself to others."""
_ROUGH = 1e-3
"""From this tolerance on an answer shows where its search began, so none begins warm."""


def solve_bordered(problem: Problem, request: Request) -> Attempt:
    deadline = time.monotonic() + request.seconds
    if request.options:
        return Attempt(Status.FAILED, "it takes no options")
    reduction = Reduction.of(problem)
    ranges = RangeRows(reduction.problem)
    substitution = Substitution(ranges.problem)

    def restored(point: Point) -> Point:
        return reduction.restore(ranges.restore(substitution.restore(point)))

    if not substitution.problem.matrix.shape[0]:
        return Attempt(Status.OPTIMAL, "solved", restored(_cheapest_bounds(substitution.problem)))
    form = StandardForm(substitution.problem)
    form.offset += float(problem.cost @ reduction.fixed_x) + substitution.cost
    if not form.bound_count.any():
        return Attempt(Status.FAILED, "it needs at least one bound")
    try:
        if not are_ready(request.seconds if request.seconds > _COMPILE_SECONDS else _LOAD_SECONDS):
            return Attempt(Status.FAILED, "its kernels are still being compiled")
        system = NewtonSystem(form, tiles_for(form))
    except TooDenseError:
        return Attempt(Status.FAILED, "its factor would be too large")
    except CompileError as error:
        logger.warning("The fast solver cannot run on this machine, so another will. %s", error)
        return Attempt(Status.FAILED, "its kernels could not be compiled")

    search = _Search(problem, system, lambda: restored(system.point()), request.tolerance, deadline)
    with _threads().limit(limits=1), np.errstate(all="ignore"):
        if request.tolerance < _ROUGH and search.starts.start_warm():
            attempt = search.run(warm=True)
            if attempt.claim is not Status.FAILED:
                return attempt
        attempt = search.run(warm=False)
        if attempt.claim is Status.OPTIMAL and search.best_error > request.tolerance:
            return search.run(warm=False, cautious=True)
        return attempt


def _cheapest_bounds(problem: Problem) -> Point:
    """The optimum of a problem with no rows. If it has none, this point fails the check."""
    cheapest = np.where(problem.cost > 0, problem.lower, problem.upper)
    x = np.where(np.isfinite(cheapest) & (problem.cost != 0), cheapest, 0.0)
    return Point(x.clip(problem.lower, problem.upper), np.zeros(0))


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


class _Search:
    def __init__(
        self,
        problem: Problem,
        system: NewtonSystem,
        answer: Callable[[], Point],
        tolerance: float,
        deadline: float,
    ) -> None:
        self.problem, self.system, self.answer = problem, system, answer
        self.tolerance, self.deadline = tolerance, deadline
        self.starts = Starts(system)

    def run(self, warm: bool, cautious: bool = False) -> Attempt:
        """An optimum from a warm start is one that passes the check; any other is a failure."""
        self._best: Point | None = None
        self.best_error, self.iterations, ending = np.inf, 0, "stalled"
        try:
            if not warm:
                start_cold(self.system)
            if not self._iterate(_WARM_PATIENCE if warm else _PATIENCE, cautious):
                return Attempt(Status.LIMIT, "time limit reached")
        except (LinAlgError, FloatingPointError):
            ending = "its numbers broke down"
        logger.info("%d iterations from a %s start", self.iterations, "warm" if warm else "cold")
        if self._best is not None and (self.best_error <= self.tolerance or not warm):
            return Attempt(Status.OPTIMAL, "solved", self._best)
        return Attempt(Status.FAILED, ending, None if warm else self.answer())

    def _iterate(self, patience: int, cautious: bool) -> bool:
        """False if the time ran out."""
        system, tries = self.system, 0
        milestone, milestone_at = np.inf, 0
        while self.iterations < _MOST_ITERATIONS:
            if time.monotonic() > self.deadline:
                return False
            steps = advance(system, cautious)
            self.iterations += 1
            solver_log.debug("%3d  %s  steps %.2f %.2f", self.iterations, system, *steps)
            if self.tolerance < _ROUGH:
                self.starts.note_progress()
            if system.gap <= self.tolerance / 100:
                tries += 1
                # A check takes as long as two iterations, so it waits until it can pass.
                is_near = system.primal_residual < self.tolerance / 30 or tries > 3
                is_near |= self.tolerance >= _ROUGH
                before = self.best_error
                if is_near and self._check() <= self.tolerance / 2:
                    break
                if tries >= _LAST_TRIES and not self.best_error < 0.9 * before:
                    break
            error = system.error
            if error < 0.9 * milestone:
                milestone, milestone_at = error, self.iterations
            waited = self.iterations - milestone_at
            cautious |= waited > _BOLD_PATIENCE
            if waited > patience or not error < _DIVERGED * milestone:
                break
        return True

    def _check(self) -> float:
        point = self.answer()
        certificate = certify(self.problem, point)
        solver_log.debug("Checked: %s", certificate)
        error = certificate.worst
        if error < self.best_error:
            self._best, self.best_error = point, error
        return error
