"""Sparse LDL' of a symmetric matrix's loosely tied rows, many at a time.

Most rows of a dispatch problem are limits on one variable, tied to a balance and little else. Rows
that are not tied to each other can be eliminated together, which NumPy does at the speed of C.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Vector

Indices = NDArray[np.int64]

_TIES = (2, 2, 3, 3, 4, 4, 6, 6, 8, 8)
"""For each round, the most ties to rows outside the border that an eliminated row may have."""
_MOST_ENTRIES = 14
_WORTH_A_ROUND = 0.02
_POORLY_PEELED = 0.4
_CLIQUE_TIES = (12,) * 6 + (16,) * 6 + (24,) * 8


def pairs_within(starts: Indices) -> tuple[Indices, Indices]:
    """Every (a, b) with a <= b inside each of the runs that begin at `starts`."""
    positions = np.arange(starts[-1])
    counts = np.repeat(starts[1:], np.diff(starts)) - positions
    first = np.repeat(positions, counts)
    return first, first + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)


def key_of(one: Indices, other: Indices, size: int) -> Indices:
    return np.minimum(one, other).astype(np.int64) * size + np.maximum(one, other)


def grouped(keys: Indices) -> tuple[Indices, Indices, Indices]:
    """The distinct keys, the order that sorts them all, and where each one's run starts in it."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    starts = np.flatnonzero(np.diff(ordered, prepend=-1))
    return ordered[starts], order, np.append(starts, len(keys))


def csr(data: Vector, columns: Indices, starts: Indices, width: int) -> sparse.csr_array:
    arrays = (data, columns.astype(np.int32), starts.astype(np.int32))
    return sparse.csr_array(arrays, shape=(len(starts) - 1, width))


@dataclass
class Round:
    """Slots are positions in the array that holds every entry of the matrix, and of its fill."""

    pivots: Indices
    neighbours: Indices
    starts: Indices
    """Each pivot's run of `neighbours` and `slots`."""
    slots: Indices
    targets: Indices
    update: sparse.csr_array
    """Sums, for each target slot, one entry's multiplier times its `partner` entry."""
    partner: Indices

    def eliminate(self, values: Vector, floor: Vector) -> tuple[Vector, Vector]:
        """Update `values` in place. Returns the pivots' values and the multipliers."""
        diagonal = np.maximum(values[self.pivots], floor[self.pivots])
        entries = values[self.slots]
        multipliers = entries / np.repeat(diagonal, np.diff(self.starts))
        self.update.data = entries[self.partner]
        values[self.targets] -= self.update @ multipliers
        return diagonal, multipliers


class Peeling:
    """Plans the rounds. Slot i is the diagonal of row i; `keys` and `slots` are what remains."""

    def __init__(self, keys: Indices, slots: Indices, in_border: NDArray[np.bool_]) -> None:
        self.size = len(in_border)
        self.keys, self.slots = keys, slots
        self.slot_count = int(slots.max(initial=self.size - 1)) + 1
        self.in_core = ~in_border
        self.rounds: list[Round] = []
        # Seeded, so that a problem always gives the same digits.
        self._luck = np.random.default_rng(0).random(self.size)
        for most_ties in _TIES:
            self._peel(most_ties, _MOST_ENTRIES)
        # Reserves tie a unit's limits into a clique, too tight for the rounds above.
        if self.in_core.sum() > _POORLY_PEELED * self.size:
            for most_ties in _CLIQUE_TIES:
                self._peel(most_ties, most_ties + _MOST_ENTRIES)

    def _peel(self, most_ties: int, most_entries: int) -> None:
        pivots = self._untied_rows(most_ties, most_entries)
        if pivots.sum() > _WORTH_A_ROUND * self.in_core.sum():
            self.rounds.append(self._plan(pivots))

    def _untied_rows(self, most_ties: int, most_entries: int) -> NDArray[np.bool_]:
        one, other = np.divmod(self.keys, self.size)
        entries = np.bincount(np.concatenate([one, other]), minlength=self.size)
        inner = self.in_core[one] & self.in_core[other]
        one, other = one[inner], other[inner]
        ties = np.bincount(np.concatenate([one, other]), minlength=self.size)
        open_ = self.in_core & (ties <= most_ties) & (entries <= most_entries)
        rank = ties + self._luck
        chosen = np.zeros(self.size, bool)
        for _ in range(3):
            both = open_[one] & open_[other]
            one, other = one[both], other[both]
            wins = open_.copy()
            wins[np.where(rank[one] > rank[other], one, other)] = False
            chosen |= wins
            open_ &= ~wins
            open_[one[wins[other]]] = open_[other[wins[one]]] = False
        return chosen

    def _plan(self, is_pivot: NDArray[np.bool_]) -> Round:
        one, other = np.divmod(self.keys, self.size)
        touched = is_pivot[one] | is_pivot[other]
        one, other = one[touched], other[touched]
        pivot = np.where(is_pivot[one], one, other)
        order = np.argsort(pivot, kind="stable")
        pivots = np.flatnonzero(is_pivot)
        starts = np.append(np.searchsorted(pivot[order], pivots), len(pivot))
        neighbours, slots = (one + other - pivot)[order], self.slots[touched][order]
        self.keys, self.slots = self.keys[~touched], self.slots[~touched]
        self.in_core = self.in_core & ~is_pivot

        first, second = pairs_within(starts)
        keys, order, runs = grouped(key_of(neighbours[first], neighbours[second], self.size))
        update = csr(np.empty(len(order)), first[order], runs, len(neighbours))
        return Round(pivots, neighbours, starts, slots, self._slots_of(keys), update, second[order])

    def _slots_of(self, keys: Indices) -> Indices:
        """Fill gets new slots."""
        row, column = np.divmod(keys, self.size)
        at = np.searchsorted(self.keys, keys)
        known = np.append(self.keys, -1)[at] == keys
        new = ~known & (row != column)
        slots = np.where(known, np.append(self.slots, -1)[at], row)
        slots[new] = self.slot_count + np.arange(new.sum())
        self.slot_count += int(new.sum())
        self.keys = np.insert(self.keys, at[new], keys[new])
        self.slots = np.insert(self.slots, at[new], slots[new])
        return slots
