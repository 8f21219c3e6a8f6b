"""What a function returns, as metrics and tables."""

import dataclasses
import sys
from collections.abc import Collection, Iterator, Mapping
from enum import Enum
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from wattsweep.models.interface import Metric, Result
from wattsweep.models.notes import warn
from wattsweep.models.status import NoOptimumError, Status
from wattsweep.study.user_models.column_names import TAKEN_COLUMNS, free_name, view_name
from wattsweep.study.user_models.reads.project import INSTALLED
from wattsweep.study.user_models.returns.other_models import (
    is_other_model,
    other_result,
    settle_other,
    solution_of,
)
from wattsweep.study.user_models.returns.storable import (
    NO_METRIC,
    as_metric,
    as_table,
    is_pandas,
    is_xarray,
    joined,
)
from wattsweep.study.user_models.solves.other_tools import scipy_solve
from wattsweep.study.user_models.solves.outlines import is_network
from wattsweep.study.user_models.solves.own_solves import ALLOW_FAILURES, Solves, is_problem

CLASH_SUFFIX = "_result"
_STATUS_KEYS = ("status", "termination_condition", "condition", "solver_status")
_SAID_ENDINGS = {
    **dict.fromkeys(("infeasible", "kinfeasible", "primalinfeasible"), Status.INFEASIBLE),
    **dict.fromkeys(("unbounded", "kunbounded"), Status.UNBOUNDED),
    **dict.fromkeys(("timelimit", "ktimelimit", "maxtimelimit", "timelimitreached"), Status.LIMIT),
    **dict.fromkeys(("iterationlimit", "maxiterations"), Status.LIMIT),
    **dict.fromkeys(("infeasibleorunbounded", "notsolved"), Status.FAILED),
}
"""In the words of linopy, Pyomo, PuLP, CVXPY and HiGHS, by their letters alone."""
_MOST_METRICS = 20
"""A longer dict by hour or by pair gives only a table, and no column for each entry."""


def result_of(
    returned: Any, solves: Solves, parameters: Collection[str], keep_network: bool
) -> Result:
    """A metric that is named like a parameter gets `_result` after its name."""
    if returned is None and solves.count == 1:  # it printed or saved its results
        return _result(solves.last_problem, solves, parameters, keep_network, as_solved=True)
    return _result(returned, solves, parameters, keep_network, as_solved=False)


def result_of_script(
    outputs: dict[str, Any], solves: Solves, parameters: Collection[str], keep_network: bool
) -> Result:
    """Those of its last solve, and the variables that the study names."""
    solves.require_last_optimum()
    last = solves.last_problem
    if _is_scipys(last):
        outputs = {**last, **outputs}
    elif last is not None and not any(each is last for each in outputs.values()):
        outputs = {"last": last, **outputs}
    return _result(outputs, solves, parameters, keep_network, as_solved=True)


def _result(
    returned: Any, solves: Solves, parameters: Collection[str], keep_network: bool, as_solved: bool
) -> Result:
    """`as_solved`: a model that has changed since its solve is not solved again."""
    returned = _attributes(_as_mapping(returned))
    if isinstance(returned, Mapping) and not is_xarray(returned) and _is_indexed(returned):
        returned = {"value": returned} if len(returned) > _MOST_METRICS else returned
    _require_success(returned, solves.allows_failures)
    entries = list(_entries(returned))
    problems = [(name, value) for name, value in entries if _is_model(value)]
    for _, problem in problems:
        if is_problem(problem):
            solves.settle(problem, not as_solved)
        else:
            settle_other(problem, solves, not as_solved)
    if not problems:
        solves.require_last_optimum()
    solves.require_no_failure()

    entries = [(name, solution_of(value)) for name, value in entries if not _is_model(value)]
    attachments: dict[str, bytes] = {}
    for name, problem in problems:
        standard = _of_problem(problem, solves, keep_network)
        prefix, own = f"{name}_" if len(problems) > 1 else "", dict(entries)
        named = [
            (prefix + key, value) for key, value in {**standard.metrics, **standard.tables}.items()
        ]
        entries += [(key, value) for key, value in named if key not in own]
        attachments |= standard.attachments

    metrics: dict[str, Metric] = {}
    tables: dict[str, Any] = {}
    for name, value in entries:
        if (metric := as_metric(value)) is not NO_METRIC:
            metrics[
                free_name(name or "value", [*TAKEN_COLUMNS, *parameters, *metrics], CLASH_SUFFIX)
            ] = metric
        elif (table := as_table(value)) is not None:
            if len(table.columns):
                tables[free_name(view_name(name, "table"), tables, "_")] = table
        else:
            warn(
                f"The function's {name or 'result'} is not stored: a {type(value).__name__} is "
                "no number, text or table."
            )
    if not metrics and not tables:
        raise TypeError(
            f"The function returned {'nothing' if returned is None else 'nothing to store'}. "
            "Return a dict of numbers, text and DataFrames, a PyPSA network, or a "
            "model of linopy, Pyomo or PuLP."
        )
    return Result(metrics, tables, attachments)


