"""What a model hands its LPs to. A scenario with no LP never imports linopy or a solver."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING

from wattsweep.models.solver.settings import SolverSettings

if TYPE_CHECKING:
    import linopy

    from wattsweep.models.solver.certificate import Certificate
    from wattsweep.models.solver.guesses.guess import Guess
    from wattsweep.models.solver.problem import Problem
    from wattsweep.models.solver.solution import Solution


class Solver:
    """Serves one scenario, and remembers what checked its answers."""

    def __init__(self, settings: SolverSettings | None = None, avoid_first: bool = False) -> None:
        self.settings = settings or SolverSettings()
        self.certificates: list[Certificate] = []
        self.used: list[str] = []
        self._avoid_first = avoid_first
        self._deadline = time.monotonic() + (self.settings.time_limit or math.inf)

    def solve(
        self,
        lp: linopy.Model | Problem,
        limits: Mapping[str, str] | None = None,
        guess: Guess | None = None,
    ) -> Solution:
        """Return an optimum that has passed our check, or raise `NoOptimumError`.

        `limits` names the constraints that a user could relax, each with a phrase over its
        coordinates: `{"emission_limit": "the {year} emission limit"}`. They explain infeasibility.
        """
        from wattsweep.models.solver.problem import Problem
        from wattsweep.models.solver.selection import Chain

        problem = lp if isinstance(lp, Problem) else Problem.from_linopy(lp)
        chain = Chain(self.settings, self._avoid_first, self._deadline, self._note_use)
        solution, certificate = chain.solve(problem, limits or {}, guess)
        self.certificates.append(certificate)
        return solution

    def rough(self, tolerance: float) -> Solver:
        """For a solve that only finds a starting point. It shares the time limit, and no more."""
        rough = Solver(self.settings.model_copy(update={"tolerance": tolerance}), self._avoid_first)
        rough._deadline = self._deadline
        return rough

    def _note_use(self, name: str) -> None:
        if name not in self.used:
            self.used.append(name)
