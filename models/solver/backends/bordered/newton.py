"""The linear system of one iteration:  -H dx + A' dy = r1,   A dx + delta dy = r2."""

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from wattsweep.models.solver.backends.bordered.band import BorderedBand
from wattsweep.models.solver.backends.bordered.row_elimination import (
    Peeling,
    csr,
    grouped,
    key_of,
    pairs_within,
)
from wattsweep.models.solver.problem import Vector

DENSE = 200
_NUDGES = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)
"""Shares of the diagonal to add, in turn, until rounding no longer makes the matrix indefinite."""


class NewtonSystem:
    """The sparse columns are eliminated first, which leaves the rows and the dense columns."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix, self.transposed = matrix, sparse.csr_array(matrix.T)
        self._height = height = matrix.shape[0]
        columns, lengths = self.transposed, np.diff(self.transposed.indptr)
        self._dense = np.flatnonzero(lengths > DENSE)
        size = height + len(self._dense)
        in_border = np.append(np.diff(matrix.indptr) > DENSE, np.ones(len(self._dense), bool))

        # A D A' is linear in D. A dense column's own entries ride along, with a D of 1.
        column_of = np.repeat(np.arange(len(lengths)), lengths)
        in_dense = lengths[column_of] > DENSE
        light, heavy = np.flatnonzero(~in_dense), np.flatnonzero(in_dense)
        starts = np.append(0, np.cumsum(np.where(lengths > DENSE, 0, lengths)))
        first, second = (light[each] for each in pairs_within(starts))
        own_row = height + np.searchsorted(self._dense, column_of[heavy])
        one = np.concatenate([columns.indices[first], columns.indices[heavy]])
        other = np.concatenate([columns.indices[second], own_row])
        weights = np.concatenate([columns.data[first] * columns.data[second], columns.data[heavy]])
        source = np.concatenate([column_of[first], column_of[heavy]])
        # Diagonal entries sort first, so that slot i is that of row i.
        every = np.arange(size)
        keys = np.where(one == other, one, size + key_of(one, other, size))
        keys, order, runs = grouped(np.concatenate([every, keys]))
        weights, source = (np.concatenate([0 * every, each])[order] for each in (weights, source))
        self._assemble = csr(weights, source, runs, len(lengths))

        peeling = Peeling(keys[size:] - size, np.arange(size, len(keys)), in_border)
        self._rounds, self._slot_count = peeling.rounds, peeling.slot_count
        core, border = np.flatnonzero(peeling.in_core), np.flatnonzero(in_border)
        self.band = BorderedBand(peeling.keys, peeling.slots, size, core, border)

        self._order = np.concatenate([*(r.pivots for r in self._rounds), self.band.core, border])
        self._place = np.argsort(self._order)
        self._ends = np.cumsum([0, *(len(each.pivots) for each in self._rounds)])
        self._multipliers = [
            csr(np.empty(len(r.slots)), self._place[r.neighbours] - end, r.starts, size - end)
            for r, end in zip(self._rounds, self._ends[1:], strict=True)
        ]
        self._nudge = 0

    def factorise(self, hessian: Vector, delta: float) -> None:
        """Raises `LinAlgError` if no nudge helps."""
        self._hessian, self._delta, height = hessian, delta, self._height
        self._inverse = 1 / hessian
        self._inverse[self._dense] = 1.0
        assembled = self._assemble @ self._inverse
        self._inverse[self._dense] = 0.0
        while True:
            values = np.zeros(self._slot_count)
            values[: len(assembled)] = assembled
            floor = delta + _NUDGES[self._nudge] * assembled[:height]
            values[:height] += floor
            values[height : height + len(self._dense)] = -hessian[self._dense]
            self._diagonals = []
            for each, multipliers in zip(self._rounds, self._multipliers, strict=True):
                diagonal, multipliers.data = each.eliminate(values, floor)
                self._diagonals.append(diagonal)
            try:
                return self.band.factorise(values)
            except LinAlgError:
                if self._nudge + 1 == len(_NUDGES):
                    raise
                self._nudge += 1

    def solve(self, r1: Vector, r2: Vector) -> tuple[Vector, Vector]:
        right = np.concatenate([r2 + self.matrix @ (self._inverse * r1), r1[self._dense]])
        right = right[self._order]
        steps = list(
            zip(self._ends, self._ends[1:], self._multipliers, self._diagonals, strict=False)
        )
        for start, end, multipliers, _ in steps:
            right[end:] -= multipliers.T @ right[start:end]
        self.band.solve(right[self._ends[-1] :])
        for start, end, multipliers, diagonal in reversed(steps):
            right[start:end] = right[start:end] / diagonal - multipliers @ right[end:]
        solved = right[self._place]
        dy = solved[: self._height]
        dx = self.transposed @ dy
        dx -= r1
        dx *= self._inverse
        dx[self._dense] = solved[self._height :]
        return dx, dy

    def error(self, r1: Vector, r2: Vector, dx: Vector, dy: Vector) -> tuple[Vector, Vector]:
        """What a solution leaves of the right-hand sides; nothing of a sparse column's."""
        left = np.zeros(len(r1))
        dense = self._dense
        left[dense] = r1[dense] + self._hessian[dense] * dx[dense] - (self.transposed @ dy)[dense]
        return left, r2 - self.matrix @ dx - self._delta * dy
