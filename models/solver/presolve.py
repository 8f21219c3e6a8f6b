"""Leaves out what an interior-point solver would carry through every iteration for nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.solver.problem import Point, Problem


@dataclass(frozen=True)
class Reduction:
    """The problem without its fixed columns, and without the rows that bounds alone satisfy."""

    problem: Problem
    original: Problem
    kept_rows: NDArray[np.bool_]
    kept_columns: NDArray[np.bool_]

    @classmethod
    def of(cls, original: Problem) -> Reduction:
        columns = original.lower < original.upper
        fixed = original.matrix @ np.where(columns, 0.0, original.lower)
        row_lower, row_upper = original.row_lower - fixed, original.row_upper - fixed
        matrix = original.matrix[:, columns]
        lower, upper = original.lower[columns], original.upper[columns]
        positive, negative = matrix.maximum(0), matrix.minimum(0)
        least = positive @ lower + negative @ upper
        most = positive @ upper + negative @ lower
        rows = (np.diff(matrix.indptr) > 0) & ~((least >= row_lower) & (most <= row_upper))
        problem = Problem(
            original.cost[columns], matrix[rows], row_lower[rows], row_upper[rows], lower, upper
        )
        return cls(problem, original, rows, columns)

    def restore(self, point: Point) -> Point:
        x = self.original.lower.copy()
        x[self.kept_columns] = np.clip(point.x, self.problem.lower, self.problem.upper)
        y = np.zeros(len(self.kept_rows))
        y[self.kept_rows] = point.y
        return Point(x, y)
