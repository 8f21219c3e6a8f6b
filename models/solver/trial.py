"""Runs one solver on one problem, and checks what it returns."""

import logging
import time
from dataclasses import dataclass, replace

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.table import Backend
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.status import Status

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trial:
    """A solver, with the user's settings and the `time.monotonic` by which it must stop."""

    backend: Backend
    settings: SolverSettings
    deadline: float

    def checked(self, problem: Problem, hasty: bool = False) -> tuple[Attempt, Certificate | None]:
        """The certificate is there only if it passes."""
        for careful in (False, True):
            attempt = self.run(problem, hasty=hasty, careful=careful)
            if attempt.point is None:
                return attempt, None
            certificate = certify(problem, attempt.point)
            logger.debug("%s: %s, with %s", self.backend.name, attempt.detail, certificate)
            if certificate.passes(self.settings.tolerance):
                return attempt, certificate
            if not self.backend.can_be_careful or attempt.claim is not Status.OPTIMAL:
                break
        return Attempt(Status.FAILED, f"{attempt.detail}, with {certificate}"), None

    def run(self, problem: Problem, hasty: bool = False, careful: bool = False) -> Attempt:
        """The solver's own word."""
        seconds = self.deadline - time.monotonic()
        if seconds <= 0:
            return Attempt(Status.LIMIT, "time limit reached")
        options = self.settings.options if self.backend.name == self.settings.name else {}
        request = Request(
            self.settings.tolerance, seconds, options, careful, hasty, self.settings.mip_gap
        )
        return self.backend.solve(problem, request)

    def by(self, backend: Backend) -> "Trial":
        return replace(self, backend=backend)
