"""Factorises  L S L'  front by front, where S is +1 for a row and -1 for a shared column.

This is the multifrontal method of Duff and Reid (1983). A front's columns of L are its *panel*,
stored by columns, with the inverse on the diagonal. Large products go to BLAS.
"""

import numpy as np

from wattsweep.models.solver.backends.bordered.crew import Crew, blas_threads
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.pivots import flushed, sound_pivot
from wattsweep.models.solver.backends.bordered.factors.schedule import Schedule
from wattsweep.models.solver.backends.bordered.kernels import (
    Floats,
    Ints,
    Longs,
    blas_address,
    fortran,
    kernel,
    search,
    shifted,
)

_BLOCK = 8
"""Columns of a panel that plain loops work on together."""
_LEAST_FOR_BLAS = 2000
"""Multiplications from which a call pays."""
_LOWER, _PLAIN, _TRANSPOSED = ord("L"), ord("N"), ord("T")


class FrontalFactor:
    def __init__(self, layout: FrontalLayout, crew: Crew) -> None:
        fronts, parent, work = layout.fronts, layout.parent, layout.work
        size, later = int(fronts.first[-1]), np.diff(fronts.row_at)
        self._fronts, self._crew = fronts, crew
        self._schedule = schedule = Schedule(parent, work, later**2, crew.size)
        self.values = np.zeros(layout.value_count)
        self._panels, self._updates = np.empty(fronts.panel_at[-1]), np.empty(schedule.room)
        self._blas = blas_address("dsyrk"), blas_address("dgemm")
        self._sums = np.zeros((len(schedule.parts), size))
        self._work = np.empty((len(schedule.parts), (later + np.diff(fronts.first)).max() + 64))
        in_top = np.zeros(len(parent), bool)
        in_top[schedule.top] = True
        self._top_nodes = np.flatnonzero(np.repeat(in_top, np.diff(fronts.first)))

    def factorise(self) -> None:
        schedule, size = self._schedule, self._sums.shape[1]
        arrays = (schedule.update_at, self.values, self._panels, self._updates)

        def run(chosen: Ints) -> None:
            factorise_fronts(len(chosen), chosen, size, *self._blas, *self._fronts, *arrays)

        self._crew.each(lambda part: run(schedule.parts[part]), len(schedule.parts))
        if schedule.is_top_heavy:
            with blas_threads(self._crew.size):
                run(schedule.top)
        else:
            run(schedule.top)

    def solve(self, right: Floats) -> None:
        parts, top = self._schedule.parts, self._schedule.top
        factor = (*self._fronts[:5], self._panels, right)

        def forward(chosen: Ints, part: int) -> None:
            solve_forward(len(chosen), chosen, *factor, self._sums[part], self._work[part])

        def backward(chosen: Ints, part: int) -> None:
            solve_backward(len(chosen), chosen, *factor, self._work[part])

        self._crew.each(lambda part: forward(parts[part], part), len(parts))
        right[self._top_nodes] += self._sums[:, self._top_nodes].sum(axis=0)
        self._sums[:, self._top_nodes] = 0.0
        forward(top, 0)
        backward(top, 0)
        self._crew.each(lambda part: backward(parts[part], part), len(parts))


def _subtract_columns(
    target: Floats, count: int, source: Floats, step: int, low: int, high: int, positives: int
) -> None:
    """target -= `source`'s columns from `low` to `high`, each times its sign and first entry."""
    while low + 4 <= high:
        a, b, c, d = low * step, (low + 1) * step, (low + 2) * step, (low + 3) * step
        fa = source[a] if low < positives else -source[a]
        fb = source[b] if low + 1 < positives else -source[b]
        fc = source[c] if low + 2 < positives else -source[c]
        fd = source[d] if low + 3 < positives else -source[d]
        for i in range(count):
            both = fa * source[a + i] + fb * source[b + i]
            target[i] -= both + fc * source[c + i] + fd * source[d + i]
        low += 4
    for column in range(low, high):
        a = column * step
        fa = source[a] if column < positives else -source[a]
        for i in range(count):
            target[i] -= fa * source[a + i]


