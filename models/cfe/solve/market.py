"""Stage 2: one solve of the buyers' LP, and the guesses that shorten it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.cfe.formulation.lp import LIMITS, build_lp
from wattsweep.models.cfe.formulation.targets import TARGETS
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours, buyer_hours_of
from wattsweep.models.cfe.solve.clean_up import cleaned_up
from wattsweep.models.network.formulation.system import RAMPS
from wattsweep.models.network.network import Array, Mask, Network
from wattsweep.models.network.results.operation import Operation, operation_of
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver

_GENERATOR_REACH, _STORAGE_REACH = 0.08, 0.25
"""How far a capacity may be from its guess, as a share of itself."""
_TRACE, _FIRST_REACH = 0.001, 0.03
"""Shares of the peak load: what counts as unbuilt, and how large such plant may be after all."""


@dataclass(frozen=True)
class Cleared:
    """One solve. Arrays are by buyer, or snapshots by buyers."""

    hours: BuyerHours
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
        self.case, self.price = case, price
        self.model = build_lp(case, shortfall_penalty, grid, price)
        self.lp, self.buyers, self.grid = self.model.lp, self.model.buyers, self.model.grid

    def near(self, hours: BuyerHours) -> Guess:
        """That the same plant is built as in `hours`, at about the same size."""
        portfolio, built = self.buyers.portfolio, hours.portfolio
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
        can_do_without = ~_is_complete(case)[
            case.candidates.buses.get_indexer(storage.units["bus"])
        ]
        sizes = (storage.power.added.name, storage.free_energy.added.name)
        return Guess(unbuilt=dict.fromkeys(sizes, can_do_without))

    def clear(
        self, case: Case, grid_cfe: Array, solver: Solver, guess: Guess | None = None
    ) -> Cleared:
        """`case` is the market's own, with any targets."""
        self.model.set_targets(case.each("target"), grid_cfe)
        solution = solver.solve(self.lp, LIMITS, guess)
        price, operation = self.price, None
        if self.grid is not None:
            buses = self.grid.network.buses.get_indexer(self.case.regions)
            price, operation = (
                self.grid.prices(solution)[:, buses],
                operation_of(self.grid, solution),
            )
        assert price is not None
        hours = cleaned_up(buyer_hours_of(case, self.buyers, solution), grid_cfe)
        ramps = any(solution.dual(name).any() for name in solution.problem.rows.keys() & RAMPS)
        return Cleared(hours, grid_cfe, price, _target_price(case, solution), operation, ramps)


def _target_price(case: Case, solution: Solution) -> Array:
    price = pd.Series(np.nan, case.candidates.buses)
    for name in solution.problem.rows.keys() & TARGETS:
        price.update(abs(solution.dual(name).to_series()))
    # At 100 % there is no further clean MWh to buy, and any high enough dual is optimal.
    return np.where(_is_complete(case) | ("budget" in solution.problem.rows), np.nan, price)


def _is_complete(case: Case) -> Mask:
    return (case.each("matching") == "hourly") & (case.each("target") == 1)
