"""Joins two rows that limit the same sum from either side, as a ramp up and a ramp down do."""

from dataclasses import replace

import numpy as np

from wattsweep.models.solver.problem import Point, Problem


class RangeRows:
    """In `problem` the first row of each pair has both limits, and the second is gone."""

    def __init__(self, original: Problem) -> None:
        self.problem, matrix = original, original.matrix
        rows = np.flatnonzero(np.isfinite(original.row_lower) != np.isfinite(original.row_upper))
        lead = matrix.data[matrix.indptr[rows]]
        # Rows that are equal, or each other's negative, have the same product with any vector.
        probe = np.random.default_rng(0).uniform(1, 2, matrix.shape[1])
        mark = (matrix @ probe)[rows] * np.sign(lead)
        order = np.argsort(mark)
        at = np.flatnonzero(np.diff(mark[order]) == 0)
        at = at[np.diff(at, prepend=-2) > 1]
        first, second = rows[order[at]], rows[order[at + 1]]
        sign = np.sign(lead[order[at]] * lead[order[at + 1]])
        self._side = np.where(np.isfinite(original.row_lower[first]), -1.0, 1.0)
        """The sign of the first row's dual when the second row is the one that binds."""
        lower, upper = original.row_lower, original.row_upper
        own, limit = (np.where(np.isinf(lower[at]), upper[at], lower[at]) for at in (first, second))
        limit *= sign
        is_opposite = np.isfinite(lower[second]) == (self._side * sign > 0)
        usable = is_opposite & (self._side * (own - limit) >= 0)
        # A plant that must run at a share of its capacity is left to `capacity_limits`.
        usable &= (own != limit) | (np.diff(matrix.indptr)[first] > 2)
        self._first, self._second = first[usable], second[usable]
        self._sign, self._side, limit = sign[usable], self._side[usable], limit[usable]
        if not usable.any():
            return
        lower, upper = lower.copy(), upper.copy()
        lower[self._first[self._side > 0]] = limit[self._side > 0]
        upper[self._first[self._side < 0]] = limit[self._side < 0]
        self._kept = kept = np.ones(len(lower), bool)
        kept[self._second] = False
        self.problem = replace(
            original, matrix=matrix[kept], row_lower=lower[kept], row_upper=upper[kept]
        )

    def restore(self, point: Point) -> Point:
        if not len(self._first):
            return point
        y = np.zeros(len(self._kept))
        y[self._kept] = point.y
        moved = np.where(self._side * y[self._first] > 0, y[self._first], 0.0)
        y[self._first] -= moved
        y[self._second] = self._sign * moved
        return Point(point.x, y)