def _is_model(value: Any) -> bool:
    return is_problem(value) or is_other_model(value)


def _require_success(returned: Any, allows_failures: bool) -> None:
    """Believes a function that says that it found no optimum, as a result of SciPy's does."""
    returned = _as_mapping(returned)
    if isinstance(returned, tuple):
        for each in returned:
            _require_success({"status": each} if isinstance(each, str) else each, allows_failures)
    if not isinstance(returned, Mapping) or is_xarray(returned):
        return
    for name, each in returned.items():
        if _is_scipys(each) and not each.get("success", True) and not allows_failures:
            ended = scipy_solve(each)
            raise NoOptimumError(
                ended.status, f"{name} is no optimum: {ended.ending} {ALLOW_FAILURES}"
            )
    if _is_scipys(returned):
        scipy_solve(returned).require_optimum()
    for key in _STATUS_KEYS:
        said = as_metric(returned.get(key))
        if status := _SAID_ENDINGS.get("".join(filter(str.isalpha, str(said).lower()))):
            raise NoOptimumError(status, f"The function returned {key}: {said}.")


def _is_scipys(value: Any) -> bool:
    return type(value).__name__ == "OptimizeResult"


def _as_mapping(value: Any) -> Any:
    """An object with named fields becomes a dict, and all else stays as it is."""
    if isinstance(value, Result):
        return {**value.metrics, **value.tables}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    return vars(value) if isinstance(value, SimpleNamespace | BaseModel) else value


def _attributes(value: Any) -> Any:
    """The public ones, of an object of the user's own class."""
    kind = type(value)
    file = getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
    is_own = kind.__module__ != "builtins" and not file.startswith(INSTALLED)
    if not is_own or not hasattr(value, "__dict__") or isinstance(value, Mapping | Enum):
        return value
    public = {key: each for key, each in vars(value).items() if not key.startswith("_")}
    return value if _is_model(value) or not public else public


def _entries(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Nested names are joined with _."""
    value = _as_mapping(value)
    if type(value).__name__ in ("SolverResults", "Results") and "pyomo" in type(value).__module__:
        return  # its ending is the scenario's status
    if not name and is_pandas(value, "Series") and all(isinstance(key, str) for key in value.index):
        value = value.to_dict()
    if isinstance(value, Mapping) and not is_xarray(value) and not _is_expression(value):
        if name and _is_indexed(value):
            yield name, value
            if len(value) > _MOST_METRICS:
                return
        for key, each in value.items():
            yield from _entries(each, joined((name, key)))
    elif isinstance(value, tuple) and not name:
        for number, each in enumerate(value, 1):
            is_named = isinstance(each, Mapping) and not is_xarray(each) and not _is_indexed(each)
            yield from _entries(each, "" if is_named else f"value_{number}")
    elif isinstance(value, list | tuple) and any(map(_is_model, value)):
        for number, each in enumerate(value, 1):
            yield from _entries(each, joined((name or "value", number)))
    elif name or value is not None:
        yield name, value


def _is_expression(value: Any) -> bool:
    """PuLP's are dicts by variable."""
    return type(value).__name__ == "LpAffineExpression"


def _is_indexed(entries: Mapping[Any, Any]) -> bool:
    """Whether it holds one quantity by hour, year or pair."""
    has_names = any(isinstance(key, str | Enum) for key in entries)
    cells = (as_metric(solution_of(each)) for each in entries.values())
    return bool(entries) and not has_names and all(each is not NO_METRIC for each in cells)


def _of_problem(problem: Any, solves: Solves, keep_network: bool) -> Result:
    if is_other_model(problem):
        return other_result(problem)
    if not is_network(problem):
        return Result({"objective": problem.objective.value})
    from wattsweep.models.pypsa.formulation import modelled_snapshots
    from wattsweep.models.pypsa.results import tables

    is_rolling = solves.count > 1 and len(modelled_snapshots(problem)) < len(problem.snapshots)
    result = tables.result_of(problem, keep_network, whole=is_rolling)
    if not is_rolling:
        return result
    warn("The network was solved piece by piece, so it has no one objective. See running_cost.")
    return dataclasses.replace(result, metrics={**result.metrics, "objective": None})
