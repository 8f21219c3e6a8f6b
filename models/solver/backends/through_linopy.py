"""Any other solver that linopy drives, such as Gurobi or CPLEX."""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.problem import Point, Problem, new_lp
from wattsweep.models.status import Status

_CLAIMS = {
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
    "time_limit": Status.LIMIT,
    "iteration_limit": Status.LIMIT,
}
_THREADS_AND_TIME = {
    "copt": ("Threads", "TimeLimit"),
    "cplex": ("threads", "timelimit"),
    "gurobi": ("Threads", "TimeLimit"),
    "highs": ("threads", "time_limit"),
    "xpress": ("THREADS", "TIMELIMIT"),
}


def solve_through_linopy(name: str, problem: Problem, request: Request) -> Attempt:
    lp = new_lp()
    height, width = problem.matrix.shape
    integer = np.zeros(width, bool) if problem.integer is None else problem.integer
    label = np.empty(width, int)
    kinds = {kind: np.flatnonzero(integer == kind) for kind in np.unique(integer).tolist()}
    for kind, columns in kinds.items():
        index = pd.Index(columns, name=f"column_{kind}")
        lower, upper = (pd.Series(each[columns], index) for each in (problem.lower, problem.upper))
        variable = lp.add_variables(lower, upper, name=f"x_{kind}", integer=kind)
        label[columns] = variable.labels.values

    def expression(columns: np.ndarray, values: np.ndarray, *dims: str) -> LinearExpression:
        dims = (*dims, "_term")
        terms = xr.Dataset({"vars": (dims, label[columns]), "coeffs": (dims, values)})
        return LinearExpression(terms, lp)

    # linopy pads the rows of a constraint to one length, so each length gets its own.
    matrix, lengths = problem.matrix, np.diff(problem.matrix.indptr)
    equal = problem.row_lower == problem.row_upper
    groups: dict[str, np.ndarray] = {}
    for sign, bound, wanted in (
        ("=", problem.row_upper, equal),
        ("<=", problem.row_upper, ~equal & np.isfinite(problem.row_upper)),
        (">=", problem.row_lower, ~equal & np.isfinite(problem.row_lower)),
    ):
        for length in np.unique(lengths[wanted & (lengths > 0)]):
            rows = np.flatnonzero(wanted & (lengths == length))
            entries = matrix.indptr[rows, None] + np.arange(length)
            group = f"rows_{len(groups)}"
            left = expression(matrix.indices[entries], matrix.data[entries], group)
            lp.add_constraints(left, sign, xr.DataArray(bound[rows], dims=group), name=group)
            groups[group] = rows
    lp.add_objective(expression(np.arange(width), problem.cost))

    options = dict(zip(_THREADS_AND_TIME.get(name, ()), (1, request.seconds), strict=False))
    options = {key: value for key, value in options.items() if np.isfinite(value)}
    status, ending = lp.solve(name, **{**options, **request.options})
    if status != "ok" or ending in _CLAIMS:
        return Attempt(_CLAIMS.get(ending, Status.FAILED), ending)
    x, y = np.empty(width), np.zeros(height)
    for kind, columns in kinds.items():
        x[columns] = lp.variables[f"x_{kind}"].solution.values
    if problem.integer is not None:
        report = lp.solver.report if lp.solver else None
        return Attempt(
            Status.OPTIMAL, ending, Point(x, None, report.dual_bound if report else None)
        )
    for group, rows in groups.items():
        y[rows] += lp.constraints[group].dual.values
    return Attempt(Status.OPTIMAL, ending, Point(x, y))
