"""Factorises and solves  [[M, B], [B', C]]:  M = L D L' is sparse, and the border is dense.

The border's own matrix is  C - W' D^-1 W  with  W = L^-1 B. W is as long as the year, so it passes
through the processor's cache in chunks and is never kept. A solve goes through L twice instead.
"""

import numpy as np
from scipy.linalg import LinAlgError, lapack

from wattsweep.models.solver.backends.bordered.factors.pivots import ROUNDING, flushed, sound_pivot
from wattsweep.models.solver.backends.bordered.factors.thin_layout import PANEL, ThinLayout
from wattsweep.models.solver.backends.bordered.kernels import Floats, Ints, kernel

_CHUNK_VALUES = 24_000
_LEAST_CHUNK_ROWS = 256


class ThinFactor:
    def __init__(self, layout: ThinLayout, sign: Floats) -> None:
        self.layout, self._sign = layout, sign
        core, width = layout.core, layout.padded_border
        self.values = np.zeros(layout.value_count)
        self._edge = self.values[layout.edge_at : layout.corner_at]
        self._inverse_pivots, self._work = np.empty(core), np.empty(core)
        self._queues = np.empty((3, core), np.int32)
        self._shelves = np.zeros((layout.shelf_count, width))
        rows = max(_CHUNK_VALUES // max(width, 1), _LEAST_CHUNK_ROWS)
        self._chunk = np.empty((rows + PANEL, width))
        self._has_negative = bool((sign[:core] < 0).any())

    def factorise(self) -> None:
        """Raises `LinAlgError` if the border is singular."""
        layout, values = self.layout, self.values
        core, border = layout.core, layout.border
        self._queues[0] = -1
        self._inverse_pivots[:] = values[:core]
        scratch = (self._inverse_pivots, self._work, *self._queues)
        factorise_core(core, *layout.columns, self._sign, values, *scratch)
        if not border:
            return
        corner = values[layout.corner_at :].reshape(border, border)
        schur = corner + corner.T + np.diag(values[core : layout.size])
        schur -= self._through_core()[:border, :border]
        self._scale = 1 / np.sqrt(np.maximum(abs(schur.diagonal()), 1e-300))
        schur *= self._scale * self._scale[:, None]
        schur[np.diag_indices(border)] += ROUNDING * self._sign[core : layout.size]
        *self._lu, failed = lapack.dgetrf(schur)
        if failed:
            raise LinAlgError

    def solve(self, right: Floats) -> None:
        """In place."""
        layout, core = self.layout, self.layout.core
        factor = (core, *layout.columns, self.values, self._inverse_pivots)
        if layout.border:
            edge = (core, layout.edge_start, layout.edge_node, self._edge)
            inner, outer = right[:core], right[core : layout.size]
            self._work[:] = inner
            solve_core(*factor, self._work)
            subtract_from_border(*edge, self._work, outer)
            outer[:] = self._scale * lapack.dgetrs(*self._lu, self._scale * outer)[0]
            subtract_from_core(*edge, outer, inner)
        solve_core(*factor, right)

    def _through_core(self) -> Floats:
        """B' M^-1 B."""
        layout, width = self.layout, self.layout.padded_border
        edge = (layout.edge_start, layout.edge_node, self._edge)
        factor = (*layout.columns, self.values, self._inverse_pivots)
        product, first = np.zeros((width, width)), 0
        while first < layout.core:
            stop = min(first + len(self._chunk) - PANEL, layout.core)
            stop += max(int(layout.panel_rest[stop - 1]), 0)
            shelves = (layout.shelf, self._shelves)
            sweep_border(first, stop, width, *factor, *edge, *shelves, self._chunk)
            rows = self._chunk[: stop - first]
            product += rows.T @ rows
            if self._has_negative:
                negative = rows[self._sign[first:stop] < 0]
                product -= 2 * (negative.T @ negative)
            first = stop
        return product


@kernel
def factorise_core(
    size: int,
    column_start: Ints,
    row_start: Ints,
    rows: Ints,
    panel_rest: Ints,
    sign: Floats,
    values: Floats,
    pivots: Floats,
    work: Floats,
    waiting: Ints,
    next_waiting: Ints,
    cursor: Ints,
) -> None:
    """Column by column. A finished column or panel waits in the queue of the next row it has.

    `pivots` comes as the diagonal and leaves as D^-1.
    """
    for column in range(size):
        start, own_rows = column_start[column], row_start[column]
        count, pivot = column_start[column + 1] - start, pivots[column]
        for at in range(count):
            work[rows[own_rows + at]] = values[start + at]
        source = waiting[column]
        while source >= 0:
            following, at = next_waiting[source], cursor[source]
            its_rows, a = row_start[source], column_start[source]
            length = column_start[source + 1] - a
            fa = values[a + at] * pivots[source]
            pivot -= fa * values[a + at]
            if panel_rest[source] < 0:
                for i in range(at + 1, length):
                    work[rows[its_rows + i]] -= fa * values[a + i]
            else:
                b = column_start[source - 1] + 1
                c = column_start[source - 2] + 2
                d = column_start[source - 3] + 3
                fb = values[b + at] * pivots[source - 1]
                fc = values[c + at] * pivots[source - 2]
                fd = values[d + at] * pivots[source - 3]
                pivot -= fb * values[b + at] + fc * values[c + at] + fd * values[d + at]
                for i in range(at + 1, length):
                    both = fa * values[a + i] + fb * values[b + i]
                    work[rows[its_rows + i]] -= both + fc * values[c + i] + fd * values[d + i]
            if at + 1 < length:
                row, cursor[source] = rows[its_rows + at + 1], at + 1
                next_waiting[source], waiting[row] = waiting[row], source
            source = following

        pivot = sound_pivot(pivot, sign[column], values[column])
        pivots[column], inverse = pivot, 1 / pivot
        for at in range(count):
            values[start + at] = flushed(work[rows[own_rows + at]] * inverse)
        for later in range(1, panel_rest[column] + 1):
            factor, target = values[start + later - 1] * pivot, column_start[column + later]
            pivots[column + later] -= factor * values[start + later - 1]
            for at in range(count - later):
                values[target + at] -= factor * values[start + later + at]
        if panel_rest[column] <= 0 and count > 0:
            row, cursor[column] = rows[own_rows], 0
            next_waiting[column], waiting[row] = waiting[row], column
    for column in range(size):
        pivots[column] = 1 / pivots[column]


@kernel
def sweep_border(
    first: int,
    stop: int,
    width: int,
    column_start: Ints,
    row_start: Ints,
    rows: Ints,
    panel_rest: Ints,
    values: Floats,
    inverse_pivots: Floats,
    edge_start: Ints,
    edge_node: Ints,
    edge: Floats,
    shelf: Ints,
    shelves: Floats,
    chunk: Floats,
) -> None:
    """Puts the rows from `first` to `stop` of  |D|^-1/2 L^-1 B  into `chunk`."""
    width = (width >> 2) << 2  # tells the compiler that the loops have no remainder
    for column in range(first, stop):
        own, start = (column - first) * width, column_start[column]
        if shelf[column] >= 0:
            kept = shelf[column] * width
            for i in range(width):
                chunk[own + i], shelves[kept + i] = flushed(shelves[kept + i]), 0.0
        else:
            for i in range(width):
                chunk[own + i] = 0.0
        for at in range(edge_start[column], edge_start[column + 1]):
            chunk[own + edge_node[at]] += edge[at]
        count, own_rows = column_start[column + 1] - start, row_start[column]
        if panel_rest[column] < 0:
            for at in range(count):
                target, fa = shelf[rows[own_rows + at]] * width, values[start + at]
                for i in range(width):
                    shelves[target + i] -= fa * chunk[own + i]
            continue
        for back in range(1, PANEL - panel_rest[column]):
            fa = values[column_start[column - back] + back - 1]
            for i in range(width):
                chunk[own + i] -= fa * chunk[own - back * width + i]
        if panel_rest[column] == 0:
            b, c, d = own - width, own - 2 * width, own - 3 * width
            for at in range(count):
                target, fa = shelf[rows[own_rows + at]] * width, values[start + at]
                fb = values[column_start[column - 1] + 1 + at]
                fc = values[column_start[column - 2] + 2 + at]
                fd = values[column_start[column - 3] + 3 + at]
                for i in range(width):
                    both = fa * chunk[own + i] + fb * chunk[b + i]
                    shelves[target + i] -= both + fc * chunk[c + i] + fd * chunk[d + i]
    for column in range(first, stop):
        own, scale = (column - first) * width, abs(inverse_pivots[column]) ** 0.5
        for i in range(width):
            chunk[own + i] *= scale


@kernel
def solve_core(
    size: int,
    column_start: Ints,
    row_start: Ints,
    rows: Ints,
    panel_rest: Ints,
    values: Floats,
    inverse_pivots: Floats,
    x: Floats,
) -> None:
    """x becomes M^-1 x."""
    column = 0
    while column < size:
        if panel_rest[column] < 0:
            a, own_rows, xa = column_start[column], row_start[column], x[column]
            for i in range(column_start[column + 1] - a):
                x[rows[own_rows + i]] -= xa * values[a + i]
            column += 1
            continue
        a, b = column_start[column], column_start[column + 1]
        c, d = column_start[column + 2], column_start[column + 3]
        xa, own_rows = x[column], row_start[column + 3]
        xb = x[column + 1] - xa * values[a]
        xc = x[column + 2] - xa * values[a + 1] - xb * values[b]
        xd = x[column + 3] - xa * values[a + 2] - xb * values[b + 1] - xc * values[c]
        x[column + 1], x[column + 2], x[column + 3] = xb, xc, xd
        for i in range(column_start[column + 4] - d):
            both = xa * values[a + 3 + i] + xb * values[b + 2 + i]
            x[rows[own_rows + i]] -= both + xc * values[c + 1 + i] + xd * values[d + i]
        column += PANEL

    column = size - 1
    while column >= 0:
        d, own_rows = column_start[column], row_start[column]
        count, xd = column_start[column + 1] - d, x[column] * inverse_pivots[column]
        if panel_rest[column] < 0:
            for i in range(count - 1, -1, -1):
                xd -= values[d + i] * x[rows[own_rows + i]]
            x[column] = xd
            column -= 1
            continue
        a, b, c = column_start[column - 3], column_start[column - 2], column_start[column - 1]
        xa = x[column - 3] * inverse_pivots[column - 3]
        xb = x[column - 2] * inverse_pivots[column - 2]
        xc = x[column - 1] * inverse_pivots[column - 1]
        for i in range(count - 1, -1, -1):
            known = x[rows[own_rows + i]]
            xa -= values[a + 3 + i] * known
            xb -= values[b + 2 + i] * known
            xc -= values[c + 1 + i] * known
            xd -= values[d + i] * known
        xc -= values[c] * xd
        xb -= values[b] * xc + values[b + 1] * xd
        xa -= values[a] * xb + values[a + 1] * xc + values[a + 2] * xd
        x[column - 3], x[column - 2], x[column - 1], x[column] = xa, xb, xc, xd
        column -= PANEL


@kernel
def subtract_from_border(
    size: int, start: Ints, node: Ints, edge: Floats, inner: Floats, outer: Floats
) -> None:
    """outer -= B' inner."""
    for row in range(size):
        for at in range(start[row], start[row + 1]):
            outer[node[at]] -= edge[at] * inner[row]


@kernel
def subtract_from_core(
    size: int, start: Ints, node: Ints, edge: Floats, outer: Floats, inner: Floats
) -> None:
    """inner -= B outer."""
    for row in range(size):
        total = inner[row]
        for at in range(start[row], start[row + 1]):
            total -= edge[at] * outer[node[at]]
        inner[row] = total
