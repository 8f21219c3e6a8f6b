"""The form that the iterations work on:  minimise c x  with  A x = b,  0 <= x <= upper."""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector, typical

_SCALING_PASSES = 3


class StandardForm:
    """Scaled, with a slack on each inequality. Boxed columns come first, and free ones last."""

    def __init__(self, problem: Problem) -> None:
        height, self._width = problem.matrix.shape
        unequal = np.flatnonzero(problem.row_lower < problem.row_upper)
        count = len(unequal)
        self._rows, columns = _equilibrated(problem.matrix)
        slacks = sparse.csr_array((-np.ones(count), (unequal, np.arange(count))), (height, count))
        matrix = sparse.hstack([problem.matrix, slacks], format="csr")
        lower = np.concatenate([problem.lower, problem.row_lower[unequal]])
        upper = np.concatenate([problem.upper, problem.row_upper[unequal]])
        b = np.where(problem.row_lower < problem.row_upper, 0.0, problem.row_upper)

        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        self._origin = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
        self._order = np.argsort(-(has_lower.astype(int) + has_upper), kind="stable")
        self.boxed, self.bounded = (has_lower & has_upper).sum(), (has_lower | has_upper).sum()
        columns = np.concatenate([columns, 1 / self._rows[unequal]])
        columns *= np.where(has_upper & ~has_lower, -1, 1)

        b = self._rows * (b - matrix @ self._origin)
        cost = np.concatenate([problem.cost, np.zeros(count)])
        width = ((upper - lower) / abs(columns))[self._order[: self.boxed]]
        unit, self._price = typical(np.concatenate([b, width])), typical(cost * columns)
        scaled = sparse.diags_array(self._rows) @ matrix @ sparse.diags_array(columns)
        self.matrix = sparse.csr_array(scaled[:, self._order])
        self.b, self.upper = b / unit, width / unit
        self.cost = (cost * columns)[self._order] / self._price
        self.offset = float(cost @ self._origin) / (unit * self._price)
        self.money = 1 / (unit * self._price)
        """One unit of the problem's own objective."""
        self._columns = columns * unit

    def restore(self, x: Vector, y: Vector) -> Point:
        unordered = np.empty(len(x))
        unordered[self._order] = x
        original = self._origin + self._columns * unordered
        return Point(original[: self._width], self._price * self._rows * y)


def _equilibrated(matrix: sparse.csr_array) -> tuple[Vector, Vector]:
    """Factors that bring the 2-norm of each row and column near 1."""
    squares = matrix.power(2)
    rows, columns = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(_SCALING_PASSES):
        norms = (rows * (squares @ columns), columns * (squares.T @ rows))
        for factors, norm in zip((rows, columns), norms, strict=True):
            factors /= np.sqrt(np.where(norm > 0, norm, 1.0))
    return np.sqrt(rows), np.sqrt(columns)