def _factorise_panel(
    panel: Floats, height: int, width: int, positives: int, diagonal: Floats, syrk: int, gemm: int
) -> None:
    """Recursively by halves: when a half is done, it is taken from the half that follows."""
    for column in range(width):
        block, rest = column - column % _BLOCK, height - column
        own, source = shifted(panel, column * height + column), shifted(panel, column)
        if column == block and column > 0:
            half = column & -column
            count = half if half < width - column else width - column
            low = column - half
            while low < column:
                high = positives if low < positives < column else column
                sign, left = -1.0 if low < positives else 1.0, shifted(source, low * height)
                square = count if count > 4 * _BLOCK else 0
                product = (high - low, sign, shifted(left, square), height, left, height, 1.0)
                if square:
                    shape = (_LOWER, _PLAIN, count, high - low)
                    fortran(syrk, (*shape, sign, left, height, 1.0, own, height))
                shape = (_PLAIN, _TRANSPOSED, rest - square, count)
                fortran(gemm, (*shape, *product, shifted(own, square), height))
                low = high
        _subtract_columns(own, rest, source, height, block, column, positives)
        # A shared column's diagonal grows as rows are eliminated, and only then cancels.
        sign, cancelled = 1.0 if column < positives else -1.0, 0.0
        for earlier in range(positives, column):
            cancelled += source[earlier * height] ** 2
        inverse = abs(sound_pivot(own[0], sign, abs(diagonal[column]) + cancelled)) ** -0.5
        for i in range(rest):
            own[i] = flushed(own[i] * (sign * inverse))
        own[0] = inverse


def _find_update(
    update: Floats, later: int, below: Floats, width: int, positives: int, syrk: int
) -> None:
    height = width + later
    if width * later * later >= 2 * _LEAST_FOR_BLAS:
        if positives > 0:
            fortran(
                syrk, (_LOWER, _PLAIN, later, positives, -1.0, below, height, 0.0, update, later)
            )
        if positives < width:
            negative, kept = shifted(below, positives * height), 1.0 if positives > 0 else 0.0
            shape = (_LOWER, _PLAIN, later, width - positives)
            fortran(syrk, (*shape, 1.0, negative, height, kept, update, later))
        return
    for i in range(later * later):
        update[i] = 0.0
    for column in range(later):
        target, source = shifted(update, column * later + column), shifted(below, column)
        _subtract_columns(target, later - column, source, height, 0, width, positives)


def _add_update(
    update: Floats, later: int, place: Ints, low: int, high: int, target: Floats, step: int
) -> None:
    """Adds those columns of a child's update whose `place` is from `low` to `high`."""
    column, stop = search(place, 0, later, low), search(place, 0, later, high)
    # The last rows are often all of the parent's last rows, and then need no look-up.
    run = later - 1
    while run > column and place[run - 1] + 1 == place[run]:
        run -= 1
    while column + 4 <= stop:
        a, b = (place[column] - low) * step - low, (place[column + 1] - low) * step - low
        c, d = (place[column + 2] - low) * step - low, (place[column + 3] - low) * step - low
        own = column * later
        for j in range(3):
            into = (place[column + j] - low) * step - low
            for i in range(column + j, column + 3):
                target[into + place[i]] += update[own + j * later + i]
        even = run if run > column + 3 else column + 3
        for i in range(column + 3, even):
            row = place[i]
            target[a + row] += update[own + i]
            target[b + row] += update[own + later + i]
            target[c + row] += update[own + 2 * later + i]
            target[d + row] += update[own + 3 * later + i]
        for j in range(4):
            into = (place[column + j] - low) * step - low + place[even] - even
            for i in range(even, later):
                target[into + i] += update[own + j * later + i]
        column += 4
    for rest in range(column, stop):
        into = (place[rest] - low) * step - low
        for i in range(rest, later):
            target[into + place[i]] += update[rest * later + i]


@kernel
def factorise_fronts(
    count: int,
    chosen: Ints,
    size: int,
    syrk: int,
    gemm: int,
    first: Ints,
    positives: Ints,
    row_at: Longs,
    rows: Ints,
    panel_at: Longs,
    place: Ints,
    child_at: Ints,
    children: Ints,
    entry_at: Ints,
    entry_place: Ints,
    update_at: Longs,
    values: Floats,
    panels: Floats,
    updates: Floats,
) -> None:
    for turn in range(count):
        front = chosen[turn]
        start, width = first[front] + 0, first[front + 1] - first[front]
        later, plus = row_at[front + 1] - row_at[front], positives[front] + 0
        height, panel = width + later, shifted(panels, panel_at[front])
        for i in range(width * height):
            panel[i] = 0.0
        for column in range(width):
            panel[column * height + column] = values[start + column]
            for entry in range(entry_at[start + column], entry_at[start + column + 1]):
                panel[column * height + entry_place[entry]] = values[size + entry]
        for at in range(child_at[front], child_at[front + 1]):
            child = children[at]
            its, its_later = shifted(updates, update_at[child]), row_at[child + 1] - row_at[child]
            _add_update(its, its_later, shifted(place, row_at[child]), 0, width, panel, height)
        _factorise_panel(panel, height, width, plus, shifted(values, start), syrk, gemm)
        update = shifted(updates, update_at[front])
        _find_update(update, later, shifted(panel, width), width, plus, syrk)
        for at in range(child_at[front], child_at[front + 1]):
            child = children[at]
            its, its_later = shifted(updates, update_at[child]), row_at[child + 1] - row_at[child]
            _add_update(its, its_later, shifted(place, row_at[child]), width, height, update, later)


