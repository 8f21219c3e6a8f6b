"""Leaves out what an interior-point solver would carry through every iteration for nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector

_MOST_PASSES = 4


@dataclass(frozen=True)
class _Forcing:
    """One pass over the rows."""

    direction: NDArray[np.int_]
    """By row: 1 if it holds its columns down to their least activity, -1 if up, else 0."""
    movable: NDArray[np.bool_]
    """The columns that no earlier pass had fixed."""


@dataclass(frozen=True)
class Reduction:
    """The problem without its fixed columns, and without the rows that bounds alone satisfy.

    A row that can hold only with every column at a bound, such as a 100 % target's cap of 0 on
    imports, fixes those columns. Left in, it leaves no interior for the solver to follow.
    """

    problem: Problem
    original: Problem
    kept_rows: NDArray[np.bool_]
    kept_columns: NDArray[np.bool_]
    fixed_x: Vector
    passes: list[_Forcing]

    @classmethod
    def of(cls, original: Problem) -> Reduction:
        matrix, lower, upper = original.matrix, original.lower, original.upper
        positive, negative = matrix.maximum(0), matrix.minimum(0)
        passes: list[_Forcing] = []
        while True:
            least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
            down = (least == original.row_upper) & (least < most)
            up = (most == original.row_lower) & (least < most)
            if len(passes) == _MOST_PASSES or not (down | up).any():
                break
            passes.append(_Forcing(down.astype(int) - up, lower < upper))
            to_lower = positive.T @ down - negative.T @ up > 0
            to_upper = positive.T @ up - negative.T @ down > 0
            lower, upper = (
                np.where(to_upper & ~to_lower, upper, lower),
                np.where(to_lower, lower, upper),
            )

        rows = (least < most) & ~((least >= original.row_lower) & (most <= original.row_upper))
        columns = lower < upper
        fixed_x = np.where(columns, 0.0, lower)
        fixed = (matrix @ fixed_x)[rows]
        problem = Problem(
            original.cost[columns],
            matrix[rows][:, columns],
            original.row_lower[rows] - fixed,
            original.row_upper[rows] - fixed,
            lower[columns],
            upper[columns],
        )
        return cls(problem, original, rows, columns, fixed_x, passes)

    def restore(self, point: Point) -> Point:
        original = self.original
        x = self.fixed_x.copy()
        x[self.kept_columns] = np.clip(point.x, self.problem.lower, self.problem.upper)
        y = np.zeros(len(self.kept_rows))
        y[self.kept_rows] = point.y
        for forcing in reversed(self.passes):
            # A forcing row's dual is the least that makes each of its columns want to stay put.
            entries = sparse.coo_array(
                sparse.diags_array(forcing.direction, dtype=float) @ original.matrix
            )
            movable = forcing.movable[entries.col] & (entries.data != 0)
            reduced_cost = (original.cost - original.matrix.T @ y)[entries.col[movable]]
            needed = np.zeros(len(y))
            np.minimum.at(needed, entries.row[movable], reduced_cost / entries.data[movable])
            y += forcing.direction * needed
        return Point(x, y)
