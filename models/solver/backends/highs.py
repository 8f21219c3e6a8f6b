"""HiGHS: small and integer problems, and the fallback for all others."""

import logging
from typing import Any

import highspy
import numpy as np

from wattsweep.models.solver.backends.attempt import Attempt, Request, solver_log
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.status import Status

_Ending = highspy.HighsModelStatus
_CLAIMS = {
    _Ending.kOptimal: Status.OPTIMAL,
    _Ending.kModelEmpty: Status.OPTIMAL,
    _Ending.kInfeasible: Status.INFEASIBLE,
    _Ending.kUnbounded: Status.UNBOUNDED,
    _Ending.kUnboundedOrInfeasible: Status.UNBOUNDED,
    _Ending.kTimeLimit: Status.LIMIT,
    _Ending.kIterationLimit: Status.LIMIT,
    _Ending.kSolutionLimit: Status.LIMIT,
}
_ANY_NUMBER = {"small_matrix_value": 1e-12, "large_matrix_value": 1e30, "mip_abs_gap": 0.0}
_FOR_LP: dict[bool, dict[str, Any]] = {
    False: {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    True: {"presolve": "off", "simplex_strategy": 4},
}
"""By `Request.careful`. Where the usual way has gone wrong, the primal simplex method is tried."""
_FOR_INTEGERS: dict[bool, dict[str, Any]] = {False: {}, True: {"mip_feasibility_tolerance": 1e-9}}


def solve_with_highs(problem: Problem, request: Request) -> Attempt:
    method = (_FOR_LP if problem.integer is None else _FOR_INTEGERS)[request.careful]
    return _solve(problem, request, method)


def solve_with_highs_interior(problem: Problem, request: Request) -> Attempt:
    """By HiPO if `highspy[extras]` is installed, and else by IPX."""
    crossover = "on" if request.careful else "off"
    return _solve(problem, request, {"solver": "ipm", "run_crossover": crossover})


def _solve(problem: Problem, request: Request, method: dict[str, Any]) -> Attempt:
    highs = _quiet_highs()
    options = {
        "threads": 1,
        "time_limit": request.seconds,
        "mip_rel_gap": request.solver_gap,
        **_ANY_NUMBER,
        **method,
        **request.options,
    }
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            return Attempt(Status.FAILED, f"the option {name}={value} was refused")
    matrix = problem.matrix
    height, width = matrix.shape
    highs.passModel(
        width,
        height,
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.zeros(width, np.int32) if problem.integer is None else problem.integer.astype(np.int32),
    )
    highs.run()
    if highs.getModelStatus() == _Ending.kNotset:
        # HiGHS fixes its thread pool at first use, and other code in this process came first.
        highs.resetGlobalScheduler(True)
        highs.run()

    ending = highs.getModelStatus()
    claim, detail = _CLAIMS.get(ending, Status.FAILED), highs.modelStatusToString(ending).lower()
    solution = highs.getSolution()
    x = np.array(solution.col_value) if solution.value_valid else np.full(width, np.nan)
    if problem.integer is not None and claim in (Status.OPTIMAL, Status.LIMIT):
        return Attempt(claim, detail, Point(x, None, highs.getInfo().mip_dual_bound))
    # HiGHS says "unknown" of an answer that misses its own tolerances. Our check decides.
    if claim is not Status.OPTIMAL and not (ending == _Ending.kUnknown and solution.dual_valid):
        return Attempt(claim, detail)
    y = np.array(solution.row_dual) if solution.dual_valid else np.zeros(height)
    return Attempt(claim, detail, Point(x, y))


def _quiet_highs() -> highspy._core._Highs:
    # `highspy.Highs` prints a banner as it is made, before any option can stop it.
    highs = highspy._core._Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", solver_log.isEnabledFor(logging.DEBUG))
    if solver_log.isEnabledFor(logging.DEBUG):
        highs.setCallback(lambda _, line, *rest: solver_log.debug("%s", line.rstrip()), None)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackLogging)
    return highs
