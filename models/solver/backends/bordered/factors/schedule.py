"""Shares a tree of fronts among threads, and gives each front's update a place in memory."""

import heapq

import numpy as np

from wattsweep.models.solver.backends.bordered.kernels import Floats, Ints, Longs, ints, kernel

_MOST_SPLITS = 400
_HEAVY_TOP = 0.05
"""Seconds of work from which the top is worth waking BLAS's own threads for."""


class Schedule:
    """Each thread takes the whole subtrees of one of the `parts`. The `top` comes after them."""

    def __init__(self, parent: Ints, work: Floats, update_size: Longs, threads: int) -> None:
        """Each subtree's fronts are adjacent, with its root last. `work` is in nanoseconds."""
        count = len(parent)
        first, depth = np.arange(count, dtype=np.int32), np.zeros(count, np.int32)
        measure_subtrees(count, parent, first, depth)
        part = _shared_out(parent, first, work, threads) if threads > 1 else np.zeros(count, int)
        *self.parts, self.top = (ints(np.flatnonzero(part == each)) for each in range(threads + 1))
        self.is_top_heavy = work[self.top].sum() > _HEAVY_TOP * 1e9
        # Children's updates lie on one stack while their parent's is written to the other.
        stack = ints(2 * part + depth % 2)
        self.update_at, owed = np.zeros((2, count), np.int64)
        heights, peaks = np.zeros((2, 2 * threads + 2), np.int64)
        stack_updates(count, parent, stack, update_size, owed, heights, peaks, self.update_at)
        self.update_at += (np.cumsum(peaks) - peaks)[stack]
        self.room = int(peaks.sum())


def _shared_out(parent: Ints, first: Ints, work: Floats, threads: int) -> np.ndarray:
    """Moves the root of the largest subtree to the top, for as long as that may end sooner."""
    before = np.append(0, np.cumsum(work))
    subtree = (before[1:] - before[first]).tolist()
    roots, top = [(-subtree[root], root) for root in np.flatnonzero(parent < 0).tolist()], 0.0
    heapq.heapify(roots)
    soonest, best = np.inf, []
    for _ in range(_MOST_SPLITS):
        if not roots or top + (before[-1] - top) / threads > 0.99 * soonest:
            break
        loads, owners = [(0.0, thread) for thread in range(threads)], []
        for minus_work, root in sorted(roots):
            owners.append((root, loads[0][1]))
            heapq.heapreplace(loads, (loads[0][0] - minus_work, loads[0][1]))
        if (end := top + max(loads)[0]) < soonest:
            soonest, best = end, owners
        _, root = heapq.heappop(roots)
        top, child = top + work[root], root - 1
        while child >= first[root]:
            heapq.heappush(roots, (-subtree[child], child))
            child = int(first[child]) - 1
    part = np.full(len(parent), threads)
    for root, thread in best:
        part[first[root] : root + 1] = thread
    return part


@kernel
def measure_subtrees(count: int, parent: Ints, first: Ints, depth: Ints) -> None:
    for front in range(count):
        if parent[front] >= 0 and first[front] < first[parent[front]]:
            first[parent[front]] = first[front]
    for front in range(count - 1, -1, -1):
        if parent[front] >= 0:
            depth[front] = depth[parent[front]] + 1


@kernel
def stack_updates(
    count: int,
    parent: Ints,
    stack: Ints,
    size: Longs,
    owed: Longs,
    heights: Longs,
    peaks: Longs,
    update_at: Longs,
) -> None:
    """An update leaves its stack when its parent is done, unless that is another thread's."""
    for front in range(count):
        own = stack[front]
        update_at[front] = heights[own]
        heights[own] += size[front]
        peaks[own] = heights[own] if heights[own] > peaks[own] else peaks[own]
        heights[own ^ 1] -= owed[front]
        if parent[front] >= 0 and stack[parent[front]] == own ^ 1:
            owed[parent[front]] += size[front]
