"""What a model hands its LPs to. A scenario with no LP never imports linopy or a solver."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING

from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.status import NoOptimumError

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
        self.unchecked = False
        """Whether any answer was taken on a solver's word."""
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

    def solve_in_place(self, lp: linopy.Model, limits: Mapping[str, str] | None = None) -> None:
        """Write the optimum and duals into `lp`, as `lp.solve()` does, or raise `NoOptimumError`.

        What we cannot check, such as a quadratic cost, is solved on a solver's word.
        """
        from wattsweep.models.solver import linopy_models
        from wattsweep.models.solver.problem import uncheckable_parts

        lp.reset_solution()
        try:
            if parts := uncheckable_parts(lp):
                linopy_models.solve_unchecked(
                    lp, parts, self.settings, self._deadline, self.note_unchecked
                )
            else:
                linopy_models.write_back(self.solve(linopy_models.problem_of(lp), limits), lp)
        except NoOptimumError as end:
            linopy_models.write_ending(end.status, lp)
            raise

    def note_unchecked(self, name: str) -> None:
        """Record that the solver `name` gave an answer which our check does not stand behind."""
        self.unchecked = True
        self._note_use(name)

    def rough(self, tolerance: float) -> Solver:
        """For a solve that only finds a starting point. It shares the time limit, and no more."""
        rough = Solver(self.settings.model_copy(update={"tolerance": tolerance}), self._avoid_first)
        rough._deadline = self._deadline
        return rough

    def _note_use(self, name: str) -> None:
        if name not in self.used:
            self.used.append(name)
