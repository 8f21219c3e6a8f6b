"""One problem's numbers in their tiles, the iterate, and the Newton directions from it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered import sweeps
from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.direction import Direction
from wattsweep.models.solver.backends.bordered.factors.choice import factor_for
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.pivots import ROUNDING
from wattsweep.models.solver.backends.bordered.factors.split_factor import SplitFactor
from wattsweep.models.solver.backends.bordered.idle_plant import IdlePlant
from wattsweep.models.solver.backends.bordered.kernels import Floats
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.tiles import TILE, Tiles
from wattsweep.models.solver.problem import Point, typical

_COSTLY = 4.0
"""Solves that take as long as a factorisation."""
_ROW_DAMPING, _COLUMN_DAMPING = 1e-12, 1e-8
_DAMPED_GAP, _LEAST_DAMPING = 1e-6, 1e-3
"""Below this gap the columns' damping falls with it, to this share. What it holds back stays in
the residuals, and a seasonal store has far to go on very slight differences of price."""
_STIFF_ROWS = 100.0
"""Up to this stiffness, only the rows are damped more."""
_SETTLED = 1e-10
_HELD_BACK, _EASED_GAP, _MOST_EASING = 30.0, 1e-3, 1e4
"""Residuals of up to so many times the columns' damping come from it. Where the gap waits for
them, as when a few huge costs have set the unit, that damping is eased."""
_LEAST_WIDTH, _WIDTH_POWER = 1e-4, 0.6
"""A small plant's barrier is lighter. Otherwise its hours settle only after all others have."""
_LEAST_COST = 1e-4
_NEVER_PASSED = 1e12
"""How much it counts to take a capacity, or a yearly total, past its bound."""


class _Part:
    """The tiles of one thread, and its scratch."""

    def __init__(self, tiles: Tiles, span: slice) -> None:
        self.span, self.tiles = span, (span.stop - span.start, tiles.table[span])
        self.work, self.scaled, self.totals = np.empty(2 * TILE), np.empty(4 * TILE), np.empty(6)


