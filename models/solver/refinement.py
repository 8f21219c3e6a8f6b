"""Makes a simplex answer exact, so that it needs no allowance for dust.

A solver overlooks what is below its tolerance, and that may be a whole small town beside a large
country. So the problem is shifted to the answer, magnified until the errors are near 1, and solved
again. The method is Gleixner, Steffy and Wolter's iterative refinement.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattsweep.models.solver.certificate import Dual, Primal, certify
from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.sizes import Sizes

EXACT = 1e-9
"""A residual, with no allowance, that rounding alone explains."""
_DUST = 1e-10
"""Of a natural size."""
_MOST_SWEEPS = 8
_NOISE = 1e-14
_MOST_MAGNIFIED = 1e-10


def swept(problem: Problem, point: Point) -> tuple[float, Point]:
    """The point, without dust if it needs that, and its worst figure with no allowance."""
    if (error := certify(problem, point, allowance=0.0).worst) <= EXACT:
        return error, point
    clean = _without_dust(problem, point)
    clean_error = certify(problem, clean, allowance=0.0).worst
    return (clean_error, clean) if clean_error < error else (error, point)


def _without_dust(problem: Problem, point: Point) -> Point:
    """Sets to 0 the specks, such as 1e-17, that are all there is in a row or a reduced cost."""
    assert point.y is not None
    x, y, sizes = point.x, point.y, problem.sizes
    may_be_zero = (problem.lower <= 0) & (problem.upper >= 0)
    for _ in range(_MOST_SWEEPS):
        primal = Primal(problem, x, 0.0)
        dual = Dual(primal, y)
        y = dual.y
        bad_rows, bad_columns = primal.row_residuals > EXACT, dual.column_residuals > EXACT
        if not (bad_rows.any() or bad_columns.any()):
            break
        x_dust = (x != 0) & (primal.in_sizes < _DUST * primal.level) & may_be_zero
        x_dust &= problem.magnitudes.T @ bad_rows > 0
        y_dust = (y != 0) & (abs(y) * sizes.rows < _DUST * primal.money)
        y_dust &= problem.magnitudes @ bad_columns > 0
        if not (x_dust.any() or y_dust.any()):
            break
        x, y = np.where(x_dust, 0.0, x), np.where(y_dust, 0.0, y)
    return replace(point, x=x, y=y)


class Correction:
    """The LP of the step from a point to the optimum, with sizes as small as the point's errors.

    Each row gets a slack, which carries the row's dual as its cost.
    """

    def __init__(self, original: Problem, point: Point) -> None:
        assert point.y is not None
        primal = Primal(original, point.x, 0.0)
        dual = Dual(primal, point.y)
        self._original, self._x, self._y = original, point.x, dual.y
        height = len(dual.y)
        row_lower, row_upper = (
            _denoised(bound - primal.activity, primal.terms)
            for bound in (original.row_lower, original.row_upper)
        )
        is_equality = original.row_lower == original.row_upper
        self.problem = Problem(
            cost=np.concatenate([_denoised(dual.reduced_cost, dual.terms), dual.y * ~is_equality]),
            matrix=sparse.hstack([original.matrix, -sparse.eye_array(height)], format="csr"),
            row_lower=np.zeros(height),
            row_upper=np.zeros(height),
            lower=np.concatenate([original.lower - point.x, row_lower]),
            upper=np.concatenate([original.upper - point.x, row_upper]),
        )
        sizes, (amounts, prices) = original.sizes, _errors(primal, dual)
        columns = amounts * np.concatenate([sizes.columns, sizes.rows])
        self.sizes = Sizes(amounts * sizes.rows, columns, amounts * prices * sizes.money)

    def applied(self, step: Point) -> Point:
        assert step.y is not None
        original, dx = self._original, step.x[: len(self._x)]
        x = np.clip(_denoised(self._x + dx, abs(dx)), original.lower, original.upper)
        return Point(x, _denoised(self._y + step.y, abs(step.y)))


def _errors(primal: Primal, dual: Dual) -> tuple[float, float]:
    """The largest errors of amounts and of prices, in natural sizes. 1 where there is none."""
    sizes = primal.problem.sizes
    prices = np.concatenate([dual.size * sizes.columns, abs(dual.y) * sizes.rows]) / sizes.money
    amount = (primal.row_violations / sizes.rows)[primal.row_residuals > EXACT].max(initial=0.0)
    price = prices[: len(dual.size)][dual.column_residuals > EXACT].max(initial=0.0)
    if not (amount or price):
        # Only the gap is open: a dual stands on a bound that is not reached, so one is off.
        worst = np.concatenate([dual.column_gaps, dual.row_gaps]).argmax()
        distances = [dual.column_distance / sizes.columns, dual.row_distance / sizes.rows]
        distance = np.concatenate(distances)[worst]
        amount, price = (distance, 0.0) if distance < prices[worst] else (0.0, prices[worst])
    amount, price = (np.clip(each or 1.0, _MOST_MAGNIFIED, 1.0) for each in (amount, price))
    return float(amount), float(price)


def _denoised(values: Vector, terms: Vector) -> Vector:
    return np.where(abs(values) <= _NOISE * terms, 0.0, values)
