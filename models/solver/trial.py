"""Runs one solver on one problem: scales the problem, and checks what comes back."""

import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.table import Backend
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.refinement import EXACT, Correction, swept
from wattsweep.models.solver.scaling import Scaling, has_wild_units, without_far_limits
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.sizes import Sizes
from wattsweep.models.status import Status

logger = logging.getLogger(__name__)

Checked = tuple[Attempt, Certificate | None]
"""The certificate is there only if it passes."""

_REFINEMENTS = 3
_VERTEX_ALLOWANCE = 1e-6
"""A vertex that cannot be made exact gets far less room for dust than an interior point."""
_SECONDS_TO_POLISH = 3.0
"""For each solve, beyond three times what the solve itself took."""
_TOO_LARGE_TO_POLISH = 50_000
"""Rows plus columns from which an answer that passes is not worth a second solve."""


@dataclass(frozen=True)
class Trial:
    """A solver, with the user's settings and the `time.monotonic` by which it must stop."""

    backend: Backend
    settings: SolverSettings
    deadline: float
    rival_seconds: float = math.inf
    """As in `Request`."""

    def checked(self, problem: Problem, hasty: bool = False, careful: bool = False) -> Checked:
        """Solves an LP, and tries harder while the solver claims an optimum that fails."""
        ways: list[tuple[bool, Sizes | None]] = [(careful, None)]
        if self.backend.can_be_careful and not careful:
            ways.append((True, None))
        if not hasty and self._takes_as_written(problem):
            ways.append((careful, problem.sizes))
        for way in ways:
            attempt, certificate = self._once(problem, hasty, *way)
            if certificate is not None or attempt.claim is not Status.OPTIMAL:
                return attempt, certificate
        return replace(attempt, claim=Status.FAILED), None

    def run(
        self,
        problem: Problem,
        hasty: bool = False,
        careful: bool = False,
        sizes: Sizes | None = None,
    ) -> Attempt:
        """The solver's own word, in the problem's units. It works in units of `sizes`, if given."""
        scaling, given = None, problem
        if self.backend.is_interior:
            given = without_far_limits(problem)
        if sizes or not self._takes_as_written(problem):
            scaling = Scaling.of(sizes or problem.sizes)
            given = scaling.apply(given)
        settings, seconds = self.settings, self.deadline - time.monotonic()
        if seconds <= 0:
            return Attempt(Status.LIMIT, "time limit reached")
        request = Request(
            settings.tolerance,
            seconds,
            settings.options if self.backend.name == settings.name else {},
            careful=careful,
            hasty=hasty,
            mip_gap=settings.mip_gap,
            cores=settings.cores,
            rival_seconds=self.rival_seconds,
        )
        attempt = self.backend.solve(given, request)
        if attempt.point is None:
            return attempt
        point = scaling.restore(attempt.point) if scaling else attempt.point
        x = np.clip(point.x, problem.lower, problem.upper)
        is_as_checked = given is problem and np.array_equal(x, point.x)
        certificate = attempt.certificate if is_as_checked else None
        return replace(attempt, point=replace(point, x=x), certificate=certificate)

    def by(self, backend: Backend) -> "Trial":
        return replace(self, backend=backend)

    def within(self, seconds: float) -> "Trial":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def _takes_as_written(self, problem: Problem) -> bool:
        return self.backend.is_interior and not has_wild_units(problem)

    def _once(self, problem: Problem, hasty: bool, careful: bool, sizes: Sizes | None) -> Checked:
        start, tolerance = time.monotonic(), self.settings.tolerance
        attempt = self.run(problem, hasty=hasty, careful=careful, sizes=sizes)
        if attempt.point is None or attempt.claim is Status.LIMIT:
            return attempt, None
        certificate = attempt.certificate or certify(problem, attempt.point)
        attempt = replace(attempt, certificate=None)  # later steps may move its point
        passes = certificate.passes(tolerance)
        is_polished = not (
            self.backend.is_interior or (passes and problem.size > _TOO_LARGE_TO_POLISH)
        )
        if is_polished and np.isfinite(certificate.primal_residual):
            seconds = _SECONDS_TO_POLISH + 3 * (time.monotonic() - start)
            attempt = self.within(seconds)._made_exact(problem, attempt)
            if attempt.point is None:
                return attempt, None
            certificate = certify(problem, attempt.point, _VERTEX_ALLOWANCE)
            passes = certificate.passes(tolerance)
        logger.debug("%s: %s, with %s.", self.backend.name, attempt.detail, certificate)
        if passes:
            return attempt, certificate
        return replace(attempt, detail=f"{attempt.detail}, with {certificate}"), None

    def _made_exact(self, problem: Problem, attempt: Attempt) -> Attempt:
        """A vertex has no dust, so it should pass with no allowance. If not, it is refined."""
        assert attempt.point is not None
        error, best = swept(problem, attempt.point)
        latest = best
        for _ in range(_REFINEMENTS):
            if error <= min(EXACT, self.settings.tolerance):
                break
            logger.debug("Refining an answer with an error of %.1e.", error)
            correction = Correction(problem, latest)
            step = self.run(correction.problem, sizes=correction.sizes)
            if step.claim in (Status.INFEASIBLE, Status.UNBOUNDED):
                return Attempt(step.claim, f"{step.detail} on a closer look")
            if step.point is None:
                break
            new_error, latest = swept(problem, correction.applied(step.point))
            if new_error <= error:
                error, best = new_error, latest
        return replace(attempt, point=best)
