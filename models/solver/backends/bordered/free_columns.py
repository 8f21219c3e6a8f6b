"""Solves an equation for a free column that is in at most one other row, such as a store's flow.

A free column has no barrier, which costs an interior-point method both accuracy and iterations.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem

_LEAST_PIVOT = 1e-3
"""Of the column's other entry."""


class Substitution:
    """`problem` has no such columns, and lacks the equation that each was solved from."""

    def __init__(self, original: Problem) -> None:
        self.problem = original
        self.cost = 0.0
        """The constant that the cost has lost."""
        matrix = original.matrix
        height, width = matrix.shape
        is_free = np.isinf(original.lower) & np.isinf(original.upper)
        self._columns = free = np.flatnonzero(is_free)
        if not len(free):
            return
        columns = sparse.csc_array(matrix[:, free])
        lengths = np.diff(columns.indptr)
        short = np.flatnonzero((lengths == 1) | (lengths == 2))
        first, last = columns.indptr[short], columns.indptr[short + 1] - 1
        is_equation = original.row_lower == original.row_upper
        row_length = np.where(is_equation, np.diff(matrix.indptr), np.inf)
        swap = row_length[columns.indices[last]] < row_length[columns.indices[first]]
        pivot, other = np.where(swap, last, first), np.where(swap, first, last)
        row, other_row = columns.indices[pivot], columns.indices[other]
        usable = is_equation[row]
        usable &= abs(columns.data[pivot]) >= _LEAST_PIVOT * abs(columns.data[other])
        # No chosen equation may hold a second chosen column.
        claim = np.full(height, -1)
        claim[row[usable]] = np.flatnonzero(usable)
        usable &= claim[row] == np.arange(len(row))
        usable &= (claim[other_row] < 0) | (other_row == row)
        self._columns, self._rows = free[short[usable]], row[usable]
        if not usable.any():
            return

        self._pivots = columns.data[pivot[usable]]
        self._is_row, self._is_column = np.ones(height, bool), np.ones(width, bool)
        self._is_row[self._rows] = self._is_column[self._columns] = False
        equations = matrix[self._rows][:, self._is_column]
        self._slopes = sparse.diags_array(-1 / self._pivots) @ equations
        self._offsets = original.row_upper[self._rows] / self._pivots
        self._costs = original.cost[self._columns]
        self.cost = float(self._costs @ self._offsets)
        rest = matrix[self._is_row]
        self._entries = rest[:, self._columns]
        moved = self._entries @ self._offsets
        self.problem = replace(
            original,
            cost=original.cost[self._is_column] + self._costs @ self._slopes,
            matrix=rest[:, self._is_column] + self._entries @ self._slopes,
            row_lower=original.row_lower[self._is_row] - moved,
            row_upper=original.row_upper[self._is_row] - moved,
            lower=original.lower[self._is_column],
            upper=original.upper[self._is_column],
        )

    def restore(self, point: Point) -> Point:
        if not len(self._columns):
            return point
        x, y = np.empty(len(self._is_column)), np.empty(len(self._is_row))
        x[self._is_column], y[self._is_row] = point.x, point.y
        x[self._columns] = self._offsets + self._slopes @ point.x
        reduced_cost = self._costs - point.y @ self._entries
        y[self._rows] = reduced_cost / self._pivots
        return Point(x, y)
