"""Solves a linopy model that someone else wrote, and leaves the answer in it as linopy would."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace

import linopy
import numpy as np
from linopy import constants

from wattsweep.models.notes import warn
from wattsweep.models.solver.backends.attempt import Request
from wattsweep.models.solver.backends.through_linopy import bound_of, run_linopy
from wattsweep.models.solver.names import listed, names_of, progress
from wattsweep.models.solver.problem import Problem, Vector, linopy_factors
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.strict_linopy import StrictModel
from wattsweep.models.status import NoOptimumError, Status

logger = logging.getLogger(__name__)

_OPEN_SOLVERS = ("highs", "scip")
"""Tried first, as they need no licence."""
_ENDINGS = {
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.LIMIT: "time_limit",
    Status.FAILED: "other",
}


def problem_of(lp: linopy.Model) -> Problem:
    """As `lp.solve()` reads it: in a plain model, a row of masked variables alone is left out."""
    problem = Problem.from_linopy(lp)
    is_empty = np.diff(problem.matrix.indptr) == 0
    is_false = np.append(is_empty & ((problem.row_lower > 0) | (problem.row_upper < 0)), False)
    if isinstance(lp, StrictModel) or not is_false.any():
        return problem
    is_masked = np.zeros(len(is_false), bool)
    for name, places in problem.rows.items():
        if is_false[places.values].any():
            absent = (lp.constraints[name].vars == -1).all("_term")
            is_masked[places.values] = absent.broadcast_like(places).values
    dropped = (is_false & is_masked)[:-1]
    if dropped.any():
        names = names_of(problem.rows, np.flatnonzero(dropped)[:10], "row")
        examples = listed([phrase for _, phrase in names.values()], int(dropped.sum()))
        warn(f"Constraints with no variables cannot hold, and linopy leaves them out: {examples}.")
    return replace(
        problem,
        row_lower=np.where(dropped, -np.inf, problem.row_lower),
        row_upper=np.where(dropped, np.inf, problem.row_upper),
    )


def write_back(solution: Solution, lp: linopy.Model) -> None:
    """linopy takes a solver's answer by label, and in the units that it gave to the solver."""
    problem, point, money = solution.problem, solution.point, lp.objective.scaling
    rows, columns = linopy_factors(problem, lp)
    primal = _by_label(point.x * columns, problem, lp.variables)
    dual = np.zeros(0)
    if point.y is not None:
        dual = _by_label(problem.sign * point.y * money / rows, problem, lp.constraints)
    answer = constants.Solution(primal, dual, solution.objective * money)
    level = (linopy_log := logging.getLogger("linopy")).level
    linopy_log.setLevel(logging.WARNING)
    try:
        lp.assign_result(constants.Result(constants.Status.process("ok", "optimal"), answer))
    finally:
        linopy_log.setLevel(level)


def write_ending(status: Status, lp: linopy.Model) -> None:
    lp.status, lp.termination_condition = "warning", _ENDINGS[status]


def solve_unchecked(
    lp: linopy.Model,
    parts: list[str],
    settings: SolverSettings,
    deadline: float,
    note_use: Callable[[str], None],
) -> None:
    """Takes the word of the first installed solver that can solve a model with these `parts`."""
    installed = list(linopy.available_solvers)
    if settings.name in installed:
        names = [settings.name]
    elif settings.options:
        message = f"solver.options are for {settings.name}, which is not used for {parts[0]}."
        raise NoOptimumError(Status.FAILED, message)
    else:
        names = sorted(installed, key=lambda name: name not in _OPEN_SOLVERS)
    has = " and ".join(parts)
    failures = []
    for name in names:
        if (seconds := deadline - time.monotonic()) <= 0:
            raise NoOptimumError(Status.LIMIT, f"{name}: time limit reached.")
        logger.info("Solving with %s and no check, because the model has %s.", name, has)
        request = Request(settings.tolerance, seconds, settings.options, mip_gap=settings.mip_gap)
        attempt = run_linopy(name, lp, request, reformulate_sos="auto")
        if attempt.claim is Status.FAILED or lp.termination_condition == "suboptimal":
            failures.append(f"{name}: {attempt.detail}")
            continue
        note_use(name)
        if attempt.claim is Status.OPTIMAL:
            warn(f"The model has {has}, so the answer is {name}'s word and is not checked.")
            return
        message = f"{name}: {attempt.detail}."
        if lp.termination_condition == "infeasible_or_unbounded":
            raise NoOptimumError(Status.FAILED, f"{message} Bound the variables to learn which.")
        if attempt.claim is Status.LIMIT and len(lp.binaries) + len(lp.integers):
            value = lp.objective.value
            best = value if value is not None and math.isfinite(value) else None
            message += f" {progress(best, bound_of(name, lp))}."
        raise NoOptimumError(attempt.claim, message)
    raise NoOptimumError(
        Status.FAILED,
        f"No installed solver could solve a model with {has} ({'; '.join(failures)}). "
        "SCIP (pip install pyscipopt), Gurobi and CPLEX take most such models.",
    )


def _by_label(
    values: Vector, problem: Problem, group: linopy.Variables | linopy.Constraints
) -> Vector:
    positions = problem.columns if isinstance(group, linopy.Variables) else problem.rows
    by_label = np.full(max((item.range[1] for _, item in group.items()), default=0) + 1, np.nan)
    values = np.append(values, np.nan)  # for the position and the label -1
    for name, item in group.items():
        by_label[item.labels.values] = values[positions[name].values]
    return by_label[:-1]
