"""Orders a symmetric matrix so that its factor stays sparse, by approximate minimum degree.

The method is that of Amestoy, Davis and Duff (1996). An eliminated node becomes a *clique* of its
neighbours. A node's list holds its cliques and then its plain neighbours, and never grows. Nodes
with equal lists merge into one, whose weight is their number.
"""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.kernels import Ints, ints, kernel


def minimum_degree_order(pattern: sparse.csr_array) -> Ints:
    """The nodes in the order of elimination. `pattern` is symmetric, with an empty diagonal."""
    size = pattern.shape[0]
    room = 3 * pattern.nnz + 8 * size
    while True:
        lists = np.empty(room, np.int32)
        lists[: pattern.nnz] = pattern.indices
        start, length = ints(pattern.indptr[:-1]).copy(), ints(np.diff(pattern.indptr))
        order, zeros = np.empty(size, np.int32), np.zeros((4, size + 1), np.int32)
        links = np.full((7, size + 1), -1, np.int32)
        weight, degree = np.ones(size, np.int32), length.copy()
        state = (lists, start, length, weight, degree, *zeros, *links, order)
        if eliminate_by_degree(size, pattern.nnz, room, *state):
            return order
        room *= 2


def _enlist(node: int, degree: int, first: Ints, after: Ints, before: Ints) -> None:
    after[node], before[node] = first[degree], -1
    if first[degree] >= 0:
        before[first[degree]] = node
    first[degree] = node


def _delist(node: int, degree: int, first: Ints, after: Ints, before: Ints) -> None:
    if after[node] >= 0:
        before[after[node]] = before[node]
    if before[node] >= 0:
        after[before[node]] = after[node]
    else:
        first[degree] = after[node]


@kernel
def eliminate_by_degree(
    size: int,
    used: int,
    room: int,
    lists: Ints,
    start: Ints,
    length: Ints,
    weight: Ints,
    degree: Ints,
    cliques: Ints,
    outside: Ints,
    seen: Ints,
    hashes: Ints,
    first: Ints,
    after: Ints,
    before: Ints,
    bucket: Ints,
    twin: Ints,
    last_twin: Ints,
    joined: Ints,
    order: Ints,
) -> int:
    """Returns 0 if `lists` has too little room.

    A clique's `degree` is its weight, or -1 once another has absorbed it. `outside` is the part of
    it that is not in the new clique. `joined` names the latest clique that a node is in or meets.
    """
    for node in range(size):
        _enlist(size - 1 - node, degree[size - 1 - node], first, after, before)
        last_twin[node] = node
    done, least, stamp = 0, 0, 0
    while done < size:
        while first[least] < 0:
            least += 1
        pivot = first[least]
        _delist(pivot, least, first, after, before)
        node, weight[pivot] = pivot, 0
        while node >= 0:
            order[done], node = node, twin[node]
            done += 1
        if used + size - done > room:
            return 0

        # The new clique is the union of the pivot's cliques and neighbours.
        begin, total = used, 0
        for at in range(cliques[pivot] + 1):
            low, high = start[pivot] + cliques[pivot], start[pivot] + length[pivot]
            if at < cliques[pivot]:
                clique = lists[start[pivot] + at]
                low, high = start[clique], start[clique] + length[clique]
                degree[clique] = -1
            for entry in range(low, high):
                node = lists[entry]
                if weight[node] > 0 and joined[node] != pivot:
                    lists[used], joined[node] = node, pivot
                    used += 1
                    total += weight[node]
                    _delist(node, degree[node], first, after, before)
        start[pivot], length[pivot], degree[pivot] = begin, used - begin, total

        for at in range(begin, used):
            node = lists[at]
            for entry in range(start[node], start[node] + cliques[node]):
                clique = lists[entry]
                if joined[clique] != pivot:
                    joined[clique], outside[clique] = pivot, degree[clique]
                outside[clique] -= weight[node]

        # Each member drops what the new clique covers, and counts the rest.
        for at in range(begin, used):
            node = lists[at]
            low = start[node]
            end, beyond, code = low + 0, 0, 0
            for entry in range(low, low + cliques[node]):
                clique = lists[entry]
                if degree[clique] >= 0 and outside[clique] > 0:
                    lists[end] = clique
                    end, beyond, code = end + 1, beyond + outside[clique], code + clique
            middle = end
            for entry in range(low + cliques[node], low + length[node]):
                other = lists[entry]
                if weight[other] > 0 and joined[other] != pivot:
                    lists[end] = other
                    end, beyond, code = end + 1, beyond + weight[other], code + other
            lists[end] = lists[middle]
            lists[middle] = pivot
            cliques[node], length[node] = middle + 1 - low, end + 1 - low
            if beyond < degree[node]:
                degree[node] = beyond
            hashes[node] = code % size
            after[node], bucket[hashes[node]] = bucket[hashes[node]], node

        for at in range(begin, used):
            node, bucket[hashes[lists[at]]] = bucket[hashes[lists[at]]], -1
            while node >= 0:
                other = after[node]
                if weight[node] > 0 and other >= 0:
                    stamp += 1
                    for entry in range(start[node], start[node] + length[node]):
                        seen[lists[entry]] = stamp
                    while other >= 0:
                        same = weight[other] > 0 and length[other] == length[node]
                        entry = start[other] + 0
                        while same and entry < start[other] + length[other]:
                            same, entry = seen[lists[entry]] == stamp, entry + 1
                        if same:
                            weight[node], weight[other] = weight[node] + weight[other], 0
                            twin[last_twin[node]], last_twin[node] = other, last_twin[other]
                        other = after[other]
                node = after[node]

        for at in range(begin, used):
            node = lists[at]
            if weight[node] > 0:
                reach = degree[node] + total if degree[node] + total < size - done else size - done
                degree[node] = reach - weight[node]
                _enlist(node, degree[node], first, after, before)
                least = degree[node] if degree[node] < least else least
    return 1
