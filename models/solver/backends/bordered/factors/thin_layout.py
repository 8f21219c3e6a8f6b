"""Lays out the thin factor: where every number goes.

The nodes with the most neighbours, such as capacities and yearly totals, form the *border* and come
last. The others are the *core*. With M the core's matrix, B its ties to the border and C the rest,
one array holds all values:  the diagonal, the factor of M by columns, B by rows, and C.
"""

import math
from typing import Self

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.factors.protocol import Cost
from wattsweep.models.solver.backends.bordered.factors.tree import Tree, inverse
from wattsweep.models.solver.backends.bordered.kernels import Ints, ints, kernel, search

PANEL = 4
"""Adjacent columns of the factor with the same rows are worked on this many at a time."""
_MULTIPLICATION, _DENSE_MULTIPLICATION, _SWEEP, _ENTRY, _COLUMN = 0.4, 0.06, 0.15, 10.0, 120.0
"""Nanoseconds in an iteration."""
_MOST_VALUES = 2**30
"""Its offsets have 32 bits."""


class ThinLayout:
    """Only `cost` and `number` are known until `complete` has been called."""

    solves_per_factor = 2.0

    def __init__(self, tree: Tree, inner: sparse.csr_array, in_border: np.ndarray) -> None:
        """`inner` is the core's graph, and `tree` its order."""
        self._unfinished = tree, inner
        core, border = np.flatnonzero(~in_border), np.flatnonzero(in_border)
        self.size, self.core, self.border = len(in_border), len(core), len(border)
        self.padded_border = width = -(-self.border // 4) * 4
        self.number = inverse(np.append(core[tree.order], border))
        work = tree.multiplications * _MULTIPLICATION + tree.entries * (_ENTRY + width * _SWEEP)
        work += self.size * (_COLUMN + width**2 / 2 * _DENSE_MULTIPLICATION)
        values = tree.entries + inner.nnz + 4 * width**2
        self.cost = Cost(work / 1e9 if values < _MOST_VALUES else math.inf, 12.0 * values)

    def complete(self, pattern: sparse.csr_array) -> Self:
        self._trace_factor(*self._unfinished)
        del self._unfinished
        order = inverse(self.number)
        edge = pattern[:, order[self.core :]][order[: self.core]]
        edge.sort_indices()
        self.edge_at = int(self.column_start[-1])
        self.edge_start, self.edge_node = ints(edge.indptr), ints(edge.indices)
        self.corner_at = self.edge_at + edge.nnz
        self.value_count = self.corner_at + self.border**2
        self.shelf = np.full(self.core, -1, np.int32)
        """Where each node's row of L^-1 B is summed up, while the sweep has need of it."""
        self.shelf_count = assign_shelves(
            self.core, *self.columns, self.shelf, np.empty(self.core, np.int32)
        )
        return self

    @property
    def nbytes(self) -> int:
        return sum(getattr(each, "nbytes", 0) for each in vars(self).values())

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Column j has its values from `column_start[j]`, and their rows from `row_start[j]`.

        `panel_rest[j]` counts the later columns of j's panel, and is -1 for a column on its own.
        """
        return self.column_start, self.row_start, self.rows, self.panel_rest

    def slots(self, one: Ints, other: Ints) -> Ints:
        """The position among the values of each entry (one, other)."""
        found = np.empty(len(one), np.int32)
        sizes = (len(one), self.core, self.border, self.edge_at, self.corner_at)
        find_slots(*sizes, one, other, *self.columns[:3], self.edge_start, self.edge_node, found)
        return found

    def _trace_factor(self, tree: Tree, inner: sparse.csr_array) -> None:
        size, parent, count = self.core, tree.parent, tree.count
        # A column that is the one before it less its first row shares that one's list of rows.
        nodes, is_first = np.arange(size), np.ones(size, bool)
        is_first[1:] = (parent[:-1] != nodes[1:]) | (count[:-1] != count[1:] + 1)
        run, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
        depth, run_length = nodes - firsts[run], np.diff(firsts, append=size)[run]
        starts = np.append(0, np.cumsum(count[firsts]))
        self.row_start, self.rows = ints(starts[run] + depth), np.empty(starts[-1], np.int32)
        self.column_start = ints(self.size + np.append(0, np.cumsum(count)))
        in_panel = depth < run_length - run_length % PANEL
        self.panel_rest = ints(np.where(in_panel, PANEL - 1 - depth % PANEL, -1))
        graph = (size, ints(inner.indptr), ints(inner.indices), tree.order, tree.position, parent)
        listed = ints(np.where(is_first, self.row_start, -1))
        trace_rows(*graph, np.full(size, -1, np.int32), listed, self.rows)


@kernel
def trace_rows(
    size: int,
    start: Ints,
    neighbours: Ints,
    order: Ints,
    position: Ints,
    parent: Ints,
    mark: Ints,
    cursor: Ints,
    rows: Ints,
) -> None:
    """Lists the rows of each column that has a `cursor`."""
    for row in range(size):
        mark[row] = row
        for entry in range(start[order[row]], start[order[row] + 1]):
            column = position[neighbours[entry]]
            while column < row and mark[column] != row:
                if cursor[column] >= 0:
                    rows[cursor[column]] = row
                    cursor[column] += 1
                mark[column] = row
                column = parent[column]


@kernel
def assign_shelves(
    size: int,
    column_start: Ints,
    row_start: Ints,
    rows: Ints,
    panel_rest: Ints,
    shelf: Ints,
    spare: Ints,
) -> int:
    """A node has a shelf from the first column that adds to it until its own turn."""
    count, spares = 0, 0
    for column in range(size):
        if shelf[column] >= 0:
            spare[spares] = shelf[column]
            spares += 1
        if panel_rest[column] <= 0:
            for at in range(column_start[column + 1] - column_start[column]):
                row = rows[row_start[column] + at]
                if shelf[row] < 0 and spares > 0:
                    spares -= 1
                    shelf[row] = spare[spares]
                elif shelf[row] < 0:
                    shelf[row] = count
                    count += 1
    return count


@kernel
def find_slots(
    count: int,
    core: int,
    border: int,
    edge_at: int,
    corner_at: int,
    one: Ints,
    other: Ints,
    column_start: Ints,
    row_start: Ints,
    rows: Ints,
    edge_start: Ints,
    edge_node: Ints,
    found: Ints,
) -> None:
    for at in range(count):
        low, high = (one[at], other[at]) if one[at] < other[at] else (other[at], one[at])
        if low == high:
            found[at] = low
        elif high < core:
            first = row_start[low] + 0
            last = first + column_start[low + 1] - column_start[low]
            found[at] = column_start[low] + search(rows, first, last, high + 0) - first
        elif low < core:
            first, last = edge_start[low] + 0, edge_start[low + 1] + 0
            found[at] = edge_at + search(edge_node, first, last, high - core)
        else:
            found[at] = corner_at + (high - core) * border + low - core
