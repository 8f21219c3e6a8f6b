"""Works out once where every number of the factor goes, for all iterations and like problems.

The nodes with the most neighbours, such as capacities and yearly totals, form the *border* and come
last. The others are the *core*. With M the core's matrix, B its ties to the border and C the rest,
one array holds all values:  the diagonal, the factor of M by columns, B by rows, and C.
"""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.kernels import Ints, ints, kernel
from wattsweep.models.solver.backends.bordered.ordering import minimum_degree_order

DENSE = 200
"""Neighbours from which a node may go to the border."""
PANEL = 4
"""Adjacent columns of the factor with the same rows are worked on this many at a time."""
_MOST_VALUES = 2**30


class TooDenseError(MemoryError):
    """The factor would not fit."""


class Symbolic:
    """Nodes are numbered in the order of elimination; `number` gives that of each given node."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        """`pattern` is symmetric."""
        self.size = pattern.shape[0]
        in_border = _in_border(np.diff(pattern.indptr))
        core, border = np.flatnonzero(~in_border), np.flatnonzero(in_border)
        self.core, self.border = len(core), len(border)
        self.padded_border = -(-self.border // 4) * 4
        core_rows = pattern[core]
        inner = sparse.csr_array(core_rows[:, core], dtype=bool)
        inner.data &= inner.indices != np.repeat(np.arange(self.core), np.diff(inner.indptr))
        inner.eliminate_zeros()
        order = self._trace_factor(inner, minimum_degree_order(inner))
        self.number = np.empty(self.size, np.int32)
        self.number[np.concatenate([core[order], border])] = np.arange(self.size)

        edge = core_rows[:, border][order]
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

    def _trace_factor(self, inner: sparse.csr_array, order: Ints) -> Ints:
        """Returns the same order, rearranged so that each subtree's columns are adjacent."""
        size, graph = self.core, (ints(inner.indptr), ints(inner.indices))
        parent, mark, count = np.full((3, size), -1, np.int32)
        position = np.empty(size, np.int32)
        position[order] = np.arange(size)
        moved = np.empty(size, np.int32)
        postorder(size, *graph, order, position, parent, mark, np.ones(size, np.int32), moved)
        position = moved[position]
        order[position] = np.arange(size)
        parent[moved] = np.append(moved, -1)[parent]

        count[:], self.rows = 0, np.empty(0, np.int32)
        tree = (size, *graph, order, position, parent, mark)
        trace_rows(*tree, count, np.full(size, -1, np.int32), self.rows)
        if count.sum(dtype=np.int64) > _MOST_VALUES:
            raise TooDenseError
        self.multiplications = float(count @ count.astype(float)) / 2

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
        count[:] = 0
        trace_rows(*tree, count, ints(np.where(is_first, self.row_start, -1)), self.rows)
        return order


def _in_border(degree: Ints) -> np.ndarray:
    """Each further node of the border costs more, so it must have more neighbours to join."""
    dense = np.flatnonzero(degree > DENSE)
    dense = dense[np.argsort(-degree[dense], kind="stable")]
    chosen = np.zeros(len(degree), bool)
    chosen[dense] = degree[dense] > 2 * np.arange(len(dense))
    return chosen


@kernel
def postorder(
    size: int,
    start: Ints,
    neighbours: Ints,
    order: Ints,
    position: Ints,
    parent: Ints,
    ancestor: Ints,
    span: Ints,
    moved: Ints,
) -> None:
    """Finds the elimination tree, and each node's position when children come just before it."""
    for node in range(size):
        for entry in range(start[order[node]], start[order[node] + 1]):
            below = position[neighbours[entry]]
            while 0 <= below < node:
                above, ancestor[below] = ancestor[below], node
                if above < 0:
                    parent[below] = node
                    span[node] += span[below]
                below = above
    end = size
    for node in range(size - 1, -1, -1):
        if parent[node] < 0:
            moved[node] = end - 1
            end -= span[node]
        else:
            moved[node] = ancestor[parent[node]] - 1
            ancestor[parent[node]] -= span[node]
        ancestor[node] = moved[node]  # from here on, where its children end


@kernel
def trace_rows(
    size: int,
    start: Ints,
    neighbours: Ints,
    order: Ints,
    position: Ints,
    parent: Ints,
    mark: Ints,
    count: Ints,
    row_start: Ints,
    rows: Ints,
) -> None:
    """Counts each column's rows, and lists them where it has a `row_start`."""
    for row in range(size):
        mark[row] = row
        for entry in range(start[order[row]], start[order[row] + 1]):
            column = position[neighbours[entry]]
            while column < row and mark[column] != row:
                if row_start[column] >= 0:
                    rows[row_start[column] + count[column]] = row
                count[column] += 1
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


def _search(values: Ints, low: int, high: int, wanted: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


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
            found[at] = column_start[low] + _search(rows, first, last, high + 0) - first
        elif low < core:
            first, last = edge_start[low] + 0, edge_start[low + 1] + 0
            found[at] = edge_at + _search(edge_node, first, last, high - core)
        else:
            found[at] = corner_at + (high - core) * border + low - core
