"""Stage 2: the buyers' LP, alone at given prices or dispatched together with the grid."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd

from wattsweep.models.cfe.formulation.buyers import LIMITS, Procurement
from wattsweep.models.cfe.parameters import Explore
from wattsweep.models.cfe.prepare.candidates import PARTS, called
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.solve.buyer_hours import Position, position_of
from wattsweep.models.network.formulation.expressions import added_up, total
from wattsweep.models.network.formulation.system import BALANCE_LIMIT, RAMPS, System
from wattsweep.models.network.network import Array, Mask, Network, Units
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver

_GENERATOR_REACH, _STORAGE_REACH = 0.08, 0.25
"""How far a capacity may be from its guess, as a share of itself."""
_TRACE, _FIRST_REACH = 0.001, 0.03
"""Shares of the peak load: what counts as unbuilt, and how large such plant may be after all."""


@dataclass(frozen=True)
class Cleared:
    """One solve. Arrays are by buyer, or snapshots by buyers."""

    position: Position
    assumed_grid_cfe: Array
    price: Array
    target_price: Array
    grid: Operation | None
    needed_ramps: bool
    """Whether the solver had to keep the ramp limits in view."""


class Market:
    """Built once, and cleared for any targets and grid CFE. Give either `grid` or `price`."""

    def __init__(
        self,
        case: Case,
        shortfall_penalty: float | None,
        grid: Network | None = None,
        price: Array | None = None,
    ) -> None:
        self.case, self.price, self.lp = case, price, new_lp()
        self.buyers = Procurement(self.lp, case, soft_target=shortfall_penalty is not None)
        self.grid = None if grid is None else System(self.lp, grid)
        costs = [self.buyers.portfolio.cost, total(self.buyers.shortfall, shortfall_penalty or 0)]
        if self.grid is not None:
            buses = self.grid.network.buses
            demand_mw = self.grid.network.demand_mw() * case.load_left(buses)
            self.grid.add_balance([self.buyers.injection(buses)], demand_mw)
            costs.append(self.grid.cost)
        elif price is not None:
            costs.append(self.buyers.trade_cost(price))
        self.cost = added_up(costs)
        self.lp.add_objective(self.cost)
        self._share_potentials()

    def push(self, explore: Explore, budget: float) -> None:
        """Minimise or maximise a technology's capacity, subject to  cost <= budget."""
        self.lp.add_constraints(self.cost <= budget, name="budget")
        sign = 1.0 if explore.direction == "least" else -1.0
        terms = [
            total(added, sign * called(units, explore.technology))
            for units, added in self._capacities()
        ]
        self.lp.add_objective(added_up(terms), overwrite=True)

    def near(self, position: Position) -> Guess:
        """That the same plant is built as in `position`, at about the same size."""
        portfolio, built = self.buyers.portfolio, position.portfolio
        peak_mw = self.case.demand_mw.max(axis=0).min()
        ranges, unbuilt = {}, {}
        for added, capacity, share in (
            (portfolio.generators.capacity.added, built.generator_mw, _GENERATOR_REACH),
            (portfolio.storage.power.added, built.storage_mw, _STORAGE_REACH),
        ):
            unbuilt[added.name] = is_trace = capacity < _TRACE * peak_mw
            reach = np.where(is_trace, _FIRST_REACH, _TRACE) * peak_mw + share * capacity
            ranges[added.name] = (capacity - reach, capacity + reach)
        unbuilt[portfolio.storage.free_energy.added.name] = unbuilt[added.name]
        return Guess(ranges, unbuilt=unbuilt)

    def without_storage(self, case: Case) -> Guess:
        """Storage takes most of a solver's time, and targets short of 100 % often need none."""
        storage = self.buyers.portfolio.storage
        can_do_without = ~_is_complete(case)[case.offer.buses.get_indexer(storage.units["bus"])]
        sizes = (storage.power.added.name, storage.free_energy.added.name)
        return Guess(unbuilt=dict.fromkeys(sizes, can_do_without))

    def clear(
        self, case: Case, grid_cfe: Array, solver: Solver, guess: Guess | None = None
    ) -> Cleared:
        """`case` is the market's own, with any targets."""
        self.buyers.match(case.each("target"), grid_cfe)
        solution = solver.solve(self.lp, LIMITS | BALANCE_LIMIT, guess)
        price, operation = self.price, None
        if self.grid is not None:
            buses = self.grid.network.buses.get_indexer(self.case.regions)
            price, operation = self.grid.prices(solution)[:, buses], self.grid.operation(solution)
        assert price is not None
        position = position_of(case, self.buyers, solution, grid_cfe)
        ramps = any(solution.dual(name).any() for name in solution.problem.rows.keys() & RAMPS)
        return Cleared(position, grid_cfe, price, _target_price(case, solution), operation, ramps)

    def _capacities(self) -> list[tuple[Units, linopy.Variable]]:
        portfolio = self.buyers.portfolio
        added = (portfolio.generators.capacity.added, portfolio.storage.power.added)
        return [(getattr(portfolio.network, p), a) for p, a in zip(PARTS, added, strict=True)]

    def _share_potentials(self) -> None:
        """Buyers of one technology together stay within its potential."""
        for part, (units, added) in zip(PARTS, self._capacities(), strict=True):
            limited = units.table[np.isfinite(units["potential_mw"])]
            for technology, rows in limited.groupby("technology"):
                if len(rows) > 1:
                    most = max(rows["potential_mw"].iloc[0], rows["p_nom_min"].sum())
                    built = total(added, units["technology"] == technology)
                    self.lp.add_constraints(
                        built <= most, name=f"potential of {technology} ({part})"
                    )


def _target_price(case: Case, solution: Solution) -> Array:
    price = pd.Series(np.nan, case.offer.buses)
    for name in solution.problem.rows.keys() & {"hourly_target", "annual_target"}:
        price.update(abs(solution.dual(name).to_series()))
    # At 100 % there is no further clean MWh to buy, and any high enough dual is optimal.
    return np.where(_is_complete(case) | ("budget" in solution.problem.rows), np.nan, price)


def _is_complete(case: Case) -> Mask:
    return (case.each("matching") == "hourly") & (case.each("target") == 1)
