"""Lays out the frontal factor: which columns go together, and where each number goes.

A *front* is a dense matrix. Its first rows are its *pivots*, a run of columns of the factor, and
the others are the later rows that those columns reach. Eliminating the pivots leaves an *update* on
the later rows, which is added to the parent's front.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.factors.protocol import Cost
from wattsweep.models.solver.backends.bordered.factors.tree import Tree, inverse
from wattsweep.models.solver.backends.bordered.kernels import (
    Floats,
    Ints,
    Longs,
    ints,
    kernel,
    search,
)

_MULTIPLICATION, _ENTRY, _UPDATE_ENTRY, _FRONT = 0.06, 6.0, 0.7, 250.0
"""Nanoseconds in an iteration. An entry of the factor is read twice by each of several solves."""
SOLVES = 4
_LEAST_SECONDS_A_CORE, _MOST_CORES = 0.012, 16


class Fronts(NamedTuple):
    """Each `..._at` says where a front's, or a column's, part of a list begins."""

    first: Ints
    """The first pivot."""
    positives: Ints
    row_at: Longs
    rows: Ints
    panel_at: Longs
    place: Ints
    """Of each of `rows` in the parent's front."""
    child_at: Ints
    children: Ints
    entry_at: Ints
    entry_place: Ints
    """Of each entry of the matrix below the diagonal, as a row of its column's front."""


class FrontalLayout:
    """Only `cost` and `number` are known until `complete` has been called."""

    def __init__(self, tree: Tree, is_negative: np.ndarray) -> None:
        size, nodes = len(tree.order), np.arange(len(tree.order), dtype=np.int32)
        width, top = np.ones(size, np.int32), nodes.copy()
        merge_columns(size, tree.parent, tree.count, *np.full((2, size), -1, np.int32), width, top)
        is_top, is_negative = top == nodes, is_negative[tree.order]
        front = ints(np.cumsum(is_top) - 1)[top]
        # With the positive pivots first, an update is the difference of two plain products.
        self.number = inverse(np.argsort(2 * front + is_negative, kind="stable"))[tree.position]
        self.parent = np.append(front, np.int32(-1))[tree.parent[is_top]]
        self._width, self._later = width[is_top], tree.count[is_top]
        self._positives = ints(np.bincount(front[~is_negative], minlength=len(self._width)))

        k, m = self._width.astype(float), self._later.astype(float)
        entries, products = k * (m + k / 2), k * (m * m + m * k + k * k / 3) / 2
        self.work = products * _MULTIPLICATION + m * m / 2 * _UPDATE_ENTRY
        self.work += entries * _ENTRY + _FRONT
        solves = entries.sum() * _ENTRY + len(k) * _FRONT / 2
        self.solves_per_factor = float(SOLVES * (self.work.sum() / solves - 1))
        stacks = 4 * (m * m).max()
        seconds, room = float(self.work.sum()) / 1e9, float(k @ (k + m) + m.sum() + stacks)
        serial = longest_path(len(k), self.parent, self.work, np.zeros(len(k))) / 1e9
        cores = seconds / max(serial, _LEAST_SECONDS_A_CORE)
        self.cost = Cost(seconds, 8 * room, int(np.clip(cores + 0.3, 1, _MOST_CORES)))

    def complete(self, pattern: sparse.csr_array) -> Self:
        size, count, order = len(self.number), len(self._width), inverse(self.number)
        first = ints(np.append(0, np.cumsum(self._width)))
        row_at = np.append(0, np.cumsum(self._later, dtype=np.int64))
        panel = self._width.astype(np.int64) * (self._width + self._later)
        entry_at = np.zeros(size + 1, np.int32)
        edges = (size, ints(pattern.indptr), ints(pattern.indices), order, self.number)
        count_entries(*edges, entry_at)
        entry_at = ints(np.cumsum(entry_at))
        self._entry_row, entry_place = np.empty((2, entry_at[-1]), np.int32)
        rows, place = np.empty((2, row_at[-1]), np.int32)
        front = np.repeat(np.arange(count, dtype=np.int32), self._width)
        cursors = (entry_at.copy(), np.zeros(count, np.int32), np.full(count, -1, np.int32))
        found = (rows, place, self._entry_row, entry_place)
        trace_fronts(*edges, front, self.parent, first, row_at, *cursors, *found)
        children = ints(np.argsort(self.parent, kind="stable"))
        child_at = ints(np.searchsorted(self.parent[children], np.arange(count + 1)))
        self.fronts = Fronts(
            *(first, self._positives, row_at, rows, np.append(0, np.cumsum(panel))),
            *(place, child_at, children, entry_at, entry_place),
        )
        return self

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (*self.fronts, self._entry_row, self.number))

    @property
    def value_count(self) -> int:
        return len(self.number) + len(self._entry_row)

    @property
    def lower(self) -> sparse.csc_array:
        """The pattern below the diagonal, with its entries in the order of their slots."""
        arrays = (np.ones(len(self._entry_row), bool), self._entry_row, self.fronts.entry_at)
        return sparse.csc_array(arrays, (len(self.number),) * 2)

    def slots(self, one: Ints, other: Ints) -> Ints:
        found, entries = np.empty(len(one), np.int32), (self.fronts.entry_at, self._entry_row)
        find_entries(len(one), len(self.number), one, other, *entries, found)
        return found


