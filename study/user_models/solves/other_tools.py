"""Watches a function's solves with PuLP, Pyomo and SciPy, which leave numbers behind a failure."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from wattsweep.models.status import Status
from wattsweep.study.user_models.solves.own_solves import OtherSolve, Solves

Reader = Callable[[Sequence[Any], Any], OtherSolve | None]
"""From a solve's arguments and what it returned."""
_PYOMO_SOLVERS = (
    ("pyomo.opt.base.solvers", "OptSolver"),
    ("pyomo.contrib.appsi.base", "Solver"),
    ("pyomo.contrib.appsi.base", "LegacySolverInterface"),
    ("pyomo.contrib.solver.common.base", "SolverBase"),
    ("pyomo.contrib.solver.common.base", "LegacySolverWrapper"),
)
_PYOMO_ENDINGS = {
    **dict.fromkeys(("optimal", "locallyOptimal", "globallyOptimal"), Status.OPTIMAL),
    "convergenceCriteriaSatisfied": Status.OPTIMAL,
    **dict.fromkeys(("infeasible", "provenInfeasible", "locallyInfeasible"), Status.INFEASIBLE),
    "unbounded": Status.UNBOUNDED,
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations"), Status.LIMIT),
    **dict.fromkeys(("iterationLimit", "objectiveLimit", "feasible"), Status.LIMIT),
}
_PULP_ENDINGS = {1: Status.OPTIMAL, -1: Status.INFEASIBLE, -2: Status.UNBOUNDED}
_PULP_UNPROVEN = 2
"""The `sol_status` of a solve that stopped early, whose `status` still says optimal."""
_SCIPY_ENDINGS = {1: Status.LIMIT, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}


class OtherWatch:
    """One solver may call another. The outer one's ending counts, or the inner's if it raises."""

    def __init__(self, solves: Solves) -> None:
        self._solves, self._depth = solves, 0
        self._latest: OtherSolve | None = None

    def around(self, solve: Callable[..., Any], read: Reader) -> Callable[..., Any]:
        def watched(*arguments: Any, **options: Any) -> Any:
            self._depth += 1
            has_raised = True
            try:
                returned = solve(*arguments, **options)
                self._latest = read([*arguments, *options.values()], returned) or self._latest
                has_raised = False
                return returned
            finally:
                self._depth -= 1
                if not self._depth and self._latest:
                    self._solves.note_other(self._latest, has_raised)
                    self._latest = None

        return watched


def solver_classes() -> Iterator[tuple[Any, Reader]]:
    if problem := getattr(sys.modules.get("pulp"), "LpProblem", None):
        yield problem, lambda arguments, _: pulp_solve(arguments[0])
    bases = (getattr(sys.modules.get(module), name, None) for module, name in _PYOMO_SOLVERS)
    kinds = [each for each in bases if each]
    for kind in kinds:
        kinds += [each for each in kind.__subclasses__() if each not in kinds]
        if "solve" in vars(kind):
            yield kind, _pyomo_solve


def pulp_solve(problem: Any) -> OtherSolve:
    if problem.sol_status == _PULP_UNPROVEN:
        return OtherSolve("PuLP", problem, Status.LIMIT, "the solve stopped short of an optimum.")
    ending = sys.modules["pulp"].LpStatus[problem.status].lower()
    status = _PULP_ENDINGS.get(problem.status, Status.FAILED)
    return OtherSolve("PuLP", problem, status, f"the solve ended as {ending}.")


def _pyomo_solve(arguments: Sequence[Any], results: Any) -> OtherSolve | None:
    said = results.solver if isinstance(results, Mapping) else results  # type: ignore[attr-defined]
    if (condition := getattr(said, "termination_condition", None)) is None:
        return None
    ending = getattr(condition, "name", str(condition))
    models = (each for each in arguments if hasattr(each, "component_objects"))
    model = next(models, getattr(arguments[0], "_pyomo_model", None))  # a persistent solver has it
    status = _PYOMO_ENDINGS.get(ending, Status.FAILED)
    return OtherSolve("Pyomo", model, status, f"the solve ended as {ending}.")


def scipy_solve(result: Any) -> OtherSolve:
    """Only the linear solvers share a meaning of `status`."""
    is_linear = "slack" in result or "mip_gap" in result
    failure = _SCIPY_ENDINGS.get(result["status"]) if is_linear else None
    status = Status.OPTIMAL if result.get("success", True) else failure or Status.FAILED
    return OtherSolve("SciPy", result, status, str(result.get("message")))