@kernel
def solve_forward(
    count: int,
    chosen: Ints,
    first: Ints,
    positives: Ints,
    row_at: Longs,
    rows: Ints,
    panel_at: Longs,
    panels: Floats,
    x: Floats,
    sums: Floats,
    work: Floats,
) -> None:
    """x becomes S L^-1 x. What goes to later rows waits in `sums`, of which each thread has one."""
    for turn in range(count):
        front = chosen[turn]
        start, width = first[front] + 0, first[front + 1] - first[front]
        height = width + row_at[front + 1] - row_at[front]
        for i in range(height):
            work[i] = 0.0
        for i in range(width):
            work[i], sums[start + i] = x[start + i] + sums[start + i], 0.0
        for j in range(0, width - 3, 4):
            a = panel_at[front] + j * height
            b, c, d = a + height, a + 2 * height, a + 3 * height
            xa = work[j] * panels[a + j]
            xb = (work[j + 1] - xa * panels[a + j + 1]) * panels[b + j + 1]
            xc = (work[j + 2] - xa * panels[a + j + 2] - xb * panels[b + j + 2]) * panels[c + j + 2]
            xd = work[j + 3] - xa * panels[a + j + 3] - xb * panels[b + j + 3]
            xd = (xd - xc * panels[c + j + 3]) * panels[d + j + 3]
            work[j], work[j + 1], work[j + 2], work[j + 3] = xa, xb, xc, xd
            for i in range(j + 4, height):
                both = xa * panels[a + i] + xb * panels[b + i]
                work[i] -= both + xc * panels[c + i] + xd * panels[d + i]
        for j in range(width & ~3, width):
            a = panel_at[front] + j * height
            work[j] = xa = work[j] * panels[a + j]
            for i in range(j + 1, height):
                work[i] -= xa * panels[a + i]
        for i in range(width):
            x[start + i] = work[i] if i < positives[front] else -work[i]
        for i in range(width, height):
            sums[rows[row_at[front] - width + i]] += work[i]


@kernel
def solve_backward(
    count: int,
    chosen: Ints,
    first: Ints,
    positives: Ints,
    row_at: Longs,
    rows: Ints,
    panel_at: Longs,
    panels: Floats,
    x: Floats,
    work: Floats,
) -> None:
    """x becomes L'^-1 x."""
    for turn in range(count - 1, -1, -1):
        front = chosen[turn]
        start, width = first[front] + 0, first[front + 1] - first[front]
        height = width + row_at[front + 1] - row_at[front]
        for i in range(width, height):
            work[i] = x[rows[row_at[front] - width + i]]
        for j in range(width - 1, (width & ~3) - 1, -1):
            a, xa = panel_at[front] + j * height, x[start + j]
            for i in range(j + 1, height):
                xa -= panels[a + i] * work[i]
            work[j] = xa * panels[a + j]
        for j in range((width & ~3) - 4, -1, -4):
            a = panel_at[front] + j * height
            b, c, d = a + height, a + 2 * height, a + 3 * height
            xa, xb, xc, xd = x[start + j], x[start + j + 1], x[start + j + 2], x[start + j + 3]
            for i in range(j + 4, height):
                xa -= panels[a + i] * work[i]
                xb -= panels[b + i] * work[i]
                xc -= panels[c + i] * work[i]
                xd -= panels[d + i] * work[i]
            xd *= panels[d + j + 3]
            xc = (xc - xd * panels[c + j + 3]) * panels[c + j + 2]
            xb = (xb - xd * panels[b + j + 3] - xc * panels[b + j + 2]) * panels[b + j + 1]
            xa -= xd * panels[a + j + 3] + xc * panels[a + j + 2] + xb * panels[a + j + 1]
            work[j], work[j + 1], work[j + 2], work[j + 3] = xa * panels[a + j], xb, xc, xd
        for i in range(width):
            x[start + i] = work[i]
