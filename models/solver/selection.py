"""Chooses a solver by the problem, checks its answer, and tries the next if that fails."""

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.solver.backends.attempt import Attempt
from wattsweep.models.solver.backends.ranking import (
    SIMPLEX_COPES,
    rank_backends,
    simplex_seconds,
    successors,
)
from wattsweep.models.solver.backends.table import HIGHS, PIQP, Backend, backend_named
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.guesses.short_cut import short_cut
from wattsweep.models.solver.infeasibility.diagnosis import diagnose, with_bounds_in_order
from wattsweep.models.solver.integers import solve_checked
from wattsweep.models.solver.names import listed, names_of
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.trial import Checked, Trial
from wattsweep.models.solver.unboundedness import explain_ray, find_ray
from wattsweep.models.status import NoOptimumError, Status

logger = logging.getLogger(__name__)

_RIVAL_SHARE = 0.2
"""Of the time forecast for a costly factor, which the simplex method gets first."""
_UNPROVEN = {
    Status.INFEASIBLE: ", but we found no proof: it is so by very little, or a big M is in the way",
    Status.UNBOUNDED: ", but we found no direction in which the cost falls for ever",
}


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
        _refuse_blanks(problem)
        order = self._order(problem)
        try:
            problem = with_bounds_in_order(problem, limits)
        except NoOptimumError:
            self.note_use(order[0].name)
            raise
        failures, is_feasible = [], False
        rival = simplex_seconds(problem) if self.settings.is_automatic else math.inf
        queue = [Trial(each, self.settings, self.deadline, rival) for each in order]
        while queue:
            trial, found = queue.pop(0), None
            backend = trial.backend
            if backend.is_interior and guess is not None:
                found, guess = short_cut(trial, problem, guess), None
            attempt, certificate = found or solve_checked(trial, problem)
            if certificate is None and attempt.claim is not Status.LIMIT:
                logger.info("%s gave no checked optimum: %s.", backend.name, attempt.detail)
                queue = self._after(trial, attempt, problem) or queue
                following = queue[0].backend if queue else None
                if _casts_doubt(trial, attempt) and not _is_better_left_to(
                    following, backend, problem
                ):
                    patient = replace(trial, rival_seconds=math.inf)
                    is_feasible = self._raise_if_proven(
                        patient, attempt, problem, limits, is_feasible
                    )
                if attempt.claim is not Status.FAILED or attempt.point is None:
                    attempt, certificate = _second_opinion(trial, attempt, problem)
            if attempt.point is not None and certificate is not None:
                self.note_use(backend.name)
                return Solution(problem, attempt.point), certificate
            if attempt.claim is Status.LIMIT and trial.deadline == self.deadline:
                raise NoOptimumError(Status.LIMIT, f"{backend.name}: {attempt.detail}.")
            failures.append(f"{backend.name}: {attempt.detail}{_UNPROVEN.get(attempt.claim, '')}")
        if time.monotonic() >= self.deadline:
            raise NoOptimumError(Status.LIMIT, f"Time limit reached ({'; '.join(failures)}).")
        raise NoOptimumError(Status.FAILED, f"No answer passed the check ({'; '.join(failures)}).")

    def _order(self, problem: Problem) -> list[Backend]:
        named = None if self.settings.is_automatic else backend_named(self.settings.name)
        if named and (named.takes_integers or problem.integer is None):
            order = [named, named.fallback] if named.fallback else [named]
            reason = "solver.name says so"
        elif named and self.settings.options:
            message = f"solver.options are for {named.name}, which takes no integer variables."
            raise NoOptimumError(Status.FAILED, message)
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

    def _after(self, trial: Trial, attempt: Attempt, problem: Problem) -> list[Trial] | None:
        """Who goes on, if the failed attempt has shown what the problem's factor would cost."""
        if (forecast := attempt.forecast) is None:
            return None
        if not forecast.fits and problem.size >= SIMPLEX_COPES:
            message = (
                f"The problem is too large for this machine: {attempt.detail}. Solve fewer at "
                "once, use a machine with more memory, or take fewer snapshots or nodes."
            )
            raise NoOptimumError(Status.FAILED, message)
        if forecast.fits and forecast.seconds > trial.rival_seconds:
            brief = trial.by(HIGHS).within(_RIVAL_SHARE * forecast.seconds)
            return [brief, replace(trial, rival_seconds=math.inf)]
        backends = successors(problem, forecast)
        return [trial.by(each) for each in backends if self.settings.is_automatic or each != PIQP]

    def _raise_if_proven(
        self,
        trial: Trial,
        attempt: Attempt,
        problem: Problem,
        limits: Mapping[str, str],
        is_feasible: bool,
    ) -> bool:
        """Raises on a proof of `infeasible` or `unbounded`. Else says if it is known feasible."""
        if problem.integer is not None and attempt.claim is Status.FAILED:
            return is_feasible  # each further search could take as long, and would fail alike
        if attempt.point is not None and trial.backend.is_interior:
            residual = certify(problem, attempt.point).primal_residual
            is_feasible |= residual <= self.settings.tolerance / 10
        if not is_feasible:
            diagnosis = diagnose(trial, problem, limits)
            if diagnosis.explanation:
                self.note_use(trial.backend.name)
                raise NoOptimumError(Status.INFEASIBLE, *diagnosis.explanation)
            is_feasible = diagnosis.is_feasible
        if attempt.claim is not Status.UNBOUNDED:
            trial = trial.within(self.settings.diagnosis_time_limit)
        if is_feasible and (ray := find_ray(trial, problem)) is not None:
            self.note_use(trial.backend.name)
            raise NoOptimumError(Status.UNBOUNDED, explain_ray(problem, ray))
        return is_feasible


def _casts_doubt(trial: Trial, attempt: Attempt) -> bool:
    """On there being an optimum. A stall beside one does not, nor does a solve not begun."""
    is_declined = attempt.forecast is not None and attempt.forecast.seconds > trial.rival_seconds
    return not (attempt.came_close or is_declined)


def _is_better_left_to(following: Backend | None, failed: Backend, problem: Problem) -> bool:
    """The simplex method's proofs are exact and its hints sharper, so it explains where it can."""
    is_next = following is not None and failed.is_interior and not following.is_interior
    return is_next and problem.size < SIMPLEX_COPES


def _second_opinion(trial: Trial, attempt: Attempt, problem: Problem) -> Checked:
    """A solver that wrongly saw no optimum may find it when it takes more care."""
    is_big_m = problem.integer is not None and attempt.claim is Status.FAILED
    if trial.backend.is_interior or is_big_m:
        return attempt, None
    return solve_checked(trial, problem, careful=True)


def _refuse_blanks(problem: Problem) -> None:
    """A solver would read NaN as 0, as no limit or as an error, and not say where."""
    rows = np.isnan(problem.row_lower) | np.isnan(problem.row_upper)
    if not np.isfinite(problem.matrix.data).all():
        rows |= ~np.isfinite(problem.magnitudes.sum(axis=1))
    columns = np.isnan(problem.lower) | np.isnan(problem.upper) | ~np.isfinite(problem.cost)
    for blank, places, kind in ((rows, problem.rows, "row"), (columns, problem.columns, "column")):
        if blank.any():
            names = names_of(places, np.flatnonzero(blank)[:10], kind).values()
            where = listed([phrase for _, phrase in names], int(blank.sum()))
            message = f"A bound is NaN, or a coefficient or cost is NaN or infinite, in: {where}."
            raise NoOptimumError(Status.FAILED, message)
