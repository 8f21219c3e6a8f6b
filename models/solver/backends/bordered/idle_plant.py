"""Finds the plant that the iterations are not going to build, and splits it off the factor.

Most of a wide network's candidate stores and capacities stay at their bound. They soon act on the
prices only faintly, yet they make up most of the factor's work.
"""

import logging

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.factors.frontal_factor import FrontalFactor
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.protocol import Factor
from wattsweep.models.solver.backends.bordered.factors.split_factor import SplitFactor
from wattsweep.models.solver.backends.bordered.kernels import Floats
from wattsweep.models.solver.backends.bordered.tiles import Tiles

logger = logging.getLogger(__name__)

_SETTLED, _UNUSED = 0.1, 100.0
"""How far a capacity, or a column that it limits, may yield to a change of 1 in the prices."""
_FEWER, _FASTER = 0.9, 0.85
"""The share of the capacities in play, and of the time, from which a new split is worth it."""
_USUAL_STEPS, _TOO_MANY_STEPS = 3, 8
"""Spare steps in an iteration, and how many more may add up before the plant is sorted anew."""
_STRICTER, _MUCH_STRICTER = 3.0, 30.0
_FIRST_GAP, _LAST_GAP = 0.9, 1e-7
"""Before these all plant is far larger than it will be. After them few iterations are left."""
_SECONDS_BETWEEN = 6e-7
"""For each entry of the matrix, between two looks for a split. A look takes a sixth of that."""


class IdlePlant:
    """Serves one search, and hands out its factors."""

    def __init__(self, tiles: Tiles, layout: FrontalLayout, crew: Crew) -> None:
        self._tiles, self._layout, self._crew = tiles, layout, crew
        self._seconds, self._strictness = layout.cost.seconds, 1.0
        self._in_play, self._age, self._wait_seconds = np.inf, 0, 0.0
        self._lost_steps, self._patience = 0, _TOO_MANY_STEPS
        lower, is_shared = layout.lower.tocoo(), tiles.sign < 0
        edges = np.flatnonzero(is_shared[lower.row] | is_shared[lower.col])
        self._shared_slots = len(is_shared) + edges
        self._owner = np.where(is_shared[lower.row], lower.row, lower.col)[edges]
        self._joins_rows = np.flatnonzero((tiles.table[:, 4] >= 0) & (tiles.table[:, 2] > 1))

    def factor_after(self, factor: Factor, columns: Floats, gap: float) -> Factor:
        """For the matrix that is now in `factor.values`. `columns` has x, z, v and w."""
        self._age += 1
        if isinstance(factor, SplitFactor) and factor.is_far_off:
            self._strictness, self._in_play = self._strictness * _MUCH_STRICTER, np.inf
            return self.whole(factor)
        if isinstance(factor, SplitFactor):
            self._lost_steps = max(self._lost_steps + factor.spare_steps - _USUAL_STEPS, 0)
        if is_slow := self._lost_steps > self._patience:
            self._patience *= 2  # where prices are not unique, no sorting helps
            self._strictness *= _STRICTER if self._age <= 2 else 1.0
        self._wait_seconds -= self._seconds
        if not is_slow and (self._wait_seconds > 0 or not _LAST_GAP < gap < _FIRST_GAP):
            return factor
        is_settled, is_unused = self._idle(factor.values, columns)
        in_play = 2 * len(self._tiles.shared_nodes) - is_settled.sum() - is_unused.sum()
        if not is_slow and in_play > _FEWER * self._in_play:
            return factor
        self._in_play, self._lost_steps = in_play, 0
        self._wait_seconds = _SECONDS_BETWEEN * len(factor.values)
        is_main = self._main_nodes(is_settled, is_unused)
        split = None if is_main.all() else SplitFactor(self._layout, self._tiles.sign, is_main)
        if split is None or split.seconds > _FASTER * self._layout.cost.seconds:
            return self.whole(factor)
        if not is_slow and split.seconds > _FASTER * self._seconds:
            return factor
        logger.debug("%d nodes are faint, which leaves %.3f s.", (~is_main).sum(), split.seconds)
        self._seconds, self._age = split.seconds, 0
        return split.complete(factor.values, self._crew)

    def whole(self, factor: Factor) -> Factor:
        if not isinstance(factor, SplitFactor):
            return factor
        self._seconds, whole = self._layout.cost.seconds, FrontalFactor(self._layout, self._crew)
        whole.values = factor.values
        return whole

    def _idle(self, values: Floats, columns: Floats) -> tuple[np.ndarray, np.ndarray]:
        """By node: the capacities that stay put, and those whose columns all do."""
        tiles, shared = self._tiles, self._tiles.shared_nodes
        size, (x, z, v, w) = len(tiles.sign), columns
        yields = 1 / (z / x + np.divide(w, v, out=np.zeros(len(v)), where=w > 0))
        # The 1 is the entry in the capacity's own tie.
        reach = np.bincount(self._owner, values[self._shared_slots] ** 2, size)[shared] - 1
        stiffness = abs(values[shared]) + 1 / yields[tiles.ties]
        most = np.zeros(size)
        by_tile = np.maximum.reduceat(yields, tiles.table[:, 0])[self._joins_rows]
        np.maximum.at(most, tiles.table[self._joins_rows, 4], by_tile)
        is_settled, is_unused = np.zeros((2, size + 1), bool)  # the last place serves the node -1
        is_settled[shared] = self._strictness * reach < _SETTLED * stiffness
        is_unused[shared] = self._strictness * most[shared] < _UNUSED
        return is_settled, is_unused

    def _main_nodes(self, is_settled: np.ndarray, is_unused: np.ndarray) -> np.ndarray:
        """The largest group that hangs together without those capacities and columns."""
        from scipy.sparse.csgraph import connected_components

        tiles, lower = self._tiles, self._layout.lower.tocoo()
        slot_counts = np.diff(tiles.table[:, 6], append=len(tiles.slots))
        slots = tiles.slots[np.repeat(~is_unused[tiles.table[:, 4]], slot_counts)]
        is_live = np.zeros(self._layout.value_count, bool)
        is_live[np.maximum(slots, ~slots)] = is_live[self._shared_slots] = True
        kept = is_live[len(tiles.sign) :] & ~is_settled[lower.row] & ~is_settled[lower.col]
        graph = sparse.coo_array((kept[kept], (lower.row[kept], lower.col[kept])), lower.shape)
        _, group = connected_components(graph, directed=False)
        return np.asarray(group == np.bincount(group).argmax())