class NewtonSystem:
    """Amounts are in multiples of `unit`, and costs of `price`, so that both are near 1."""

    def __init__(self, form: StandardForm, tiles: Tiles, crew: Crew) -> None:
        self.form, self.tiles = form, tiles
        self.has_costly_factor = tiles.layout.solves_per_factor >= _COSTLY
        order, size, number = tiles.order, len(tiles.sign), tiles.layout.number
        self.unit = typical(form.b) if form.b.any() else typical(form.upper)
        self.price = self.first_price = typical(form.cost)
        self.cost, self.upper = form.cost[order] / self.price, form.upper[order] / self.unit
        self.slope = np.append(np.zeros(TILE), form.slope[order])
        self.bound_count = form.bound_count[order]
        self._pair_counts = tiles.table[:, 1] * tiles.table[:, 3]
        self._limited = np.flatnonzero(tiles.table[:, 4] >= 0)
        self._mean_upper, self._mean_slope = (
            (np.add.reduceat(each, tiles.table[:, 0]) / tiles.table[:, 1])[self._limited]
            for each in (self.upper, self.slope[TILE:])
        )
        self.weight = tiles.weight.copy()
        self._blocking = np.where(tiles.is_global, _NEVER_PASSED, 1.0)
        self.b = np.zeros(size)
        self.b[number[: len(form.b)]] = form.b / self.unit
        self._shared = sparse.coo_array((form.shared.data, tiles.shared_ends), (size, size))
        self._shared_transposed = self._shared.T
        self.shared_nodes = tiles.shared_nodes
        self.node_scale = np.full(size, 1 / self.unit)
        """From the problem's own units."""
        self.node_scale[number[: len(form.b)]] = 1 / (self.price * form.row_scale)
        self._is_row = tiles.sign > 0
        self._diagonal: np.ndarray = np.zeros(size)
        self._crew, self._parts = crew, [_Part(tiles, span) for span in tiles.parts(crew.size)]
        self._factor = factor_for(tiles.layout, tiles.sign, crew)
        self._idle_plant: IdlePlant | None = None

        self.columns, self.nodes = np.zeros((4, len(order))), np.zeros(size)
        """x, z, v and w; the rows' duals and the shared columns."""
        self._shortfalls, self._short = np.zeros((2, len(order))), np.zeros(size)
        self._spare = [Direction(len(order), size) for _ in range(2)]
        entries = form.matrix.data[tiles.source]
        self._matrix = (tiles.rows, entries, self.slope)
        self._state = (*self._matrix, *self.columns, *self._shortfalls)
        self.solves, self.error = 0, 0.0
        self.stiffness = 1.0
        """A factor on all damping, which rises when rounding gets out of hand."""
        self.easing = 1.0

    def measure(self) -> None:
        """After a change to `columns` or `nodes`."""
        if not np.isfinite(self.error + self._spare[0].totals.sum()):  # 0 times NaN is not 0
            self._spare = [Direction(len(self.cost), len(self.nodes)) for _ in range(2)]
            self._shortfalls[:] = 0.0
        self.move(self._spare[0], 0.0, 0.0, kept=0.0)

    def reprice(self, factor: float) -> None:
        """Makes the unit of cost so many times larger. Call `measure` next."""
        for values in (self.cost, self.columns[1], self.columns[3]):
            values /= factor
        for values in (self.nodes, self.node_scale):
            values[self._is_row] /= factor
        self.price *= factor

    def look_for_idle_plant(self) -> None:
        """From now on, if the factor is costly enough for that to pay."""
        layout = self.tiles.layout
        if isinstance(layout, FrontalLayout) and self.has_costly_factor and len(self.shared_nodes):
            self._idle_plant = IdlePlant(self.tiles, layout, self._crew)

    def use_whole_factor(self) -> bool:
        """From now on. False if the last one was whole."""
        was_split = isinstance(self._factor, SplitFactor)
        if self._idle_plant is not None:
            self._factor, self._idle_plant = self._idle_plant.whole(self._factor), None
        return was_split

    def mean_price(self) -> float:
        """Of what the rows ask for, such as the loads."""
        return float(abs(self.b) @ abs(self.nodes) / max(abs(self.b).sum(), 1e-300))

    def relative(self, amount: float) -> float:
        """As a share of the cost."""
        return amount / (_LEAST_COST + abs(self._cost))

    def __str__(self) -> str:
        cost = self._cost * self.unit * self.price
        residuals = f"primal {self.primal_residual:.1e}  dual {self.dual_residual:.1e}"
        return f"cost {cost:.9e}  gap {self.gap:.1e}  off {self.distance:.1e}  {residuals}"

    def move(self, direction: Direction, primal: float, dual: float, kept: float) -> None:
        self.nodes += dual * direction.nodes
        self.nodes[self.shared_nodes] += (primal - dual) * direction.nodes[self.shared_nodes]
        self._short = self.b - self._through_shared(self.nodes)
        step = (primal, dual, kept, *direction.columns, direction.nodes)
        known = (*self._state, *step, self.cost, self.upper, self.nodes)

        def sweep(part: _Part, short: Floats) -> None:
            sweeps.move_and_measure(*part.tiles, *known, short, part.work, part.totals)

        totals = self._in_parts(sweep, self._short)
        spent, bound, self.products, _, _, worth = totals.sum(axis=0).tolist()
        worst_cost, worst_upper = totals[:, 3:5].max(axis=0).tolist()
        width = self._mean_upper + self._mean_slope * self.nodes[self.tiles.table[self._limited, 4]]
        self.weight[self._limited] = np.clip(width, _LEAST_WIDTH, 1.0) ** _WIDTH_POWER
        self.pairs = float(self.weight @ self._pair_counts)
        self.mu = self.products / self.pairs
        difference = abs(spent - float(self.b @ self.nodes) + bound)
        self._cost = spent + self.form.offset / (self.unit * self.price)
        self.gap = self.relative(max(difference, self.products))
        short = abs(self._short)
        worth += float(short @ abs(self.nodes))
        self.distance = self.relative(worth)
        """What the equations' shortfalls are worth at the iterate's own prices and amounts."""
        self.dual_residual = max(worst_cost, short[self.shared_nodes].max(initial=0.0))
        short[self.shared_nodes] = 0.0
        self.primal_residual = max(worst_upper, short.max(initial=0.0))
        self.error = self.products + worth

    def predictor(self) -> Direction:
        """Factorises, and finds the direction that would bring every product to 0."""
        direction, values = self._spare[0], self._factor.values
        self._choose_damping()
        values[: len(self.nodes)], values[len(self.nodes) :] = self._diagonal, 0.0
        values[self.tiles.shared_slots] = self._shared.data
        direction.nodes[:] = self._short
        known = (*self._state, *self._barrier, *direction.columns)

        def sweep(part: _Part, short: Floats, matrix: Floats) -> None:
            out = (short, self.tiles.slots, matrix, part.work, part.scaled)
            sweeps.assemble_and_predict(*part.tiles, *known, *out)

        self._in_parts(sweep, direction.nodes, values)
        if self.stiffness > 1:  # pivots below their rounding error have set each other off
            values[: len(self.nodes)] *= 1 + ROUNDING * self.stiffness
        if self._idle_plant is not None:
            self._factor = self._idle_plant.factor_after(self._factor, self.columns, self.gap)
        self._factor.factorise()
        return self.completed(direction, direction.nodes)

    def corrector(
        self, old: Direction, aim: int, target: float, primal: float = 1.0, dual: float = 1.0
    ) -> Direction:
        """Overwrites every earlier direction but `old`."""
        direction = self._spare[old is self._spare[0]]
        direction.nodes[:] = self._short
        known = (*self._state, *self._barrier, *direction.columns)
        wish = (aim, target, primal, dual, *old.columns, old.nodes)

        def sweep(part: _Part, short: Floats) -> None:
            sweeps.propose(*part.tiles, *known, short, self.weight[part.span], *wish)

        self._in_parts(sweep, direction.nodes)
        return self.completed(direction, direction.nodes)

    def completed(self, direction: Direction, short: Floats) -> Direction:
        """Moves the direction so as to make up for `short`, which becomes the nodes' change."""
        self._factor.solve(short)
        self.solves += 1
        return self.shift(direction, short)

    def shift(self, direction: Direction, change: Floats) -> Direction:
        """Adds a change of the nodes to the direction, with all that follows from it."""
        if change is not direction.nodes:
            direction.nodes += change
        direction.blockers[:] = 0.0
        known = (*self._state, *self._barrier, *direction.columns, change, direction.nodes)

        def sweep(part: _Part, blockers: Floats) -> None:
            scratch = (part.work, part.scaled, self._blocking[part.span], blockers, part.totals)
            sweeps.complete(*part.tiles, *known, *scratch)

        totals = self._in_parts(sweep, direction.blockers)
        direction.totals = np.append(totals[:, :2].max(axis=0), totals[:, 2:5].sum(axis=0))
        if not np.isfinite(direction.totals).all():
            raise FloatingPointError
        return direction

    def left_over(self, direction: Direction) -> Floats:
        """What the direction leaves the nodes' equations short of."""

        def sweep(part: _Part, short: Floats) -> None:
            sweeps.subtract_direction(*part.tiles, *self._matrix, *direction.columns[::2], short)

        left = self._short - self._through_shared(direction.nodes)
        left -= self._diagonal * direction.nodes
        self._in_parts(sweep, left)
        return left

    def point(self) -> Point:
        """The iterate, in the terms of the problem that the standard form was made from."""
        x, z, w = np.empty((3, len(self.cost)))
        order, rows = self.tiles.order, self.tiles.layout.number[: len(self.form.b)]
        x[order] = self.unit * self.columns[0]
        z[order], w[order] = self.price * self.columns[1], self.price * self.columns[3]
        return self.form.restore(x, z, w, self.price * self.nodes[rows])

    def _choose_damping(self) -> None:
        share = min(max(self.gap / _DAMPED_GAP, _LEAST_DAMPING), 1.0)
        damping = share * _COLUMN_DAMPING * max(self.stiffness / _STIFF_ROWS, 1.0) / self.easing
        self._barrier = (self.mu, damping)
        is_held_back = max(self.dual_residual, self.primal_residual) < _HELD_BACK * damping
        if is_held_back and self.gap < min(self.distance, _EASED_GAP):
            self.easing = min(10 * self.easing, _MOST_EASING)
        self._diagonal = self._is_row * (self.stiffness * _ROW_DAMPING)
        # At the end a large dual may have far to go. Sooner, those of repeated rows would run away.
        if share < 1 and self.primal_residual > _SETTLED:
            self._diagonal /= np.maximum(abs(self.nodes), 1.0)

    def _through_shared(self, nodes: Floats) -> Floats:
        """F s for the rows, and F' y for the shared columns."""
        return self._shared @ nodes + self._shared_transposed @ nodes

    def _in_parts(self, sweep: Callable[..., None], *sums: Floats) -> Floats:
        """Returns each part's totals. The first adds to `sums`, and the others to their own."""

        def run(number: int) -> Sequence[Floats]:
            own = [np.zeros_like(each) for each in sums] if number else sums
            sweep(self._parts[number], *own)
            return own

        for own in self._crew.each(run)[1:]:
            for total, more in zip(sums, own, strict=True):
                total += more
        return np.array([part.totals for part in self._parts])
