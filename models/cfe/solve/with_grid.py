"""Dispatches grid and buyers together, in rounds until the grid CFE settles."""

from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.solve.grid_cfe_iteration import Round, settle
from wattsweep.models.cfe.solve.lp_cache import market_for
from wattsweep.models.cfe.solve.market import Cleared, without_storage
from wattsweep.models.cfe.solve.top_up import topped_up
from wattsweep.models.interface import Result
from wattsweep.models.network.formulation.system import RAMPS
from wattsweep.models.network.network import Array
from wattsweep.models.network.prepare.fixed_capacities import with_fixed_capacities
from wattsweep.models.network.results.tracing import Mix, trace
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.solver import Solver


@dataclass(frozen=True)
class Coupled:
    cleared: Cleared
    traced: Mix
    """At the buyers' buses."""


def solve_coupled(
    case: Case,
    params: CfeParameters,
    reference: Result,
    grid_cfe: Array,
    solver: Solver,
) -> tuple[Coupled, int]:
    """The last solve, and the number of rounds."""
    assert case.grid is not None and case.connections is not None
    connections = case.connections
    grid = case.grid
    if not params.grid_invests:
        grid = with_fixed_capacities(grid, reference.tables["capacity"])
    slack = () if reference.metrics["ramps_bind"] else RAMPS
    iterate = params.grid_cfe == "iterate"

    def solve(assumed: Array, margin: Array) -> Round[Coupled]:
        nonlocal slack
        # With no guess at the plant, every round has one shape, and so can start from the last.
        guess = Guess(slack=slack)
        if iterate:
            cleared = market.clear(case, assumed, solver, guess, margin)
        else:
            cleared = market.clear_meeting_targets(case, assumed, solver, guess)
        assert cleared.grid is not None
        slack = () if cleared.needed_ramps else slack
        mix, latest = trace(cleared.grid), cleared.hours
        mix = Mix(
            connections.grid_cfe(mix.clean_share, grid.buses),
            connections.mean(mix.emissions_t_per_mwh, grid.buses)
            + (0 if grid.knows_emissions else np.nan),
        )
        miss = np.zeros(case.periods.apply.shape)
        if iterate and not case.is_soft:
            cleared = replace(cleared, hours=topped_up(latest, mix.clean_share))
            miss = cleared.hours.miss(mix.clean_share)
        # Only an hourly target feeds the grid CFE back into the LP.
        bought = latest.imports * (case.each("matching") == "hourly")
        influence = case.clock.energy_weight_h[:, None] * bought / latest.yearly(latest.scored)
        return Round(Coupled(cleared, mix), assumed, mix.clean_share, influence, miss)

    with market_for(case, params.shortfall_penalty, grid=grid) as market:
        if not iterate:
            return solve(grid_cfe, np.zeros(1)).solved, 1
        last, rounds = settle(solve, grid_cfe, params.max_rounds)
    return last.solved, rounds


def take_prices(
    case: Case, params: CfeParameters, price: Array, grid_cfe: Array, solver: Solver
) -> Cleared:
    """The buyers alone, on a grid whose prices they do not move."""
    with market_for(case, params.shortfall_penalty, price=price) as market:
        guess = without_storage(market.buyers, case)
        return market.clear_meeting_targets(case, grid_cfe, solver, guess)
