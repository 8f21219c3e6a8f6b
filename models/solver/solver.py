"""Chooses a solver by the problem, checks its answer, and tries the next if that fails."""

import math
import time
from collections.abc import Mapping

import linopy

from wattsweep.models.solver.attempt import Request
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.highs import solve_with_highs
from wattsweep.models.solver.interior import solve_with_piqp
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.status import NoOptimumError, Status

LARGE = 20_000
"""Rows plus columns from which PIQP is faster than the simplex method."""

_BACKENDS = {"highs": solve_with_highs, "piqp": solve_with_piqp}


class Solver:
    """Serves one scenario, and remembers what checked its answers."""

    def __init__(self, settings: SolverSettings | None = None, avoid_first: bool = False) -> None:
        self.settings = settings or SolverSettings()
        self.certificates: list[Certificate] = []
        self.used: list[str] = []
        self._avoid_first = avoid_first
        self._deadline = time.monotonic() + (self.settings.time_limit or math.inf)

    def solve(
        self, lp: linopy.Model | Problem, limits: Mapping[str, str] | None = None
    ) -> Solution:
        """Return an optimum that has passed our check, or raise `NoOptimumError`.

        `limits` names the constraints that a user could relax, each with a phrase over its
        coordinates: `{"emission_limit": "the {year} emission limit"}`. They explain infeasibility.
        """
        problem = lp if isinstance(lp, Problem) else Problem.from_linopy(lp)
        order = ["piqp", "highs"] if problem.size >= LARGE else ["highs", "piqp"]
        failures = []
        for name in order:
            request = Request(self.settings.tolerance, max(self._deadline - time.monotonic(), 0))
            attempt = _BACKENDS[name](problem, request)
            if attempt.point is not None:
                certificate = certify(problem, attempt.point)
                if certificate.passes(self.settings.tolerance):
                    self.certificates.append(certificate)
                    self.used += [name] if name not in self.used else []
                    return Solution(problem, attempt.point)
                failures.append(f"{name}: {certificate}")
            elif attempt.claim is Status.FAILED:
                failures.append(f"{name}: {attempt.detail}")
            else:
                raise NoOptimumError(attempt.claim, f"{name}: {attempt.detail}")
        raise NoOptimumError(Status.FAILED, "; ".join(failures))
