"""Chooses a solver by the problem, checks its answer, and tries the next if that fails."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from wattsweep.models.solver.backends.ranking import rank_backends
from wattsweep.models.solver.backends.table import Backend, backend_named
from wattsweep.models.solver.certificate import Certificate
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.guesses.short_cut import short_cut
from wattsweep.models.solver.infeasibility import Relaxation
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.trial import Trial
from wattsweep.models.status import NoOptimumError, Status

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Chain:
    """`note_use` hears of each solver whose answer is taken."""

    settings: SolverSettings
    avoid_first: bool
    deadline: float
    note_use: Callable[[str], None]

    def solve(
        self, problem: Problem, limits: Mapping[str, str], guess: Guess | None
    ) -> tuple[Solution, Certificate]:
        failures = []
        for backend in self._order(problem):
            trial, found = Trial(backend, self.settings, self.deadline), None
            if backend.is_interior and guess is not None:
                found, guess = short_cut(trial, problem, guess), None
            attempt, certificate = found or trial.checked(problem)
            if attempt.point is not None and certificate is not None:
                self.note_use(backend.name)
                return Solution(problem, attempt.point), certificate
            logger.info("%s gave no checked optimum: %s.", backend.name, attempt.detail)
            if attempt.claim is Status.LIMIT:
                raise NoOptimumError(Status.LIMIT, f"{backend.name}: {attempt.detail}.")
            self._raise_if_infeasible(trial, problem, limits)
            if attempt.claim is Status.UNBOUNDED:
                self.note_use(backend.name)
                message = "The cost can fall without limit. Look for a negative cost with no bound."
                raise NoOptimumError(Status.UNBOUNDED, message)
            failures.append(f"{backend.name}: {attempt.detail}")
        raise NoOptimumError(Status.FAILED, f"No answer passed the check ({'; '.join(failures)}).")

    def _order(self, problem: Problem) -> list[Backend]:
        named = None if self.settings.is_automatic else backend_named(self.settings.name)
        if named and (named.takes_integers or problem.integer is None):
            order = [named, named.fallback] if named.fallback else [named]
            reason = "solver.name says so"
        else:
            order, reason = rank_backends(problem)
        if self.avoid_first:
            reason = f"{order[0].name} has killed its process"
            order = [each for each in rank_backends(problem)[0] if each != order[0]] or order
        height, width = problem.matrix.shape
        logger.info(
            "Solving %d rows and %d columns with %s, because %s.",
            *(height, width, order[0].name, reason),
        )
        return order

    def _raise_if_infeasible(
        self, trial: Trial, problem: Problem, limits: Mapping[str, str]
    ) -> None:
        """We take no solver's word for infeasibility either: the least violation is above 0."""
        relaxation = Relaxation.of(problem, limits, only_limits=False)
        attempt, certificate = trial.checked(relaxation.problem)
        point = attempt.point if certificate else None
        if point is None or not relaxation.is_needed(point, self.settings.tolerance):
            return
        if limits and not relaxation.moves_only_limits(point, self.settings.tolerance):
            narrower = Relaxation.of(problem, limits, only_limits=True)
            deadline = min(self.deadline, time.monotonic() + self.settings.diagnosis_time_limit)
            attempt, certificate = replace(trial, deadline=deadline).checked(narrower.problem)
            if attempt.point is not None and certificate is not None:
                relaxation, point = narrower, attempt.point
        self.note_use(trial.backend.name)
        raise NoOptimumError(Status.INFEASIBLE, *relaxation.explain(point))
