"""Short independent cycles of a grid, which keep Kirchhoff's voltage law sparse."""

from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

_Neighbours = list[list[tuple[int, int, int]]]
"""For each bus: the bus at the other end, the branch, and 1 if it points that way, else -1."""


def cycle_basis(starts: NDArray[np.intp], ends: NDArray[np.intp], buses: int) -> sparse.csr_array:
    """Cycles by branches: 1 where a branch points along the cycle, -1 where against it.

    Branches are added outwards from a root. One that joins two buses that are connected already
    closes a cycle with the shortest way back. No earlier cycle has it, so all are independent.
    """
    whole: _Neighbours = [[] for _ in range(buses)]
    for branch, (start, end) in enumerate(zip(starts, ends, strict=True)):
        whole[start].append((end, branch, 1))
        whole[end].append((start, branch, -1))
    grown: _Neighbours = [[] for _ in range(buses)]
    reached, added = np.zeros(buses, bool), np.zeros(len(starts), bool)
    cycles: list[dict[int, int]] = []
    for root in range(buses):
        queue = deque([] if reached[root] else [root])
        reached[root] = True
        while queue:
            bus = queue.popleft()
            for other, branch, direction in whole[bus]:
                if added[branch]:
                    continue
                if reached[other]:
                    cycles.append({branch: direction} | _shortest_way(grown, other, bus))
                else:
                    queue.append(other)
                reached[other] = added[branch] = True
                grown[bus].append((other, branch, direction))
                grown[other].append((bus, branch, -direction))
    basis = sparse.lil_array((len(cycles), len(starts)))
    for row, cycle in enumerate(cycles):
        basis[row, list(cycle)] = list(cycle.values())
    return sparse.csr_array(basis)


def _shortest_way(neighbours: _Neighbours, start: int, goal: int) -> dict[int, int]:
    """The direction in which each branch is passed."""
    came_from = {start: (start, -1, 0)}
    queue = deque([start])
    while goal not in came_from:
        bus = queue.popleft()
        for other, branch, direction in neighbours[bus]:
            if other not in came_from:
                came_from[other] = (bus, branch, direction)
                queue.append(other)
    way = {}
    while goal != start:
        goal, branch, direction = came_from[goal]
        way[branch] = direction
    return way
