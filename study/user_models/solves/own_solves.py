"""Solves the models and networks that a function hands over, and watches those it solves itself."""

import sys
import traceback
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status
from wattsweep.study.user_models.solves.built_models import CHANGED_BOTH, holds_own_model
from wattsweep.study.user_models.solves.heeding import is_heeded
from wattsweep.study.user_models.solves.outlines import is_network, outline_of

ALLOW_FAILURES = "If its result is right all the same, set model.allow_failed_solves=true."
_ENDINGS = {
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "time_limit": Status.LIMIT,
    "iteration_limit": Status.LIMIT,
    "terminated_by_limit": Status.LIMIT,
    "suboptimal": Status.LIMIT,
}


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
    keeps_outlines: bool = True
    last: Any = None
    """The linopy model that it solved by itself, if that was its last solve."""
    last_problem: Any = None
    """The network or model of its last solve, whoever solved it."""
    gaps: list[tuple[Any, Any, Any]] = field(default_factory=list)
    """Network, first snapshot and model of each failed solve that no later one has made up for."""
    other: OtherSolve | None = None
    """Its last solve, if that was with another tool than linopy."""
    others: dict[int, OtherSolve] = field(default_factory=dict)
    """The latest such solve of each problem, by the problem's id."""
    outlines: dict[int, tuple[Any, str]] = field(default_factory=dict)
    """Each problem and its digest when it was last solved, by its id."""
    count: int = 0
    unheeded: tuple[Status, int] | None = None
    """The status and number of the first failed solve that the function took no notice of."""
    allows_failures: bool = False

    def solve(self, problem: Any) -> None:
        """One that a function yields or returns. Edits by hand to a network's model count."""
        if not is_network(problem):
            self.solve_model(problem)
            return
        is_edited = self.has_changed(problem._model)
        if is_edited and self.has_changed(problem):
            raise InputError(CHANGED_BOTH)
        self.solve_network(problem, is_edited or holds_own_model(problem, unedited_too=True))

    def solve_model(self, model: Any) -> None:
        self.last, self.last_problem, self.other = None, model, None
        self.solver.solve_in_place(model)
        self._note(model)

    def solve_network(
        self,
        n: Any,
        keeps_model: bool,
        options: Mapping[str, Any] | None = None,
        extra: Any = None,
    ) -> None:
        from wattsweep.models.pypsa.prepare.case import Case
        from wattsweep.models.pypsa.prepare.options import options_of
        from wattsweep.models.pypsa.solve import solve_case

        self.last, self.last_problem, self.other = None, n, None
        case = Case(n, options_of(n, {**_global_options(), **(options or {})}), extra)
        if keeps_model:
            n._model.status = "initialized"
        else:
            n._model = None
        solve_case(case, self.solver)
        self._note(n._model)
        self._note_window(n, is_solved=True)
        self.note_outline(n)

    def settle(self, problem: Any, again_if_changed: bool) -> None:
        """Solve a returned problem, unless the function has. Raises if it has no optimum."""
        model = _model_of(problem)
        if again_if_changed and (self.has_changed(problem) or self.has_changed(model)):
            self.solve(problem)
            return
        self._require_no_gap(problem)
        if self._outline_at_solve(model) is not None and model.status != "initialized":
            self._require_optimum(model)
        else:
            if is_network(problem) and model is None:
                self.require_last_optimum()  # it may be a copy of the network that failed
            self.solve(problem)

    def has_changed(self, problem: Any) -> bool:
        """Since its solve."""
        before = self._outline_at_solve(problem)
        return before is not None and before != outline_of(problem)

    def note_outline(self, problem: Any) -> None:
        if self.keeps_outlines:
            self.outlines[id(problem)] = _weakly(problem), outline_of(problem)

    def _outline_at_solve(self, problem: Any) -> str | None:
        held, outline = self.outlines.get(id(problem), (None, None))
        return outline if held and held() is problem else None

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
        if (ending := str(model.termination_condition)) != "optimal":
            self._note_failure(_ENDINGS.get(ending, Status.FAILED), returns_status=True)
        self.solver.note_unchecked(solver_name or "linopy")
        self._note(model)

    def note_other(self, solve: OtherSolve, has_raised: bool) -> None:
        self.last, self.last_problem, self.other = None, solve.problem, solve
        self.others[id(solve.problem)] = solve
        if not has_raised:
            self._note_failure(solve.status, returns_status=solve.tool == "PuLP")
        self.solver.note_unchecked(solve.tool.lower())
        self.note_outline(solve.problem)
        self.count += 1

    def require_no_failure(self) -> None:
        """Numbers from a solve without an optimum may have gone into the result."""
        if self.unheeded and not self.allows_failures:
            raise NoOptimumError(
                self.unheeded[0],
                f"Solve {self.unheeded[1]} of its {self.count} found no optimum, and the code went "
                f"on without looking. {ALLOW_FAILURES}",
            )

    def _note_failure(self, status: Status, returns_status: bool) -> None:
        if status is not Status.OPTIMAL and not self.unheeded and not is_heeded(returns_status):
            self.unheeded = status, self.count + 1

    def _note(self, model: Any) -> None:
        self.note_outline(model)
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


running: list[Solves] = []
"""Those of the function that is running, for a `wattsweep.optimize` inside it."""


def _global_options() -> dict[str, Any]:
    """Those of PyPSA's that shape the problem."""
    given = sys.modules["pypsa"].options.params.optimize
    names = ("include_objective_constant", "model_kwargs")
    return {name: each for name in names if (each := getattr(given, name, None)) is not None}


def _weakly(problem: Any) -> Callable[[], Any]:
    """So that a loop over many models does not keep them all in memory."""
    try:
        return weakref.ref(problem)
    except TypeError:
        return lambda: problem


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
