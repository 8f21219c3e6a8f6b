"""A returned model of PuLP or Pyomo: solved by HiGHS unless the function has, and read."""

import sys
from typing import Any

from wattsweep.models.interface import Result
from wattsweep.study.user_models.solves.outlines import is_a
from wattsweep.study.user_models.solves.own_solves import Solves


def is_other_model(value: Any) -> bool:
    return is_a(value, "pulp", "LpProblem") or is_a(value, "pyomo.core", "Model")


def settle_other(model: Any, solves: Solves, again_if_changed: bool) -> None:
    """Raises `NoOptimumError` if it has no optimum."""
    if id(model) not in solves.others or (again_if_changed and solves.has_changed(model)):
        _solve(model, solves)
    solves.others[id(model)].require_optimum()


def _solve(model: Any, solves: Solves) -> None:
    """The watch on the tool notes how it ends."""
    settings = solves.solver.settings
    if is_a(model, "pulp", "LpProblem"):
        options = {"timeLimit": settings.time_limit, "gapRel": settings.integer_gap}
        model.solve(sys.modules["pulp"].HiGHS(msg=False, **options))
        return
    if not model.is_constructed():
        raise TypeError("The function returned an abstract model. Return model.create_instance().")
    from pyomo.contrib.appsi.solvers import Highs

    highs = Highs()
    highs.config.load_solution = False
    highs.config.time_limit, highs.config.mip_gap = settings.time_limit, settings.integer_gap
    results = highs.solve(model)
    solves.others[id(model)].require_optimum()
    results.solution_loader.load_vars()


def other_result(model: Any) -> Result:
    """The objective and the variables, as values that are yet to be made storable."""
    if is_a(model, "pulp", "LpProblem"):
        import pandas as pd

        values = {each.name: each.varValue for each in model.variables()}
        table = pd.Series(values, dtype=float).rename_axis("variable")
        objective = None if model.objective is None else model.objective.value()
        return Result({"objective": objective}, {"variables": table})
    core = sys.modules["pyomo.core"]
    goals = model.component_data_objects(core.Objective, active=True)
    objective = next((core.value(goal) for goal in goals), None)
    variables = {each.name: solution_of(each) for each in model.component_objects(core.Var)}
    return Result(
        {"objective": objective}, {k: v for k, v in variables.items() if k != "objective"}
    )


def solution_of(value: Any) -> Any:
    """A variable or expression stands for its value. All else stays as it is."""
    if type(value) is dict:
        return {key: solution_of(each) for key, each in value.items()}
    if is_a(value, "linopy", "Variable") or is_a(value, "linopy", "LinearExpression"):
        return value.solution
    if is_a(value, "pulp", "LpVariable") or is_a(value, "pulp", "LpAffineExpression"):
        return value.value()
    if not type(value).__module__.startswith("pyomo.core") or not hasattr(value, "is_indexed"):
        return value
    if value.is_indexed():
        return {key: solution_of(each) for key, each in value.items()}
    return sys.modules["pyomo.core"].value(value, exception=False)
