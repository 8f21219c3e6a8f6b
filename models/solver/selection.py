"""Chooses a solver by the problem, checks its answer, and tries the next if that fails."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.bordered.backend import border_width, solve_bordered
from wattsweep.models.solver.backends.highs import solve_with_highs
from wattsweep.models.solver.backends.piqp import solve_with_piqp
from wattsweep.models.solver.backends.through_linopy import solve_through_linopy
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.guesses.guess import Guess, Narrowing
from wattsweep.models.solver.guesses.unbuilt_plant import price_unbuilt
from wattsweep.models.solver.infeasibility import Relaxation
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.status import NoOptimumError, Status

LARGE = 8_000
"""Rows plus columns from which PIQP is faster than the simplex method."""
_HUGE = 100_000
_WIDE_BORDER = 24
"""Dense rows and columns from which PIQP's factorisation fills in, even when they are split."""
_VAST = 200_000
"""From here `bordered` is the faster even with a narrow border, and PIQP can crash."""
_GUESSES = 4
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
            found = None
            if name in _INTERIOR and guess is not None:
                found, guess = self._short_cut(name, Narrowing.of(problem, guess)), None
            attempt, certificate = found or self._attempt(name, problem, self.deadline)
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

    def _short_cut(self, name: str, narrowing: Narrowing) -> tuple[Attempt, Certificate] | None:
        """Solves the narrowed problem, and widens it where it was wrong."""
        tolerance = self.settings.tolerance

        def price(plant: Problem) -> Point | None:
            return _run("piqp", plant, self._request("", self.deadline, hasty=True)).point

        for _ in range(_GUESSES):
            if not (narrowing.narrows_columns or narrowing.slack.any()):
                break
            attempt, solved = self._attempt(name, narrowing.problem, self.deadline, hasty=True)
            if attempt.point is None or solved is None:
                if not narrowing.narrows_columns:
                    break
                narrowing = narrowing.with_free_columns()
                continue
            point, worth_building = price_unbuilt(narrowing, attempt.point, price)
            if wider := narrowing.corrected(point.x, worth_building, tolerance):
                narrowing = wider
                continue
            certificate = certify(narrowing.whole, point)
            # A guess that is slightly off must not pass at a gap that a plain solve would beat.
            if certificate.passes(tolerance) and certificate.gap <= tolerance / 50:
                return replace(attempt, point=point), certificate
            break
        return None

    def _attempt(
        self, name: str, problem: Problem, deadline: float, hasty: bool = False
    ) -> tuple[Attempt, Certificate | None]:
        """The certificate is there only if it passes."""
        for careful in (False, True):
            request = replace(self._request(name, deadline, hasty), careful=careful)
            if request.seconds <= 0:
                return Attempt(Status.LIMIT, "time limit reached"), None
            attempt = _run(name, problem, request)
            if attempt.point is None:
                return attempt, None
            certificate = certify(problem, attempt.point)
            if certificate.passes(self.settings.tolerance):
                return attempt, certificate
            if name != "piqp" or attempt.claim is not Status.OPTIMAL:
                break
        return Attempt(Status.FAILED, f"{attempt.detail}, with {certificate}"), None

    def _request(self, name: str, deadline: float, hasty: bool) -> Request:
        options = self.settings.options if name == self.settings.name else {}
        return Request(self.settings.tolerance, deadline - time.monotonic(), options, hasty=hasty)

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
