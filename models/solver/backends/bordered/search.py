"""Runs the iterations until the answer passes our check, or stops getting better."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError

from wattsweep.models.solver.backends.attempt import Attempt, solver_log
from wattsweep.models.solver.backends.bordered.accuracy import Accuracy
from wattsweep.models.solver.backends.bordered.memory import Starts
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.path import advance, start_cold
from wattsweep.models.solver.backends.bordered.progress import Pace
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
_LAST_TRIES, _MOST_UNCHECKED = 6, 3
"""Iterations in which the check must get better by a tenth, once the gap is small enough."""
_DIVERGED = 1e12
_ROUGH = 1e-3
"""From this tolerance on an answer shows where its search began, so none begins warm."""
_CLOSE = 1e-4
"""A gap, with the residuals' worth, that no problem without an optimum comes down to."""
OUT_OF_TIME = Attempt(Status.LIMIT, "time limit reached")


class Search:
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
        self._harshness = 30.0
        """How many times the iterations' own primal residual the check finds."""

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
        self._best: Attempt | None = None
        self.best_error, self.iterations, ending = np.inf, 0, "stalled"
        self._accuracy = Accuracy(self.system)
        pace = Pace(self.system.tiles.layout.cost.seconds, self.tolerance / 100)
        if time.monotonic() + pace.seconds > self.deadline:
            return OUT_OF_TIME
        try:
            self.system.use_whole_factor()
            if not warm:
                start_cold(self.system)
            self.system.look_for_idle_plant()
            if not self._iterate(_WARM_PATIENCE if warm else _PATIENCE, cautious, pace):
                return OUT_OF_TIME
        except (LinAlgError, FloatingPointError):
            ending = "its numbers broke down"
        logger.info("%d iterations from a %s start", self.iterations, "warm" if warm else "cold")
        if self._best is not None and (self.best_error <= self.tolerance or not warm):
            return self._best
        return Attempt(Status.FAILED, ending, None if warm else self.answer())

    def _iterate(self, patience: int, cautious: bool, pace: Pace) -> bool:
        """False if the time ran out."""
        system, tries, checked_at, better_at = self.system, 0, 0, 0
        milestone, milestone_at = np.inf, 0
        while self.iterations < _MOST_ITERATIONS:
            if time.monotonic() + pace.seconds > self.deadline:
                return False
            if cautious:
                system.use_whole_factor()
            steps = advance(system, self._accuracy, cautious)
            self.iterations += 1
            solver_log.debug("%3d  %s  steps %.2f %.2f", self.iterations, system, *steps)
            pace.note(self.iterations, system.gap)
            self._came_close |= max(system.gap, system.distance) < _CLOSE
            if self.tolerance < _ROUGH:
                self.starts.note_progress()
            if system.gap <= self.tolerance / 100 and any(steps):
                tries += 1
                if self._may_pass() or tries - checked_at >= _MOST_UNCHECKED:
                    before, checked_at = self.best_error, tries
                    if self._check() <= self.tolerance / 2:
                        break
                    if self.best_error < 0.9 * before:
                        better_at = tries
                    elif tries - better_at >= _LAST_TRIES:
                        break
            error = system.error
            if error < 0.9 * milestone:
                milestone, milestone_at = error, self.iterations
            waited = self.iterations - milestone_at
            cautious |= waited > _BOLD_PATIENCE
            if waited > patience or not error < _DIVERGED * milestone:
                break
        return True

    def _may_pass(self) -> bool:
        """A check takes as long as two cheap iterations."""
        expected = self._harshness * self.system.primal_residual
        return expected < self.tolerance or self.tolerance >= _ROUGH

    def _check(self) -> float:
        point = self.answer()
        certificate = certify(self.problem, point)
        solver_log.debug("Checked: %s", certificate)
        self._harshness = certificate.primal_residual / max(self.system.primal_residual, 1e-300)
        error = certificate.worst
        if error < self.best_error:
            self._best = Attempt(Status.OPTIMAL, "solved", point, certificate=certificate)
            self.best_error = error
        return error
