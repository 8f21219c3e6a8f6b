"""Chooses a solver by the problem, checks its answer, and tries the next if that fails."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from wattsweep.models.solver.attempt import Attempt, Request
from wattsweep.models.solver.bordered.backend import border_width, solve_bordered
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.diagnosis import Relaxation
from wattsweep.models.solver.guess import Guess
from wattsweep.models.solver.highs import solve_with_highs
from wattsweep.models.solver.interior import solve_with_piqp
from wattsweep.models.solver.others import solve_through_linopy
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.status import NoOptimumError, Status

LARGE = 8_000
"""Rows plus columns from which PIQP is faster than the simplex method."""
_HUGE = 100_000
_WIDE_BORDER = 24
"""Dense rows and columns from which PIQP's factorisation fills in, even when they are split."""
_VAST = 600_000
"""From here even a narrow border can make PIQP slow, or crash it."""
_INTERIOR = ("piqp", "bordered")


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
        for name in self._order(problem):
            certificate = None
            if name in _INTERIOR and guess is not None and (guess.ranges or guess.slack):
                attempt, certificate = self._attempt(name, problem, self.deadline, guess)
            if certificate is None:
                attempt, certificate = self._attempt(name, problem, self.deadline)
            if attempt.point is not None and certificate is not None:
                self.note_use(name)
                return Solution(problem, attempt.point), certificate
            if attempt.claim is Status.LIMIT:
                raise NoOptimumError(Status.LIMIT, f"{name}: {attempt.detail}.")
            self._raise_if_infeasible(name, problem, limits)
            if attempt.claim is Status.UNBOUNDED:
                self.note_use(name)
                message = "The cost can fall without limit. Look for a negative cost with no bound."
                raise NoOptimumError(Status.UNBOUNDED, message)
            failures.append(f"{name}: {attempt.detail}")
        raise NoOptimumError(Status.FAILED, f"No answer passed the check ({'; '.join(failures)}).")

    def _order(self, problem: Problem) -> list[str]:
        usual = _usual_order(problem)
        chosen = self.settings.name
        if chosen == "auto" or (chosen in _INTERIOR and problem.integer is not None):
            order = usual
        else:
            order = [chosen, "highs"] if chosen in _INTERIOR else [chosen]
        if self.avoid_first:
            return [name for name in usual if name != order[0]] or order
        return order

    def _attempt(
        self, name: str, problem: Problem, deadline: float, guess: Guess | None = None
    ) -> tuple[Attempt, Certificate | None]:
        """The certificate is there only if it passes."""
        options = self.settings.options if name == self.settings.name else {}
        for careful in (False, True):
            request = Request(
                self.settings.tolerance, deadline - time.monotonic(), options, careful
            )
            if request.seconds <= 0:
                return Attempt(Status.LIMIT, "time limit reached"), None
            attempt = _run(name, guess.narrowed(problem) if guess else problem, request)
            if attempt.point is None:
                return attempt, None
            certificate = certify(problem, attempt.point)
            # A guess that is slightly off must not pass at a gap that a plain solve would beat.
            is_close = guess is None or certificate.gap <= self.settings.tolerance / 50
            if is_close and certificate.passes(self.settings.tolerance):
                return attempt, certificate
            if name != "piqp" or guess is not None or attempt.claim is not Status.OPTIMAL:
                break
        return Attempt(Status.FAILED, f"{attempt.detail}, with {certificate}"), None

    def _raise_if_infeasible(self, name: str, problem: Problem, limits: Mapping[str, str]) -> None:
        """We take no solver's word for infeasibility either: the least violation is above 0."""
        relaxation = Relaxation.of(problem, limits, only_limits=False)
        point = self._checked_point(name, relaxation.problem, self.deadline)
        if point is None or not relaxation.is_needed(point, self.settings.tolerance):
            return
        if limits and not relaxation.moves_only_limits(point, self.settings.tolerance):
            narrower = Relaxation.of(problem, limits, only_limits=True)
            deadline = min(self.deadline, time.monotonic() + self.settings.diagnosis_time_limit)
            if (better := self._checked_point(name, narrower.problem, deadline)) is not None:
                relaxation, point = narrower, better
        self.note_use(name)
        raise NoOptimumError(Status.INFEASIBLE, *relaxation.explain(point))

    def _checked_point(self, name: str, problem: Problem, deadline: float) -> Point | None:
        attempt, certificate = self._attempt(name, problem, deadline)
        return attempt.point if certificate else None


def _usual_order(problem: Problem) -> list[str]:
    if problem.integer is not None:
        return ["highs"]
    if problem.size < LARGE:
        return ["highs", "piqp"]
    if problem.size >= _VAST or (problem.size >= _HUGE and border_width(problem) >= _WIDE_BORDER):
        return ["bordered", "piqp", "highs"]
    return ["piqp", "bordered", "highs"]


def _run(name: str, problem: Problem, request: Request) -> Attempt:
    if name == "highs":
        return solve_with_highs(problem, request)
    if name == "piqp":
        return solve_with_piqp(problem, request)
    if name == "bordered":
        return solve_bordered(problem, request)
    return solve_through_linopy(name, problem, request)
