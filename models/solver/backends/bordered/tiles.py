"""Arranges the columns in tiles, so that every pass over them is a run of short, plain loops.

A tile's columns have the same kind of bounds, the same capacity and the same number of entries.
Its entries lie in *slices*: the first of every column, then the second, and so on. Tiles follow the
order of elimination, so that neighbouring tiles meet the same rows.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.factors.protocol import Layout
from wattsweep.models.solver.backends.bordered.factors.tree import inverse
from wattsweep.models.solver.backends.bordered.kernels import Ints, ints, kernel
from wattsweep.models.solver.backends.bordered.standard import StandardForm

TILE = 256
"""The most columns in a tile. All that a pass needs of them then fits the fastest cache."""
FIELDS = 8
"""Of a tile: first column, columns, entries in each, bounds on each, the capacity's node or -1,
and where its entries, its slots and its slopes begin."""
_COLUMNS_PER_WEIGHT, _MOST_WEIGHT = 200, 100.0


class Tiles:
    """Depends on the problem's pattern alone. The nodes are its rows and its shared columns.

    A slice of `rows` or `slots` that is the same all through starts with the complement, ~index.
    """

    def __init__(self, form: StandardForm, layout: Layout, in_border: np.ndarray) -> None:
        matrix, height = form.matrix, form.matrix.shape[0]
        self.layout, number, size = layout, layout.number, len(layout.number)
        self.sign = np.ones(size)
        self.sign[number[height:]] = -1.0

        lengths = np.diff(matrix.indptr)
        source, rows = np.arange(matrix.nnz, dtype=np.int32), number[matrix.indices]
        by_node = sparse.csc_array((source, rows, matrix.indptr), (size, len(lengths)))
        by_node.sort_indices()
        source, rows = ints(by_node.data), ints(by_node.indices)
        capacity = np.append(number[height:], -1)[form.capacity]
        is_dense = np.zeros(size, bool)
        is_dense[number] = in_border
        in_dense = is_dense[rows]
        sums = np.append(0, np.cumsum(rows * in_dense, dtype=np.int64))
        totals = np.diff(sums[matrix.indptr]) % 1021
        family = ((capacity.astype(np.int64) + 1) * 1021 + totals) * 3 + form.bound_count
        family = family * (int(lengths.max(initial=0)) + 1) + lengths
        first_row = np.append(rows, 0)[matrix.indptr[:-1]]
        is_global = form.is_tie | ((lengths > 0) & is_dense[first_row])
        family = 2 * family + is_global
        self.order, starts = _in_tiles(family, first_row)
        """The standard form's column at each position."""

        counts, leading = np.diff(starts), self.order[starts[:-1]]
        length, node = lengths[leading], capacity[leading]
        slot_counts = counts * (length * (length + 1) // 2 + length * (node >= 0))
        entry_at, slot_at = (np.append(0, np.cumsum(n)) for n in (counts * length, slot_counts))
        slope_at = np.where(node >= 0, TILE + starts[:-1], 0)
        fields = (counts, length, form.bound_count[leading], node, entry_at[:-1], slot_at[:-1])
        self.is_global = is_global[leading]
        """By tile: whether its columns are capacities, or the slacks of yearly totals."""
        heavy = np.clip(len(lengths) / _COLUMNS_PER_WEIGHT, 1.0, _MOST_WEIGHT)
        self.weight = np.where(self.is_global, heavy, 1.0)
        """By tile, of its barrier. A column that acts on every hour needs a wider berth."""
        self.table = ints(np.column_stack([starts[:-1], *fields, slope_at]))

        self.rows, self.source = np.empty((2, matrix.nnz), np.int32)
        """`source` is each entry's position in the standard form's matrix."""
        one, other = np.empty((2, slot_at[-1]), np.int32)
        columns = (ints(matrix.indptr[self.order]), rows, source)
        lay_out(len(counts), self.table, *columns, self.rows, self.source, one, other)
        self.slots = layout.slots(one, other)
        mark_uniform(len(counts), self.table, 5, matrix.nnz, self.rows)
        mark_uniform(len(counts), self.table, 6, len(self.slots), self.slots)

        self.shared_nodes, self.ties = number[height:], inverse(self.order)[form.is_tie]
        """Each shared column's node, and the position of the column that it is tied to."""
        shared = form.shared.tocoo()
        self.shared_ends = number[shared.row], number[height + shared.col]
        self.shared_slots = layout.slots(*self.shared_ends)

    @property
    def nbytes(self) -> int:
        return sum(getattr(each, "nbytes", 0) for each in vars(self).values())

    def parts(self, count: int) -> list[slice]:
        """Runs of tiles that take about the same time."""
        work = np.cumsum(self.table[:, 1] * (self.table[:, 2] + 2 * self.table[:, 3] + 1.0))
        ends = np.searchsorted(work, work[-1] * np.arange(1, count) / count).tolist()
        return [slice(*each) for each in pairwise([0, *ends, len(work)])]

    def by_column(self, by_tile: np.ndarray) -> np.ndarray:
        return np.repeat(by_tile, self.table[:, 1])


def node_pattern(form: StandardForm) -> sparse.csr_array:
    """Two nodes are tied if a column has both, as a row or as its capacity."""
    matrix, shared = form.matrix, form.shared.tocoo()
    height, size = matrix.shape[0], sum(shared.shape)
    is_limited = form.capacity >= 0
    nodes = np.insert(
        matrix.indices, matrix.indptr[1:][is_limited], height + form.capacity[is_limited]
    )
    starts = matrix.indptr + np.append(0, np.cumsum(is_limited))
    ends = np.column_stack([shared.row, height + shared.col]).ravel()
    nodes = np.concatenate([nodes, ends])
    starts = np.append(starts, starts[-1] + 2 * np.arange(1, shared.nnz + 1))
    arrays = (np.ones(len(nodes), bool), ints(nodes), ints(starts))
    columns = sparse.csr_array(arrays, shape=(len(starts) - 1, size))
    return sparse.csr_array(columns.T) @ columns


def _in_tiles(family: np.ndarray, first_row: Ints) -> tuple[np.ndarray, np.ndarray]:
    """The columns in their new order, and the position at which each tile starts."""
    order, every = np.lexsort((first_row, family)), np.arange(len(family))
    is_new = np.diff(family[order], prepend=-1) != 0
    depth = every - np.maximum.accumulate(np.where(is_new, every, 0))
    starts = np.flatnonzero(depth % TILE == 0)
    counts = np.diff(starts, append=len(order))
    by_row = np.argsort(first_row[order[starts + counts // 2]], kind="stable")
    moved = np.append(0, np.cumsum(counts[by_row]))
    return order[every + np.repeat(starts[by_row] - moved[:-1], counts[by_row])], moved


@kernel
def lay_out(
    tiles: int,
    table: Ints,
    column_start: Ints,
    column_rows: Ints,
    column_source: Ints,
    rows: Ints,
    source: Ints,
    one: Ints,
    other: Ints,
) -> None:
    """Fills the slices of entries, and names the two nodes of each product of two entries."""
    for tile in range(0, tiles * FIELDS, FIELDS):
        start, count, length = table[tile], table[tile + 1], table[tile + 2]
        capacity, entries, pair = table[tile + 4], table[tile + 5], table[tile + 6] + 0
        for entry in range(length):
            own = entries + entry * count
            for i in range(count):
                rows[own + i] = column_rows[column_start[start + i] + entry]
                source[own + i] = column_source[column_start[start + i] + entry]
            for earlier in range(entry + 1):
                for i in range(count):
                    one[pair + i], other[pair + i] = (
                        rows[own + i],
                        rows[entries + earlier * count + i],
                    )
                pair += count
            if capacity >= 0:
                for i in range(count):
                    one[pair + i], other[pair + i] = rows[own + i], capacity
                pair += count


@kernel
def mark_uniform(tiles: int, table: Ints, field: int, total: int, indices: Ints) -> None:
    for tile in range(0, tiles * FIELDS, FIELDS):
        count, start = table[tile + 1], table[tile + field] + 0
        end = table[tile + FIELDS + field] if tile + FIELDS < tiles * FIELDS else total
        while start < end:
            same = 1
            while same < count and indices[start + same] == indices[start]:
                same += 1
            if same == count:
                indices[start] = ~indices[start]
            start += count
