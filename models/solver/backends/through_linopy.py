"""Any other solver that linopy drives, such as Gurobi, CPLEX or SCIP."""

import contextlib
import logging
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from wattsweep.models.solver.backends.attempt import Attempt, Request, solver_log
from wattsweep.models.solver.problem import Point, Problem, new_lp
from wattsweep.models.status import Status

_CLAIMS = {
    "optimal": Status.OPTIMAL,
    "suboptimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
    "time_limit": Status.LIMIT,
    "iteration_limit": Status.LIMIT,
    "terminated_by_limit": Status.LIMIT,
}


@dataclass(frozen=True)
class _Dialect:
    """A solver's own names for what we ask of every solver."""

    seconds: str | None = None
    gap: str | None = None
    always: Mapping[str, Any] = field(default_factory=dict)
    careful: Mapping[str, Any] = field(default_factory=dict)
    for_duals: Mapping[str, Any] = field(default_factory=dict)
    bound: Callable[[Any], float] | None = None
    """Reads the bound on the least cost from the solver's model, where linopy does not."""
    is_out_of_time: Callable[[Any], bool] = lambda _: False
    """Where linopy reports that as something else."""


_DIALECTS = {
    "highs": _Dialect("time_limit", "mip_rel_gap", {"mip_abs_gap": 0.0}),
    "gurobi": _Dialect(
        "TimeLimit",
        "MIPGap",
        {"Threads": 1, "MIPGapAbs": 0.0},
        careful={"IntFeasTol": 1e-9, "FeasibilityTol": 1e-9, "IntegralityFocus": 1},
    ),
    "cplex": _Dialect(
        "timelimit",
        "mip.tolerances.mipgap",
        {"threads": 1, "mip.tolerances.absmipgap": 0.0},
        careful={"mip.tolerances.integrality": 0.0, "simplex.tolerances.feasibility": 1e-9},
        bound=lambda model: model.solution.MIP.get_best_objective(),
        is_out_of_time=lambda model: "time limit" in model.solution.get_status_string(),
    ),
    "scip": _Dialect(
        "limits/time",
        "limits/gap",
        careful={"numerics/feastol": 1e-9},
        # SCIP has no duals for the rows that it has removed or turned into bounds.
        for_duals={
            "presolving/maxrounds": 0,
            "propagating/maxrounds": 0,
            "propagating/maxroundsroot": 0,
            "heuristics/trivial/freq": -1,
        },
        bound=lambda model: model.getDualbound(),
    ),
    "xpress": _Dialect(
        "TIMELIMIT", "MIPRELSTOP", {"THREADS": 1}, bound=lambda model: model.attributes.bestbound
    ),
    "copt": _Dialect("TimeLimit", "RelGap", {"Threads": 1}),
    "mosek": _Dialect("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"),
    "cbc": _Dialect("sec", "ratio"),
}


def solve_through_linopy(name: str, problem: Problem, request: Request) -> Attempt:
    lp, columns, rows = _as_linopy(problem)
    is_lp = problem.integer is None
    attempt = run_linopy(name, lp, request, needs_duals=is_lp)
    if attempt.claim not in (Status.OPTIMAL, Status.LIMIT):
        return attempt
    height, width = problem.matrix.shape
    x, y = np.full(width, np.nan), np.zeros(height)
    for group, places in columns.items():
        if "solution" in lp.variables[group].data:
            values = lp.variables[group].solution.values
            # A variable in no row and with no cost may not come back.
            x[places] = np.nan_to_num(values) if attempt.claim is Status.OPTIMAL else values
    if not is_lp:
        return Attempt(attempt.claim, attempt.detail, Point(x, None, bound_of(name, lp)))
    if attempt.claim is Status.LIMIT:
        return attempt
    for group, places in rows.items():
        if "dual" in lp.constraints[group].data:
            y[places] += np.nan_to_num(lp.constraints[group].dual.values)
    return Attempt(attempt.claim, attempt.detail, Point(x, y))


