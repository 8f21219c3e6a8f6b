"""The form that the iterations work on:

    minimise c x   with   A x + F s = b,   0 <= x <= upper + slope * s[capacity].

The *shared* columns s are the capacities and all other long columns. They are free and cost
nothing: a row of its own ties each to an ordinary column, which has its bounds and its cost.
"""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.capacity_limits import capacity_limits
from wattsweep.models.solver.backends.bordered.kernels import Floats, ints
from wattsweep.models.solver.problem import Point, Problem

_LONG = 40
"""Entries from which a column is shared, since an ordinary one costs their square."""


class StandardForm:
    """Scaled, and with a slack on each inequality. `bound_count` is 0, 1 or 2 for each column."""

    def __init__(self, problem: Problem) -> None:
        width = problem.matrix.shape[1]
        is_shared = np.bincount(problem.matrix.indices, minlength=width) > _LONG
        self._floors, self._ceilings = floors, ceilings = capacity_limits(problem, is_shared)
        is_shared[floors.capacity] = is_shared[ceilings.capacity] = True
        shared, shared_number = np.flatnonzero(is_shared), np.cumsum(is_shared) - 1
        self._is_row = np.ones(problem.matrix.shape[0], bool)
        self._is_row[floors.row] = self._is_row[ceilings.row] = False
        rows = problem.matrix[self._is_row]
        row_lower, row_upper = problem.row_lower[self._is_row], problem.row_upper[self._is_row]

        # A column on a floor is measured from it:  x = offset + slope * capacity + x'.
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[floors.column], upper[ceilings.column] = floors.offset, ceilings.offset
        slope, capacity = np.zeros(width), np.full(width, -1)
        slope[ceilings.column] = ceilings.slope
        slope[floors.column] -= floors.slope
        for limits in (floors, ceilings):
            capacity[limits.column] = shared_number[limits.capacity]
        slope[~np.isfinite(upper)] = 0.0
        capacity[slope == 0] = -1
        ends = (np.append(shared, floors.column), shared_number[np.append(shared, floors.capacity)])
        weights = np.append(np.ones(len(shared)), floors.slope)
        follows = sparse.csr_array((weights, tuple(map(ints, ends))), (width, len(shared)))
        cost = problem.cost.copy()
        cost[shared] = problem.cost @ follows
        is_pinned = (lower == upper) & (slope == 0)
        self._shape, self._pinned = problem.matrix.shape, np.flatnonzero(is_pinned)
        self._pinned_columns = problem.cost[self._pinned], problem.matrix[:, self._pinned]

        unequal = np.flatnonzero(row_lower < row_upper)
        lower, upper = np.append(lower, row_lower[unequal]), np.append(upper, row_upper[unequal])
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        self._origin = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
        matrix = _with_ties_and_slacks(rows, is_shared, unequal)
        ties = -sparse.eye_array(len(shared), format="csr")
        tied = sparse.vstack([rows @ follows, ties], format="csr")
        b = np.append(np.where(row_lower < row_upper, 0.0, row_upper), np.zeros(len(shared)))
        b -= matrix @ self._origin
        self.offset = float(cost @ self._origin[:width])

        self.row_scale, scale = _scales(matrix, tied, width)
        self._scale = np.where(has_upper & ~has_lower, -scale, scale)
        matrix.data *= np.repeat(self.row_scale, np.diff(matrix.indptr))
        matrix.data *= self._scale[matrix.indices]
        tied.data *= np.repeat(self.row_scale, np.diff(tied.indptr))
        self._kept = kept = np.flatnonzero(np.append(~is_pinned, np.ones(len(unequal), bool)))
        self.matrix = sparse.csc_array(matrix)
        if is_pinned.any():
            self.matrix = self.matrix[:, kept]
        self.shared, self.b = tied, self.row_scale * b
        nothing = np.zeros(len(unequal))
        self.cost = (np.append(cost, nothing) * self._scale)[kept]
        self.upper = (np.where(has_lower & has_upper, upper - lower, 0.0) / scale)[kept]
        self.slope = (np.append(slope, nothing) / scale)[kept]
        self.capacity = ints(np.append(capacity, nothing - 1)[kept])
        self.is_tie = np.append(is_shared, nothing > 0)[kept]
        self.bound_count = (has_lower.astype(np.int8) + has_upper)[kept]

    def drop_columns(self) -> None:
        """Frees their numbers, once they have been copied into tiles. `restore` needs none."""
        del self.matrix, self.cost, self.upper, self.slope

    def restore(self, x: Floats, z: Floats, w: Floats, y: Floats) -> Point:
        (height, width), floors, ceilings = self._shape, self._floors, self._ceilings
        whole = np.zeros((3, len(self._scale)))
        for target, values in zip(whole, (x, z, w), strict=True):
            target[self._kept] = values
        x = (self._origin + self._scale * whole[0])[:width]
        x[floors.column] += floors.slope * x[floors.capacity]
        z, w = whole[1:, :width] / self._scale[:width]
        duals = np.zeros(height)
        duals[self._is_row] = (self.row_scale * y)[: self._is_row.sum()]
        cost, entries = self._pinned_columns
        reduced_cost = cost - duals @ entries
        z[self._pinned] += reduced_cost.clip(min=0)
        w[self._pinned] -= reduced_cost.clip(max=0)
        duals[floors.row] = z[floors.column] / floors.entry
        duals[ceilings.row] = -w[ceilings.column] / ceilings.entry
        return Point(x, duals)


def _with_ties_and_slacks(
    rows: sparse.csr_array, is_shared: np.ndarray, unequal: np.ndarray
) -> sparse.csr_array:
    """Each shared column keeps only a 1 in a new row, and each inequality gets a new column."""
    height, width = rows.shape
    shared, count = np.flatnonzero(is_shared), len(unequal)
    ends = rows.indptr[unequal + 1]
    data = np.insert(np.where(is_shared[rows.indices], 0.0, rows.data), ends, -1.0)
    columns = np.insert(rows.indices, ends, width + np.arange(count))
    lengths = np.append(np.diff(rows.indptr), np.ones(len(shared), int))
    lengths[unequal] += 1
    data, columns = np.append(data, np.ones(len(shared))), ints(np.append(columns, shared))
    starts = ints(np.append(0, np.cumsum(lengths)))
    matrix = sparse.csr_array((data, columns, starts), (height + len(shared), width + count))
    matrix.eliminate_zeros()
    return matrix


def _scales(matrix: sparse.csr_array, tied: sparse.csr_array, width: int) -> tuple[Floats, Floats]:
    """Rows get a 2-norm near 1, and then each slack the entry -1. Columns keep their units."""
    is_own = np.arange(matrix.shape[1]) < width
    squares = sparse.csr_array((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
    norms = squares @ is_own.astype(float)
    norms = np.where(norms > 0, norms, tied.power(2).sum(axis=1))
    rows = 1 / np.sqrt(np.where(norms > 0, norms, 1.0))
    return rows, np.where(is_own, 1.0, (1 / rows) @ squares)
