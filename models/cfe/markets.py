"""Stage 2: the buyers' LP, alone at given prices or dispatched together with the grid."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd

from wattsweep.models.cfe.case import Case
from wattsweep.models.cfe.offer import PARTS, called
from wattsweep.models.cfe.parameters import Explore
from wattsweep.models.cfe.position import Position, position_of
from wattsweep.models.cfe.procurement import LIMITS, Procurement
from wattsweep.models.network.algebra import added_up, total
from wattsweep.models.network.network import Array, Network, Units
from wattsweep.models.network.operation import Operation
from wattsweep.models.network.system import BALANCE_LIMIT, System
from wattsweep.models.solver.guess import Guess
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver

_LEAST_REACH = 0.004
"""Of the buyer's peak load."""


@dataclass(frozen=True)
class Cleared:
    """One solve. Arrays are by buyer, or snapshots by buyers."""

    position: Position
    assumed_grid_cfe: Array
    price: Array
    target_price: Array
    grid: Operation | None


class Market:
    """Built once, and cleared again for each grid CFE. Give either `grid` or `price`."""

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

    def near(self, position: Position, share: float) -> Guess:
        """That the same plant is built as in `position`, at about the same size."""
        built = (position.portfolio.generator_mw, position.portfolio.storage_mw)
        ranges, unbuilt = {}, {}
        least_reach = self.case.demand_mw.max(axis=0).min() * _LEAST_REACH
        for (_, added), capacity, more in zip(self._capacities(), built, (1, 4), strict=True):
            reach = more * share * capacity + least_reach
            ranges[added.name] = (capacity - reach, capacity + reach)
            unbuilt[added.name] = capacity < least_reach / 4
        return Guess(ranges, unbuilt=unbuilt | {self._stored_energy: unbuilt[added.name]})

    def without_storage(self) -> Guess:
        """Storage takes most of a solver's time, and most targets are met without."""
        power = self.buyers.portfolio.storage.power.added.name
        return Guess(unbuilt={power: True, self._stored_energy: True})

    @property
    def _stored_energy(self) -> str:
        return self.buyers.portfolio.storage.free_energy.added.name

    def clear(self, grid_cfe: Array, solver: Solver, guess: Guess | None = None) -> Cleared:
        self.buyers.match_hourly(grid_cfe)
        solution = solver.solve(self.lp, LIMITS | BALANCE_LIMIT, guess)
        price, operation = self.price, None
        if self.grid is not None:
            buses = self.grid.network.buses.get_indexer(self.case.regions)
            price, operation = self.grid.prices(solution)[:, buses], self.grid.operation(solution)
        assert price is not None
        position = position_of(self.buyers, solution, grid_cfe)
        return Cleared(position, grid_cfe, price, self._target_price(solution), operation)

    def _target_price(self, solution: Solution) -> Array:
        price = pd.Series(np.nan, self.case.offer.buses)
        for name in solution.problem.rows.keys() & {"hourly_target", "annual_target"}:
            price.update(abs(solution.dual(name).to_series()))
        # At 100 % there is no further clean MWh to buy, and any high enough dual is optimal.
        complete = (self.case.each("matching") == "hourly") & (self.case.each("target") == 1)
        return np.where(complete | ("budget" in solution.problem.rows), np.nan, price)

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
