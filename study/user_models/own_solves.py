"""Solves the models and networks that a function hands over, and watches those it solves itself."""

import functools
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from wattsweep.models.notes import warn
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status

_ENDINGS = {
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "time_limit": Status.LIMIT,
    "iteration_limit": Status.LIMIT,
    "terminated_by_limit": Status.LIMIT,
    "suboptimal": Status.LIMIT,
}


def is_network(value: Any) -> bool:
    return "pypsa" in sys.modules and isinstance(value, sys.modules["pypsa"].Network)


def is_problem(value: Any) -> bool:
    is_model = "linopy" in sys.modules and isinstance(value, sys.modules["linopy"].Model)
    return is_model or is_network(value)


@dataclass(frozen=True)
class OtherSolve:
    """One with PuLP, Pyomo or SciPy. SciPy's result stands for its problem."""

    tool: str
    problem: Any
    status: Status
    ending: str
    """In the tool's words."""

    def require_optimum(self) -> None:
        if self.status is not Status.OPTIMAL:
            raise NoOptimumError(self.status, f"{self.tool}: {self.ending}")


@dataclass
class Solves:
    """Those of one call of a function."""

    solver: Solver
    last: Any = None
    """The linopy model that it solved by itself, if that was its last solve."""
    last_problem: Any = None
    """The network or model of its last solve, whoever solved it."""
    gaps: list[tuple[Any, Any, Any]] = field(default_factory=list)
    """Network, first snapshot and model of each failed solve that no later one has made up for."""
    seen: set[int] = field(default_factory=set)
    other: OtherSolve | None = None
    """Its last solve, if that was with another tool than linopy."""
    others: dict[int, OtherSolve] = field(default_factory=dict)
    """The latest such solve of each problem, by the problem's id."""
    count: int = 0
    failures: int = 0

    def solve(
        self, problem: Any, options: Mapping[str, Any] | None = None, extra: Any = None
    ) -> None:
        self.last, self.last_problem, self.other = None, problem, None
        if is_network(problem):
            from wattsweep.models.pypsa.prepare.case import Case
            from wattsweep.models.pypsa.prepare.options import options_of
            from wattsweep.models.pypsa.solve import solve_case

            solve_case(Case(problem, options_of(problem, options or {}), extra), self.solver)
        else:
            self.solver.solve_in_place(problem)
        self._note(_model_of(problem))
        if is_network(problem):
            self._note_window(problem, is_solved=True)

    def settle(self, problem: Any) -> None:
        """Solve a returned problem, unless the function has. Raises if it has no optimum."""
        model = _model_of(problem)
        self._require_no_gap(problem)
        if model is not None and id(model) in self.seen and model.status != "initialized":
            self._require_optimum(model)
        else:
            if is_network(problem) and model is None:
                self.require_last_optimum()  # it may be a copy of the network that failed
            self.solve(problem)

    def require_last_optimum(self) -> None:
        if self.other is not None:
            self.other.require_optimum()
        if self.last is not None:
            self._require_optimum(self.last)
            self._require_no_gap(self.last_problem)

    def note_own(self, model: Any, solver_name: str | None) -> None:
        network, self.other = _network_of(model), None
        self.last, self.last_problem = model, model if network is None else network
        if network is not None:
            self._note_window(network, model.termination_condition == "optimal")
        self.failures += model.termination_condition != "optimal"
        self.solver.note_unchecked(solver_name or "linopy")
        self._note(model)

    def note_other(self, solve: OtherSolve) -> None:
        self.last, self.last_problem, self.other = None, solve.problem, solve
        self.others[id(solve.problem)] = solve
        self.failures += solve.status is not Status.OPTIMAL
        self.solver.note_unchecked(solve.tool.lower())
        self.count += 1

    def report_failures(self) -> None:
        if self.failures:
            warn("One of the function's own solves found no optimum. Its result may rest on that.")

    def _note(self, model: Any) -> None:
        self.seen.add(id(model))
        self.count += 1

    def _note_window(self, network: Any, is_solved: bool) -> None:
        from wattsweep.models.pypsa.formulation import modelled_snapshots

        window = modelled_snapshots(network)
        self.gaps = [gap for gap in self.gaps if gap[0] is not network or gap[1] not in window]
        if not is_solved:
            self.gaps.append((network, window[0], network.model))

    def _require_no_gap(self, problem: Any) -> None:
        """PyPSA's rolling horizon goes on after a window that failed."""
        for network, _, model in self.gaps:
            if network is problem:
                self._require_optimum(model)

    def _require_optimum(self, model: Any) -> None:
        ending = str(model.termination_condition)
        if ending == "optimal":
            return
        if ending == "infeasible_or_unbounded":
            self.solver.solve_in_place(model)  # raises, and says which
        message = f"The function's own solve ended as {ending or 'an error'}."
        if ending == "infeasible":
            message += " Return the model unsolved, and wattsweep says which constraints conflict."
        raise NoOptimumError(_ENDINGS.get(ending, Status.FAILED), message)


running: ContextVar[Solves | None] = ContextVar("solves", default=None)
"""Those of the function that is running, for a `wattsweep.optimize` inside it."""


@contextmanager
def watched(solver: Solver, imports_linopy: bool) -> Iterator[Solves]:
    """linopy and PyPSA raise nothing for an infeasible model, and few scripts look."""
    solves = Solves(solver)
    token = running.set(solves)
    try:
        if imports_linopy or "linopy" in sys.modules:
            with _linopy_reporting_to(solves):
                yield solves
        else:
            yield solves
    finally:
        running.reset(token)


@contextmanager
def _linopy_reporting_to(solves: Solves) -> Iterator[None]:
    import linopy

    original = linopy.Model.solve

    @functools.wraps(original)
    def solve(model: linopy.Model, solver_name: Any = None, *arguments: Any, **options: Any) -> Any:
        ending = original(model, solver_name, *arguments, **options)
        if not _is_called_by_wattsweep():
            solves.note_own(model, solver_name or next(iter(linopy.available_solvers)))
        return ending

    linopy.Model.solve = solve  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        linopy.Model.solve = original  # type: ignore[method-assign]


def _is_called_by_wattsweep() -> bool:
    return str(sys._getframe(2).f_globals.get("__name__")).startswith("wattsweep.models.")


def _network_of(model: Any) -> Any:
    """A model does not know its network, but the caller in PyPSA does."""
    for frame, _ in traceback.walk_stack(None):
        if str(frame.f_globals.get("__name__")).startswith("pypsa."):
            network = frame.f_locals.get("n")
            if is_network(network) and _model_of(network) is model:
                return network
    return None


def _model_of(problem: Any) -> Any:
    return problem._model if is_network(problem) else problem
