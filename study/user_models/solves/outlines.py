"""A digest of what a model or network asks, without its answer, to tell when it has changed."""

import hashlib
import sys
from collections.abc import Iterator
from typing import Any

_FOR_DISPLAY = ("control", "color", "nice_name", "unit", "location", "geometry")
"""Inputs of PyPSA's that do not reach the problem. A solve or a power flow may set `control`."""


def is_a(value: Any, module: str, name: str) -> bool:
    """Without importing the module."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def is_network(value: Any) -> bool:
    return is_a(value, "pypsa", "Network")


def outline_of(problem: Any) -> str:
    if is_network(problem):
        return _digest(_of_network(problem))
    if is_a(problem, "linopy", "Model"):
        return _digest(iter(parts_of(problem).items()))
    if is_a(problem, "pulp", "LpProblem"):
        return _digest(_of_pulp(problem))
    return _digest(_of_pyomo(problem)) if is_a(problem, "pyomo.core", "Model") else ""


def parts_of(model: Any) -> dict[str, str]:
    """Of a linopy model: a digest for each variable, each constraint and the objective."""
    parts = {"objective": _of_arrays(model.objective.expression.data, model.sense)}
    for name, variable in model.variables.items():
        kinds = [variable.attrs.get(kind) for kind in ("binary", "integer", "semi_continuous")]
        parts[f"variable {name}"] = _of_arrays(variable.data, kinds)
    for name, constraint in model.constraints.items():
        parts[f"constraint {name}"] = _of_arrays(constraint.data, None)
    return parts


def _of_arrays(data: Any, more: Any) -> str:
    names = sorted(set(data.data_vars) - {"solution", "dual"})
    return _digest(iter([more, *(data.variables[name].values for name in names)]))


def _of_network(n: Any) -> Iterator[Any]:
    from pandas.util import hash_pandas_object

    tables = [n.snapshot_weightings, n.investment_period_weightings, n.scenario_weightings]
    for c in n.components:
        if c.name in ("SubNetwork", "Shape", "LineType", "TransformerType") or c.static.empty:
            continue
        given = c.defaults.index[c.defaults["status"].str.startswith("Input")]
        given = given.difference([*_FOR_DISPLAY, *(("x", "y") if c.name == "Bus" else ())])
        tables.append(c.static[given.intersection(c.static.columns)])
        varying = {**{name: c.dynamic.get(name) for name in given}, **getattr(c, "piecewise", {})}
        varying = {name: each for name, each in varying.items() if each is not None and each.size}
        tables += varying.values()
        yield c.name, list(varying)
    yield n.risk_preference
    for table in tables:
        yield list(table.columns)
        yield hash_pandas_object(table).to_numpy()


def _of_pulp(problem: Any) -> Iterator[Any]:
    yield problem.sense, [(v.name, v.lowBound, v.upBound, v.cat) for v in problem.variables()]
    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    for row in (problem.objective, *rows):
        if row is not None:
            terms = [(variable.name, factor) for variable, factor in row.items()]
            yield terms, row.constant, getattr(row, "sense", None)


def _of_pyomo(model: Any) -> Iterator[Any]:
    core = sys.modules["pyomo.core"]
    for each in model.component_data_objects(core.Var):
        yield id(each), each.bounds, each.is_integer(), each.value if each.fixed else None
    for parameter in model.component_objects(core.Param):
        yield list(parameter.extract_values_sparse().items()) if parameter.mutable else None
    for each in model.component_data_objects((core.Constraint, core.Objective), active=True):
        yield id(each), _shape_of(each.expr), getattr(each, "sense", None)


def _shape_of(expression: Any) -> list[Any]:
    """Its operations, numbers and variables. Naming the variables would take ten times as long."""
    found, pending = [], [expression]
    while pending:
        node = pending.pop()
        if type(node) in (int, float) or not hasattr(node, "is_expression_type"):
            found.append(node)
        elif node.is_expression_type():
            found.append((type(node).__name__, len(node.args)))
            pending += node.args
        else:
            found.append(node.value if node.is_constant() else id(node))
    return found


def _digest(parts: Iterator[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if hasattr(part, "tobytes"):
            digest.update(repr(part.tolist()).encode() if part.dtype == object else part.tobytes())
        else:
            digest.update(ascii(part).encode())
    return digest.hexdigest()
