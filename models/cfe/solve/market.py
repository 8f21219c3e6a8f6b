"""Stage 2: one solve of the buyers' LP, with its answer tidied."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.cfe.formulation.lp import build_lp
from wattsweep.models.cfe.formulation.targets import TARGETS
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours, buyer_hours_of
from wattsweep.models.cfe.solve.clean_up import cleaned_up
from wattsweep.models.cfe.solve.grid_cfe_iteration import LEAST_MARGIN
from wattsweep.models.cfe.solve.top_up import topped_up
from wattsweep.models.network.formulation.system import RAMPS
from wattsweep.models.network.network import Array, Network
from wattsweep.models.network.results.grid_tables import grid_tables
from wattsweep.models.network.results.operation import Operation, operation_of
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError


@dataclass(frozen=True)
class Cleared:
    """One solve. Arrays are by buyer, or snapshots by buyers."""

    hours: BuyerHours
    assumed_grid_cfe: Array
    price: Array
    cost_slope: Array
    """d least cost / d target, from the duals."""
    grid: Operation | None = None
    grid_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    needed_ramps: bool = False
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
        self.buyers, self.grid = self.model.buyers, self.model.grid

    def clear(
        self,
        case: Case,
        grid_cfe: Array,
        solver: Solver,
        guess: Guess | None = None,
        margin: Array | float = 0.0,
    ) -> Cleared:
        """One solve. `case` is the market's own, with any targets; `margin` raises hard ones."""
        target = aim_of(case, margin)
        problem = self.model.problem(target, grid_cfe, case.emission_weight)
        solution = solver.solve(problem, self.model.limits, guess)
        price, operation, tables = self.price, None, {}
        if self.grid is not None and case.connections is not None:
            price = case.connections.mean(self.grid.prices(solution), self.grid.network.buses)
            operation = operation_of(self.grid, solution)
            tables = grid_tables(self.grid, operation, solution)
        assert price is not None
        hours = stored_hours(buyer_hours_of(case, self.buyers, solution), target, grid_cfe)
        ramps = any(solution.dual(name).any() for name in solution.problem.rows.keys() & RAMPS)
        slope = cost_slope(hours, target_duals(solution))
        return Cleared(hours, grid_cfe, price, slope, operation, tables, ramps)

    def clear_meeting_targets(
        self, case: Case, grid_cfe: Array, solver: Solver, guess: Guess | None = None
    ) -> Cleared:
        """Solves again with a margin in the rare case that a hard target is still missed."""
        cleared = self.clear(case, grid_cfe, solver, guess)
        miss = cleared.hours.miss(grid_cfe) * ~case.is_complete
        if not case.is_soft and miss.any():
            margin = 2 * miss + LEAST_MARGIN * miss.any(axis=0)
            with suppress(NoOptimumError):  # the target is the very most that can be reached
                cleared = self.clear(case, grid_cfe, solver, guess, margin)
        return cleared


def without_storage(buyers: Buyers, case: Case) -> Guess:
    """Storage takes most of a solver's time, and targets short of 100 % often need none."""
    storage = buyers.portfolio.storage
    can_do_without = ~case.is_complete[case.names.get_indexer(storage.units["bus"])]
    sizes = filter(None, (storage.power, storage.free_energy, storage.charger))
    return Guess(unbuilt={size.name: can_do_without for size in sizes})


def aim_of(case: Case, margin: Array | float) -> Array:
    """Periods by buyers. A margin takes an hourly target at most halfway to 100 %."""
    target = np.broadcast_to(case.each("target"), case.periods.apply.shape)
    room = np.where(case.each("matching") == "hourly", (1 - target) / 2, np.inf)
    return target + np.minimum(margin, room) * (not case.is_soft)


def stored_hours(
    solved: BuyerHours, aim: Array, grid_cfe: Array, promised: Array | None = None
) -> BuyerHours:
    """The LP had the `aim`, and the hours must reach what was `promised`: by default the target."""
    hours = cleaned_up(solved, aim, grid_cfe)
    if solved.case.is_soft:
        return hours
    hours = topped_up(hours, grid_cfe, promised)
    if hours.miss(grid_cfe, promised).any():
        # The plant that looked like a trace may be what meets the target.
        whole = topped_up(cleaned_up(solved, aim, grid_cfe, keep_traces=True), grid_cfe, promised)
        return hours if whole.miss(grid_cfe, promised).any() else whole
    return hours


def target_duals(solution: Solution, prefix: str = "") -> Array | float:
    """Per MWh, periods by buyers. NaN where a capacity was the objective."""
    rows = solution.problem.rows
    names = (prefix + name for name in TARGETS if prefix + name in rows)
    duals = [abs(solution.dual(name).values) for name in names]
    return np.nan if "budget" in rows else np.sum(duals, axis=0)


def cost_slope(hours: BuyerHours, duals: Array | float) -> Array:
    """A dual is per MWh, and the target asks for its share of each period's MWh."""
    case = hours.case
    slope = (duals * hours.target_base()).sum(axis=0)
    # At 100 % there is no further clean MWh to buy, and any high enough dual is optimal.
    return np.where(case.is_complete | (case.each("matching") == "none"), np.nan, slope)
