"""What a process keeps from one solve for the next: layouts, and iterates to start from.

A study is a crowd of like problems. Neither kind of memory can change an answer by more than the
tolerance: a layout depends on the pattern alone, and an iterate is only where the search begins.
"""

from __future__ import annotations

import hashlib
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.tiles import Tiles

_MOST_LAYOUTS = 10
_MOST_ITERATES = 12
_LEAST_COLUMNS = 30_000
"""A smaller problem has little to gain, and so always gives the same digits."""
_MOST_BYTES = 100e6
"""Of iterates, and of all layouts but the latest."""
_KEPT_GAPS = (2e-2, 2e-3, 2e-4, 2e-5)
"""An iterate is kept as the gap passes each. The further off the next problem, the earlier a one
it needs: late iterates lie too near their own problem's bounds."""
_TOLERATED = 1.0
"""How far off an iterate may be, in multiples of its own gap, before it counts as a worse start."""
_USELESS = 1.0
"""A gap that a cold start reaches in its first few iterations."""


@dataclass(frozen=True, eq=False)
class _Iterate:
    shape: bytes
    mark: float
    columns: np.ndarray
    nodes: np.ndarray
    tiles: Tiles
    unit: float
    price: float


_layouts: dict[bytes, Tiles] = {}
_iterates: deque[_Iterate] = deque(maxlen=_MOST_ITERATES)
_lock = threading.Lock()


def forget() -> None:
    with _lock:
        _layouts.clear()
        _iterates.clear()


def tiles_for(form: StandardForm, lay_out: Callable[[], Tiles]) -> Tiles:
    """Those of an earlier problem with the same pattern, or else new ones."""
    patterns = (form.matrix.indptr, form.matrix.indices, form.shared.indptr, form.shared.indices)
    key = _shape_of(form) + _digest(*patterns)
    with _lock:
        tiles = _layouts.pop(key, None)
    tiles = tiles or lay_out()
    with _lock:
        while (
            len(_layouts) >= _MOST_LAYOUTS
            or sum(each.nbytes for each in _layouts.values()) > _MOST_BYTES
        ):
            del _layouts[next(iter(_layouts))]
        _layouts[key] = tiles
    return tiles


class Starts:
    """The kept iterates of problems with this one's rows and columns."""

    def __init__(self, system: NewtonSystem) -> None:
        self._system, self._shape = system, _shape_of(system.form)
        self._gaps = list(_KEPT_GAPS) if len(system.cost) >= _LEAST_COLUMNS else []

    def start_warm(self) -> bool:
        """From the most promising of them. False if there is none."""
        with _lock:
            known = [each for each in _iterates if each.shape == self._shape]
        scores = [self._try(each) for each in known]
        if not min(scores, default=math.inf) < _USELESS:
            return False
        best = known[int(np.argmin(scores))]
        if best is not known[-1]:
            self._try(best)
        return True

    def note_progress(self) -> None:
        """Keeps the iterate if the gap has just passed a mark, in place of the last one there."""
        system = self._system
        self._gaps = [mark for mark in self._gaps if mark < 10 * system.gap]
        if not self._gaps or max(system.gap, system.distance / 2) > self._gaps[0]:
            return
        mark = self._gaps.pop(0)
        columns, nodes = system.columns.astype(np.float32), system.nodes / system.node_scale
        units = (system.unit, system.price)
        iterate = _Iterate(self._shape, mark, columns, nodes, system.tiles, *units)
        with _lock:
            for old in [
                each for each in _iterates if (each.shape, each.mark) == (self._shape, mark)
            ]:
                _iterates.remove(old)
            _iterates.append(iterate)
            while sum(each.columns.nbytes for each in _iterates) > _MOST_BYTES:
                _iterates.popleft()

    def _try(self, iterate: _Iterate) -> float:
        """Starts from it. Returns the gap from which a well-centred start would be as good."""
        system, columns, nodes = self._system, iterate.columns, iterate.nodes
        if iterate.tiles is not system.tiles:
            old, new = iterate.tiles, system.tiles
            columns = columns[:, np.argsort(old.order)[new.order]]
            nodes = nodes[old.layout.number[np.argsort(new.layout.number)]]
        if iterate.price != system.price:
            system.reprice(iterate.price / system.price)
        units = np.tile([iterate.unit / system.unit, 1.0], 2)
        np.multiply(columns, units[:, None], out=system.columns)
        system.nodes[:] = nodes * system.node_scale
        system.measure()
        gap = system.relative(system.products)
        score = gap * max(system.distance / (_TOLERATED * gap), 1.0) ** 1.5 if gap > 0 else math.inf
        return score if math.isfinite(score) else math.inf


def _shape_of(form: StandardForm) -> bytes:
    return _digest(np.array(form.shared.shape), form.bound_count, form.capacity)


def _digest(*arrays: np.ndarray) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
