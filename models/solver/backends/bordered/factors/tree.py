"""The elimination tree of a matrix in a given order, and the size of each column of its factor."""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.kernels import Ints, ints, kernel


class Tree:
    """Nodes are numbered in an order with the same fill, in which each subtree's are adjacent."""

    def __init__(self, graph: sparse.csr_array, order: Ints) -> None:
        """`graph` is symmetric, and `order` lists its nodes as they are eliminated."""
        size, edges = len(order), (ints(graph.indptr), ints(graph.indices))
        parent, ancestor, moved = np.full((3, size), -1, np.int32)
        span, position = np.ones(size, np.int32), inverse(order)
        postorder(size, *edges, order, position, parent, ancestor, span, moved)
        self.position = moved[position]
        self.order = inverse(self.position)
        self.parent = np.empty(size, np.int32)
        self.parent[moved] = np.append(moved, -1)[parent]
        first = np.empty(size, np.int32)
        first[moved] = moved - span + 1
        self.count = ints(first == np.arange(size))
        """The entries of each column below its diagonal."""
        scratch = (*np.full((2, size), -1, np.int32), np.arange(size, dtype=np.int32))
        nodes = (self.order, self.position, self.parent, first)
        count_rows(size, *edges, *nodes, *scratch, self.count)
        self.entries = int(self.count.sum(dtype=np.int64))
        self.multiplications = float(np.square(self.count, dtype=float).sum()) / 2


def inverse(order: np.ndarray) -> Ints:
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order), dtype=np.int32)
    return position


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
def count_rows(
    size: int,
    start: Ints,
    neighbours: Ints,
    order: Ints,
    position: Ints,
    parent: Ints,
    first: Ints,
    latest_first: Ints,
    latest_leaf: Ints,
    ancestor: Ints,
    count: Ints,
) -> None:
    """By the method of Gilbert, Ng and Peyton (1994), whose time does not grow with the fill.

    A row of the factor is a subtree. It adds 1 at each of its leaves, and takes 1 off where two of
    them meet, so a column's count is the sum over its descendants. `count` comes as 1 for a leaf.
    """
    for column in range(size):
        for entry in range(start[order[column]], start[order[column] + 1]):
            row = position[neighbours[entry]]
            if row > column and first[column] > latest_first[row]:
                leaf, latest_leaf[row], latest_first[row] = latest_leaf[row], column, first[column]
                count[column] += 1
                if leaf >= 0:
                    while ancestor[leaf] != leaf:
                        ancestor[leaf] = ancestor[ancestor[leaf]]
                        leaf = ancestor[leaf]
                    count[leaf] -= 1
        if parent[column] >= 0:
            count[parent[column]] -= 1
            ancestor[column] = parent[column]
    for column in range(size):
        if parent[column] >= 0:
            count[parent[column]] += count[column]
        count[column] -= 1