def _is_worth_merging(width: int, later: int, front_size: int) -> bool:
    """Whether a child costs less as part of its parent, padded with zeros to the parent's rows."""
    zeros = width * (front_size - later)
    padding = zeros * (_ENTRY + _MULTIPLICATION * (front_size + later + width) / 2)
    return padding < _FRONT + _UPDATE_ENTRY * later * later / 2


@kernel
def merge_columns(
    size: int, parent: Ints, count: Ints, child: Ints, sibling: Ints, width: Ints, top: Ints
) -> None:
    """Names each column's front by its last column, `top`, at which `width` counts the pivots."""
    for node in range(size):
        each = child[node]
        while each >= 0:
            if _is_worth_merging(width[each] + 0, count[each] + 0, width[node] + count[node]):
                width[node], top[each] = width[node] + width[each], node
            each = sibling[each]
        if parent[node] >= 0:
            # The longest child comes first, as it needs the fewest zeros.
            head = child[parent[node]]
            if head < 0 or count[node] > count[head]:
                sibling[node], child[parent[node]] = head, node
            else:
                sibling[node], sibling[head] = sibling[head], node
    for node in range(size - 1, -1, -1):
        top[node] = top[top[node]]


@kernel
def longest_path(count: int, parent: Ints, work: Floats, before: Floats) -> float:
    """The work from a leaf to a root that no number of threads can shorten."""
    longest = 0.0
    for front in range(count):
        done = before[front] + work[front]
        longest = max(longest, done)
        if parent[front] >= 0:
            before[parent[front]] = max(before[parent[front]], done)
    return longest


@kernel
def count_entries(
    size: int, start: Ints, neighbours: Ints, order: Ints, number: Ints, count: Ints
) -> None:
    """Of the matrix below its diagonal, by column, from `count[1]` on."""
    for node in range(size):
        for entry in range(start[node], start[node + 1]):
            count[number[node] + 1] += number[neighbours[entry]] > number[node]


@kernel
def trace_fronts(
    size: int,
    start: Ints,
    neighbours: Ints,
    order: Ints,
    number: Ints,
    front_of: Ints,
    parent: Ints,
    first: Ints,
    row_at: Longs,
    next_entry: Ints,
    filled: Ints,
    latest: Ints,
    rows: Ints,
    place: Ints,
    entry_row: Ints,
    entry_place: Ints,
) -> None:
    """Lists each front's later rows with their `place` in its parent, and the matrix's entries."""
    for row in range(size):
        home = front_of[row]
        for entry in range(start[order[row]], start[order[row] + 1]):
            column = number[neighbours[entry]]
            if column >= row:
                continue
            front, slot, below = front_of[column] + 0, next_entry[column], -1
            entry_row[slot], next_entry[column] = row, slot + 1
            while True:
                is_new = front != home and latest[front] != row
                if is_new:
                    rows[row_at[front] + filled[front]], latest[front] = row, row
                    filled[front] += 1
                local = row if front == home else first[front + 1] + filled[front] - 1
                if below < 0:
                    entry_place[slot] = local - first[front]
                else:
                    place[below] = local - first[front]
                if not is_new:
                    break
                below, front = row_at[front] + filled[front] - 1, parent[front] + 0


@kernel
def find_entries(
    count: int, size: int, one: Ints, other: Ints, entry_at: Ints, entry_row: Ints, found: Ints
) -> None:
    for at in range(count):
        low, high = (one[at], other[at]) if one[at] < other[at] else (other[at], one[at])
        if low == high:
            found[at] = low
        else:
            found[at] = size + search(entry_row, entry_at[low] + 0, entry_at[low + 1] + 0, high + 0)
