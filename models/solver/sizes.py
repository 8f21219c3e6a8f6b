"""The natural size of each row and column: a yardstick that changes with the units as they do.

Sizes start from the numbers that force something to happen, such as loads, and spread along the
matrix: a variable is as large as it must be to matter in its rows, and a row as large as its
typical term. Every step is a geometric mean, and which means are taken depends on signs and
sparsity alone. So restating a row or column in other units multiplies its size by the same factor.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Bounds = tuple[Vector, Vector]
Logs = NDArray[np.float32]
"""To base 2. Single precision is plenty for a yardstick, and twice as fast."""

_WORK = 2e6
"""Matrix entries to visit when smoothing, which gives small problems more sweeps."""
_FEWEST_SWEEPS, _MOST_SWEEPS = 2, 12
_FEWEST_STEPS = 30
"""Of spreading, however large the matrix. What lies further out starts in its own units."""
_FAR_BELOW = 10.0
"""In bits. Limits that much below the sizes show that those came from a 1e15 for 'no limit'."""
_PENALTY = 20.0
"""In bits. A cost that much above the least may be a penalty, and is not taken as typical."""


@dataclass(frozen=True)
class Sizes:
    rows: Vector
    """Of a typical term of each row."""
    columns: Vector
    money: float
    """Of a typical term of the cost."""


def natural_sizes(
    magnitudes: sparse.csr_array, cost: Vector, rows: Bounds, columns: Bounds, integer: Mask | None
) -> Sizes:
    integer = np.zeros(len(cost), bool) if integer is None else integer
    is_zero = (columns[0] == 0) & (columns[1] == 0)
    graph = _Graph(magnitudes, np.isfinite(rows[0]) | np.isfinite(rows[1]), ~(is_zero | integer))
    row, column = graph.rows, graph.columns

    graph.spread(_log_demand(*rows), _log_demand(*columns))
    if graph.is_open:
        limits = _log_limit(*rows), _log_limit(*columns)
        graph.spread(limits[0], None, lowered_to=limits)
        graph.spread(None, limits[1], lowered_to=limits)
    if integer.any():
        # An integer variable has no choice of unit. It comes late, for its factor may be a big M.
        by_integers = row.mean_of_terms(np.zeros_like(column.logs), integer)
        graph.spread(by_integers, None)
    if graph.is_open:
        money = _log_money((_log(cost) + column.logs)[column.is_sized])
        graph.spread(None, money - _log(cost))
    graph.smooth(int(np.clip(_WORK / max(magnitudes.nnz, 1), _FEWEST_SWEEPS, _MOST_SWEEPS)))

    if integer.any():
        column.logs[integer] = 0.0
        only_integers = (row.pattern @ column.is_live == 0) & np.isfinite(by_integers)
        row.logs[only_integers] = by_integers[only_integers]
    money = _log_money((_log(cost) + column.logs)[~is_zero])
    return Sizes(_power(row.logs), _power(column.logs), 2.0**money)


class _Side:
    """The rows or the columns, with the logarithms of their sizes."""

    def __init__(self, pattern: sparse.sparray, shifts: sparse.sparray, is_live: Mask) -> None:
        self.pattern, self.shifts, self.is_live = pattern, shifts, is_live
        self.logs: Logs = np.zeros(len(is_live), np.float32)
        self.is_sized = np.zeros(len(is_live), bool)
        self.is_anchor = np.zeros(len(is_live), bool)
        self.anchors = np.zeros_like(self.logs)

    def mean_of_terms(self, logs: Logs, chosen: Mask) -> Logs:
        """The size that the chosen lines of the other side suggest. NaN where none crosses."""
        weights = chosen.astype(np.float32)
        total = self.pattern @ (logs * weights) + self.shifts @ weights
        with np.errstate(invalid="ignore"):
            return np.asarray(total / (self.pattern @ weights))

    def take(self, logs: Logs) -> Mask:
        new = self.is_live & ~self.is_sized & np.isfinite(logs)
        np.copyto(self.logs, logs, where=new)
        self.is_sized |= new
        return new

    @property
    def is_open(self) -> bool:
        return bool((self.is_live & ~self.is_sized).any())


class _Graph:
    def __init__(self, magnitudes: sparse.csr_array, live_rows: Mask, live_columns: Mask) -> None:
        def like(data: Logs) -> sparse.csr_array:
            return sparse.csr_array((data, magnitudes.indices, magnitudes.indptr), magnitudes.shape)

        logs = _log(magnitudes.data)
        present = np.isfinite(logs)
        logs[~present] = 0.0
        pattern = like(present.astype(np.float32))
        self.rows = _Side(pattern, like(logs), live_rows)
        self.columns = _Side(pattern.T, like(-logs).T, live_columns)
        self._sides = ((self.columns, self.rows), (self.rows, self.columns))
        self._most_steps = max(_FEWEST_STEPS, int(10 * _WORK / (magnitudes.nnz + 1e4)))

    @property
    def is_open(self) -> bool:
        return self.rows.is_open or self.columns.is_open

    def spread(
        self, rows: Logs | None, columns: Logs | None, lowered_to: tuple[Logs, Logs] | None = None
    ) -> None:
        """Anchors those lines that have no size yet, and sizes all that hangs on them."""
        both = (self.rows, self.columns)
        before = [side.is_sized.copy() for side in both]
        grew = False
        for side, anchors in zip(both, (rows, columns), strict=True):
            if anchors is not None:
                new = side.take(anchors)
                side.is_anchor |= new
                grew |= bool(new.any())
        for _ in range(self._most_steps):
            if not grew:
                break
            grew = False
            for side, other in self._sides:
                if side.is_open:
                    grew |= bool(side.take(side.mean_of_terms(other.logs, other.is_sized)).any())

        reached = [side.is_sized & ~old for side, old in zip(both, before, strict=True)]
        drop = 0.0
        if lowered_to is not None:
            parts = zip(lowered_to, both, reached, strict=True)
            room = np.concatenate([(limit - side.logs)[new] for limit, side, new in parts])
            room = room[np.isfinite(room)]
            if len(room) and (low := float(np.quantile(room, 0.1, method="lower"))) < -_FAR_BELOW:
                drop = low
        for side, new in zip(both, reached, strict=True):
            side.logs += np.float32(drop) * new
            np.copyto(side.anchors, side.logs, where=new & side.is_anchor)

    def smooth(self, sweeps: int) -> None:
        """Moves each size to the mean of what its crossings and its anchor suggest."""
        parts = []
        for side, other in self._sides:
            live = other.is_live.astype(np.float32)
            count = np.maximum(side.pattern @ live + side.is_anchor, 1)
            parts.append((side, other, live, side.shifts @ live + side.anchors, count))
        for _ in range(sweeps):
            for side, other, live, constant, count in parts:
                side.logs = (side.pattern @ (other.logs * live) + constant) / count


def _log(values: Vector) -> Logs:
    """Not finite for 0 and for infinity."""
    with np.errstate(divide="ignore", over="ignore"):
        single = abs(values.astype(np.float32))
        # The logarithms of 0 and infinity take numpy's slow path.
        is_number = (single > 0) & (single < np.inf)
        return np.where(is_number, np.log2(np.where(is_number, single, 1)), -np.inf)


def _power(logs: Logs) -> Vector:
    return np.asarray(np.exp2(logs.clip(-120, 120)), float)


def _log_demand(lower: Vector, upper: Vector) -> Logs:
    """Of the bounds that rule out 0."""
    return _log(np.maximum(np.maximum(lower, -upper), 0.0))


def _log_limit(lower: Vector, upper: Vector) -> Logs:
    """Of the nearer bound that is not 0."""
    return _log(np.minimum(*(np.where(each == 0, np.inf, abs(each)) for each in (lower, upper))))


def _log_money(logs: Logs) -> float:
    finite = logs[np.isfinite(logs)]
    return float(min(np.median(finite), finite.min() + _PENALTY)) if len(finite) else 0.0
