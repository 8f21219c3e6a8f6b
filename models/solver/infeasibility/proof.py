"""Farkas's proof of infeasibility: a weighted sum of the constraints that says 0 >= 1."""

import numpy as np

from wattsweep.models.solver.certificate import leaned_on, supported
from wattsweep.models.solver.problem import Problem, Vector

_ROUNDING = 1e-13
_SAFETY = 10.0
_DUST = (0.0, 1e-12, 1e-9)
"""Shares of the largest weight below which the others are left out, tried in turn."""


def refutes(problem: Problem, y: Vector, x: Vector, tolerance: float, allowance: float) -> bool:
    """Whether the rows, weighted by y, ask for more than any x within its bounds can give.

    `x` is the nearest to feasible that is known. What y leaves unexplained must be slight in each
    column, and far too little to close the margin at such an x.
    """
    y = supported(y, problem.row_lower, problem.row_upper)
    weights = abs(y) * problem.sizes.rows
    if not (np.isfinite(weights).all() and weights.any()):
        return False
    return any(
        _has_margin(
            problem, np.where(weights > dust * weights.max(), y, 0), x, tolerance, allowance
        )
        for dust in _DUST
    )


def _has_margin(problem: Problem, y: Vector, x: Vector, tolerance: float, allowance: float) -> bool:
    sizes = problem.sizes
    pull, terms = -(problem.matrix.T @ y), problem.magnitudes.T @ abs(y)
    floor = allowance * (abs(y) * sizes.rows).max() / sizes.columns
    is_slight = abs(pull) <= tolerance * (terms + floor)
    bound = leaned_on(pull, problem.lower, problem.upper)
    if not (is_slight | np.isfinite(bound)).all():
        return False
    reach = abs(x) + sizes.columns
    is_left_out = is_slight & (abs(bound) > _SAFETY * reach)
    unexplained = np.maximum(abs(pull) - _ROUNDING * terms, 0)[is_left_out] @ reach[is_left_out]
    asked = y * leaned_on(y, problem.row_lower, problem.row_upper)
    margin = asked.sum() + pull[~is_left_out] @ bound[~is_left_out]
    rounding = _ROUNDING * (abs(asked).sum() + terms @ abs(x))
    return bool(margin > _SAFETY * unexplained + rounding)