def run_linopy(
    name: str, lp: linopy.Model, request: Request, needs_duals: bool = False, **keywords: Any
) -> Attempt:
    """`lp.solve`, with the solver's output in the log. Any answer is left in `lp`."""
    dialect = _DIALECTS.get(name, _Dialect())
    options = {**dialect.always, **(dialect.careful if request.careful else {})}
    if needs_duals:
        options |= dialect.for_duals
    if dialect.seconds and math.isfinite(request.seconds):
        options[dialect.seconds] = request.seconds
    if dialect.gap:
        options[dialect.gap] = request.solver_gap
    options |= {"sanitize_zeros": False, "progress": False, **keywords, **request.options}
    try:
        with _output_to_log():
            _, ending = lp.solve(name, **options)
    except Exception as error:  # each solver has its own classes, as for a missing licence
        solver_log.debug("%s raised an error.", name, exc_info=True)
        return Attempt(Status.FAILED, str(error).strip().rstrip(".") or type(error).__name__)
    if dialect.is_out_of_time(lp.solver_model):
        ending = "time_limit"
    return Attempt(_CLAIMS.get(ending, Status.FAILED), ending.replace("_", " "))


def bound_of(name: str, lp: linopy.Model) -> float | None:
    """The solver's bound on the best objective of an integer model that it has just run."""
    if read := _DIALECTS.get(name, _Dialect()).bound:
        with contextlib.suppress(Exception):  # it has none yet
            return float(read(lp.solver_model))
    report = lp.solver.report if lp.solver else None
    return report.dual_bound if report else None


@contextlib.contextmanager
def _output_to_log() -> Iterator[None]:
    """Solvers write from C as well as from Python, and some before any option can stop them."""
    linopy_log = logging.getLogger("linopy")
    level = linopy_log.level
    with tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace") as kept:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
        try:
            linopy_log.setLevel(logging.ERROR)
            for descriptor in saved:
                os.dup2(kept.fileno(), descriptor)
            with contextlib.redirect_stdout(kept), contextlib.redirect_stderr(kept):
                yield
        finally:
            linopy_log.setLevel(level)
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
            kept.seek(0)
            for line in kept:
                solver_log.debug("%s", line.rstrip())


Places = dict[str, NDArray[np.intp]]


def _as_linopy(problem: Problem) -> tuple[linopy.Model, Places, Places]:
    """Also the columns of each of its variables, and the rows of each of its constraints."""
    lp = new_lp()
    width = problem.matrix.shape[1]
    integer = np.zeros(width, bool) if problem.integer is None else problem.integer
    label = np.empty(width, int)
    variables: Places = {}
    for kind in np.unique(integer).tolist():
        variables[f"x_{kind}"] = columns = np.flatnonzero(integer == kind)
        index = pd.Index(columns, name=f"column_{kind}")
        lower, upper = (pd.Series(each[columns], index) for each in (problem.lower, problem.upper))
        variable = lp.add_variables(lower, upper, name=f"x_{kind}", integer=kind)
        label[columns] = variable.labels.values

    def expression(columns: np.ndarray, values: np.ndarray, *dims: str) -> linopy.LinearExpression:
        dims = (*dims, "_term")
        terms = xr.Dataset({"vars": (dims, label[columns]), "coeffs": (dims, values)})
        return linopy.LinearExpression(terms, lp)

    # linopy pads the rows of a constraint to one length, so each length gets its own.
    matrix, lengths = problem.matrix, np.diff(problem.matrix.indptr)
    equal = problem.row_lower == problem.row_upper
    constraints: Places = {}
    for sign, bound, wanted in (
        ("=", problem.row_upper, equal),
        ("<=", problem.row_upper, ~equal & np.isfinite(problem.row_upper)),
        (">=", problem.row_lower, ~equal & np.isfinite(problem.row_lower)),
    ):
        for length in np.unique(lengths[wanted & (lengths > 0)]):
            rows = np.flatnonzero(wanted & (lengths == length))
            entries = matrix.indptr[rows, None] + np.arange(length)
            group = f"rows_{len(constraints)}"
            left = expression(matrix.indices[entries], matrix.data[entries], group)
            lp.add_constraints(left, sign, xr.DataArray(bound[rows], dims=group), name=group)
            constraints[group] = rows
    lp.add_objective(expression(np.arange(width), problem.cost))
    return lp, variables, constraints
