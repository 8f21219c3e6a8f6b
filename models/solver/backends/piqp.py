"""PIQP, an interior-point solver whose sparse LDL' suits a long chain of hours."""

import math
import time

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.dense_splitting import split_dense
from wattsweep.models.solver.backends.piqp_process import call_piqp, call_piqp_within
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.problem import Point, Problem, typical
from wattsweep.models.status import Status

_MOST_ITERATIONS = 400
_HASTY_ITERATIONS = 150
_INSTANT = 2_000
"""Rows plus columns that PIQP solves sooner than a process would start."""
_CAREFUL = {"eps_abs": 1e-11, "eps_rel": 1e-14, "iterative_refinement_always_enabled": True}
"""PIQP's own test is relative to the largest row, and ours to each row."""


def solve_with_piqp(problem: Problem, request: Request) -> Attempt:
    deadline = time.monotonic() + request.seconds
    reduction = Reduction.of(problem)
    height, width = reduction.problem.matrix.shape
    if width == 0:
        return Attempt(Status.OPTIMAL, "solved", reduction.restore(Point(np.zeros(0), np.zeros(0))))
    split = split_dense(reduction.problem)
    # PIQP's regularisation and tolerances suit figures near 1.
    unit = typical(np.concatenate([split.row_lower, split.row_upper, split.upper]))
    price = typical(split.cost)
    equal = split.row_lower == split.row_upper

    settings = {
        "max_iter": _HASTY_ITERATIONS if request.hasty else _MOST_ITERATIONS,
        "eps_duality_gap_rel": request.tolerance / 100,
        **(_CAREFUL if request.careful else {}),
        **request.options,
    }
    arrays = (
        sparse.csc_matrix((len(split.cost),) * 2),
        split.cost / price,
        sparse.csc_matrix(split.matrix[equal]),
        split.row_upper[equal] / unit,
        sparse.csc_matrix(split.matrix[~equal]),
        split.row_lower[~equal] / unit,
        split.row_upper[~equal] / unit,
        split.lower / unit,
        split.upper / unit,
    )
    if math.isinf(deadline) or request.hasty or split.size < _INSTANT:
        ending = call_piqp(settings, arrays)
    elif in_time := call_piqp_within(deadline - time.monotonic(), settings, arrays):
        ending = in_time
    else:
        return Attempt(Status.LIMIT, "time limit reached")
    detail = ending["status"].removeprefix("PIQP_").replace("_", " ").lower()
    if "x" not in ending:
        return Attempt(Status.FAILED, detail)

    # Whatever PIQP says of its last point, our own check decides.
    y = np.empty(len(equal))
    y[equal], y[~equal] = -ending["y"], ending["z_l"] - ending["z_u"]
    point = reduction.restore(Point(unit * ending["x"][:width], price * y[:height]))
    return Attempt(Status.OPTIMAL if detail == "solved" else Status.FAILED, detail, point)
