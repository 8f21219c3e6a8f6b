"""Leaves out what an interior-point solver would carry through every iteration for nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector

_MOST_PASSES = 8
_ROUNDING = 1e-14
"""Bounds that are this close, relative to their size, fix their column."""


@dataclass(frozen=True)
class _Absorbed:
    """Rows that one pass turned into bounds, with the entries of the columns that they bound."""

    rows: NDArray[np.intp]
    sides: Vector
    """By row: 1 where its lower side made the bound, so that its dual is positive; else -1."""
    owner: NDArray[np.intp]
    """By entry, the position of its row in `rows`."""
    columns: NDArray[np.intp]
    entries: Vector

    def add_duals(self, y: Vector, reduced_cost: Vector) -> None:
        """A row's dual is the least that makes each of its columns want to stay put."""
        needed = np.zeros(len(self.rows))
        asked = self.sides[self.owner] * reduced_cost[self.columns] / self.entries
        np.maximum.at(needed, self.owner, asked)
        np.add.at(y, self.rows, self.sides * needed)


@dataclass
class Reduction:
    """The problem without its fixed and empty columns, and the rows that bounds can stand for.

    A row with one entry, which is how PyPSA writes every limit, becomes a bound. A row that can
    hold only with every column at a bound, such as a 100 % target's cap of 0 on imports, fixes
    those columns. Left in, it leaves no interior for the solver to follow.
    """

    problem: Problem
    original: Problem
    kept_rows: NDArray[np.bool_]
    kept_columns: NDArray[np.bool_]
    fixed_x: Vector
    passes: list[_Absorbed]

    def __post_init__(self) -> None:
        self._bounds = self.problem.lower, self.problem.upper

    @classmethod
    def of(cls, original: Problem) -> Reduction:
        lower, upper = original.lower.astype(float), original.upper.astype(float)
        rows = np.flatnonzero((original.row_lower > -np.inf) | (original.row_upper < np.inf))
        matrix = original.matrix[rows].astype(float, copy=False)
        matrix.sum_duplicates()
        row_lower, row_upper = original.row_lower[rows], original.row_upper[rows]
        passes: list[_Absorbed] = []
        while True:
            fixed = matrix @ np.where(lower < upper, 0.0, lower)
            row_lower, row_upper = row_lower - fixed, row_upper - fixed
            matrix.data *= (lower < upper)[matrix.indices]
            matrix.eliminate_zeros()
            lengths = np.diff(matrix.indptr)
            kept, absorbed = lengths > 0, None
            may_go_on = len(passes) < _MOST_PASSES
            if may_go_on and (lengths == 1).any():
                absorbed = _single_rows(matrix, row_lower, row_upper, lower, upper)
                kept = lengths > 1
            else:
                least, most = _activity_range(matrix, lower, upper)
                kept &= (least < row_lower) | (most > row_upper)
                sides = ((most == row_lower) & kept).astype(float) - ((least == row_upper) & kept)
                if may_go_on and sides.any():
                    absorbed = _forcing_rows(matrix, sides, lower, upper)
                    kept &= sides == 0
            if absorbed is not None:
                passes.append(replace(absorbed, rows=rows[absorbed.rows]))
            if not kept.all():
                matrix, rows = matrix[kept], rows[kept]
                row_lower, row_upper = row_lower[kept], row_upper[kept]
            if absorbed is None:
                break

        best = cheapest_bounds(original.cost, lower, upper)
        is_loose = (np.bincount(matrix.indices, minlength=len(best)) == 0) & np.isfinite(best)
        lower[is_loose] = upper[is_loose] = best[is_loose]
        columns, kept_rows = lower < upper, np.zeros(len(original.row_lower), bool)
        kept_rows[rows] = True
        number = np.cumsum(columns, dtype=np.int32) - np.int32(1)
        arrays = (matrix.data, number[matrix.indices], matrix.indptr.astype(np.int32))
        matrix = sparse.csr_array(arrays, (len(rows), int(columns.sum())))
        bounds = (row_lower, row_upper, lower[columns], upper[columns])
        problem = Problem(original.cost[columns], matrix, *bounds)
        return cls(problem, original, kept_rows, columns, np.where(columns, 0.0, lower), passes)

    def restore(self, point: Point) -> Point:
        original = self.original
        x = self.fixed_x.copy()
        x[self.kept_columns] = np.clip(point.x, *self._bounds)
        y = np.zeros(len(self.kept_rows))
        y[self.kept_rows] = point.y
        for absorbed in reversed(self.passes):
            absorbed.add_duals(y, original.cost - original.matrix.T @ y)
        return Point(x, y)


def cheapest_bounds(cost: Vector, lower: Vector, upper: Vector) -> Vector:
    """Where a column in no row belongs. One that costs nothing is as near to 0 as it may be."""
    return np.where(cost > 0, lower, np.where(cost < 0, upper, np.clip(0.0, lower, upper)))


def _activity_range(
    matrix: sparse.csr_array, lower: Vector, upper: Vector
) -> tuple[Vector, Vector]:
    """The least and the most that each row can come to within the bounds."""
    # One product with [lower, upper] serves both signs, and no 0 meets an infinite bound.
    by_sign = 2 * matrix.indices + (matrix.data < 0)
    shape = (matrix.shape[0], 2 * matrix.shape[1])
    signed = sparse.csr_array((matrix.data, by_sign, matrix.indptr), shape)
    least = signed @ np.column_stack([lower, upper]).ravel()
    return least, signed @ np.column_stack([upper, lower]).ravel()


def _single_rows(
    matrix: sparse.csr_array, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector
) -> _Absorbed:
    """Tightens the bounds in place. Of rows that give the same bound, one answers for it."""
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = row_lower[rows] / entries, row_upper[rows] / entries
    chosen, sides = [], []
    for bounds, implied, way in ((lower, np.minimum(*ends), 1.0), (upper, np.maximum(*ends), -1.0)):
        tighter = np.flatnonzero(way * implied > way * bounds[columns])
        (np.maximum if way > 0 else np.minimum).at(bounds, columns[tighter], implied[tighter])
        tightest = tighter[implied[tighter] == bounds[columns[tighter]]]
        answering = np.full(len(bounds), -1)
        answering[columns[tightest]] = tightest
        chosen.append(answering[answering >= 0])
        sides.append(way * np.sign(entries[chosen[-1]]))
    meets = columns[upper[columns] - lower[columns] <= _ROUNDING * abs(lower[columns].clip(-1e300))]
    upper[meets] = lower[meets]
    at = np.concatenate(chosen)
    return _Absorbed(rows[at], np.concatenate(sides), np.arange(len(at)), columns[at], entries[at])


def _forcing_rows(
    matrix: sparse.csr_array, sides: Vector, lower: Vector, upper: Vector
) -> _Absorbed:
    """Fixes their columns in place."""
    rows = np.flatnonzero(sides)
    entries = matrix[rows].tocoo()
    rises = sides[rows][entries.row] * entries.data > 0
    lower[entries.col[rises]] = upper[entries.col[rises]]
    upper[entries.col[~rises]] = lower[entries.col[~rises]]
    return _Absorbed(rows, sides[rows], entries.row, entries.col, entries.data)
