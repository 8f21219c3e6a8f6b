"""Runs the iterations until the answer passes our check, or stops getting better."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import psutil
from scipy.linalg import LinAlgError

from wattsweep.models.solver.backends.attempt import Attempt, Forecast, Request, solver_log
from wattsweep.models.solver.backends.bordered.crew import Crew, blas_threads, cores_allowed
from wattsweep.models.solver.backends.bordered.factors.choice import (
    ITERATIONS,
    border_of,
    cheapest_layout,
)
from wattsweep.models.solver.backends.bordered.free_columns import Substitution
from wattsweep.models.solver.backends.bordered.kernels import CompileError, are_ready
from wattsweep.models.solver.backends.bordered.memory import Starts, tiles_for
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.path import advance, start_cold
from wattsweep.models.solver.backends.bordered.progress import Pace
from wattsweep.models.solver.backends.bordered.range_rows import RangeRows
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.tiles import Tiles, node_pattern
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
_CLOSE = 1e-4
"""A gap, with the residuals' worth, that no problem without an optimum comes down to."""
_WIDE_SECONDS = 7e-7
"""Of an iteration's factor, for each node."""
_BYTES_PER_COLUMN = 250
_OUT_OF_TIME = Attempt(Status.LIMIT, "time limit reached")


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
    cores = request.cores or cores_allowed()
    try:
        if not are_ready(request.seconds if request.seconds > _COMPILE_SECONDS else _LOAD_SECONDS):
            return Attempt(Status.FAILED, "its kernels are still being compiled")
        tiles = tiles_for(form, lambda: _lay_out(form, cores, deadline))
    except TimeoutError:
        return _OUT_OF_TIME
    except _TooLargeError as error:
        return Attempt(Status.FAILED, str(error), forecast=Forecast(math.inf, True, fits=False))
    except CompileError as error:
        logger.warning("The fast solver cannot run on this machine, so another will. %s", error)
        return Attempt(Status.FAILED, "its kernels could not be compiled")

    cost = tiles.layout.cost
    is_wide = cost.seconds > _WIDE_SECONDS * len(tiles.sign)
    forecast = Forecast(ITERATIONS * cost.seconds_on(cores), is_wide)
    if forecast.seconds > request.rival_seconds:
        return Attempt(Status.FAILED, f"it would take {forecast.seconds:.0f} s", forecast=forecast)
    system = NewtonSystem(form, tiles, Crew(min(cores, cost.cores)))
    search = _Search(problem, system, lambda: restored(system.point()), request.tolerance, deadline)
    with blas_threads(1), np.errstate(all="ignore"):
        return replace(search.from_each_start(), forecast=forecast)


class _TooLargeError(MemoryError):
    pass


def _lay_out(form: StandardForm, cores: int, deadline: float) -> Tiles:
    pattern = node_pattern(form)
    in_border, is_negative = border_of(pattern), np.arange(pattern.shape[0]) >= len(form.b)
    layout = cheapest_layout(pattern, is_negative, in_border, cores, deadline)
    needed = layout.cost.bytes + _BYTES_PER_COLUMN * len(form.cost)
    if needed > (free := psutil.virtual_memory().available):
        raise _TooLargeError(
            f"its factor needs {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free"
        )
    return Tiles(form, layout.complete(pattern), in_border)


def _cheapest_bounds(problem: Problem) -> Point:
    """The optimum of a problem with no rows. If it has none, this point fails the check."""
    cheapest = np.where(problem.cost > 0, problem.lower, problem.upper)
    x = np.where(np.isfinite(cheapest) & (problem.cost != 0), cheapest, 0.0)
    return Point(x.clip(problem.lower, problem.upper), np.zeros(0))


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
        self._came_close = False

    def from_each_start(self) -> Attempt:
        if self.tolerance < _ROUGH and self.starts.start_warm():
            attempt = self.run(warm=True)
            if attempt.claim is not Status.FAILED:
                return attempt
        attempt = self.run(warm=False)
        is_near = attempt.claim is Status.OPTIMAL or self._came_close
        if is_near and attempt.claim is not Status.LIMIT and self.best_error > self.tolerance:
            attempt = self.run(warm=False, cautious=True)
        return replace(attempt, came_close=self._came_close)

    def run(self, warm: bool, cautious: bool = False) -> Attempt:
        """An optimum from a warm start is one that passes the check; any other is a failure."""
        self._best: Point | None = None
        self.best_error, self.iterations, ending = np.inf, 0, "stalled"
        pace = Pace(self.system.tiles.layout.cost.seconds, self.tolerance / 100)
        if time.monotonic() + pace.seconds > self.deadline:
            return _OUT_OF_TIME
        try:
            if not warm:
                start_cold(self.system)
            if not self._iterate(_WARM_PATIENCE if warm else _PATIENCE, cautious, pace):
                return _OUT_OF_TIME
        except (LinAlgError, FloatingPointError):
            ending = "its numbers broke down"
        logger.info("%d iterations from a %s start", self.iterations, "warm" if warm else "cold")
        if self._best is not None and (self.best_error <= self.tolerance or not warm):
            return Attempt(Status.OPTIMAL, "solved", self._best)
        return Attempt(Status.FAILED, ending, None if warm else self.answer())

    def _iterate(self, patience: int, cautious: bool, pace: Pace) -> bool:
        """False if the time ran out."""
        system, tries = self.system, 0
        milestone, milestone_at = np.inf, 0
        while self.iterations < _MOST_ITERATIONS:
            if time.monotonic() + pace.seconds > self.deadline:
                return False
            steps = advance(system, cautious)
            self.iterations += 1
            solver_log.debug("%3d  %s  steps %.2f %.2f", self.iterations, system, *steps)
            pace.note(self.iterations, system.gap)
            self._came_close |= max(system.gap, system.distance) < _CLOSE
            if self.tolerance < _ROUGH:
                self.starts.note_progress()
            if system.gap <= self.tolerance / 100 and any(steps):
                tries += 1
                # A check takes as long as two cheap iterations, so it waits until it can pass.
                is_near = system.primal_residual < self.tolerance / 30 or tries > 3
                is_near |= self.tolerance >= _ROUGH or system.has_costly_factor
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
