"""Solves one `cfe` scenario, given the steps that it stands on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.case import Case, prepare_case
from wattsweep.models.cfe.markets import Cleared, Market
from wattsweep.models.cfe.offer import PARTS
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.reference import hours_by
from wattsweep.models.cfe.results import Accounts, result_of
from wattsweep.models.cfe.rounds import Round, settle
from wattsweep.models.interface import Context, Result
from wattsweep.models.network.network import Array, Units
from wattsweep.models.network.settled import capacities_of, with_fixed_capacities, with_fixed_energy
from wattsweep.models.network.tracing import Mix, trace
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status


def solve_scenario(params: CfeParameters, context: Context) -> Result:
    case = prepare_case(params, context.inputs)
    reference, design = context.upstream.get("reference"), context.upstream.get("design")
    if params.replay is not None and design is not None:
        case = _with_portfolio(case, design.tables["capacity"])
    elif params.limit_potential and params.technologies is None and reference is not None:
        case = _within_potential(case, reference.tables["capacity"])

    price = case.given.get("price")
    traced = None
    if params.explore is not None and design is not None:
        price, traced = _market_of(design.tables["hourly"], "buyer", list(case.buyers))
    elif reference is not None:
        reference_price, traced = _market_of(reference.tables["hourly"], "bus", case.regions)
        price = reference_price if price is None else price
    grid_cfe = (
        case.given["grid_cfe"] if traced is None else case.given.get("grid_cfe", traced.clean_share)
    )

    rounds = 1
    if params.explore is not None and design is not None:
        market = Market(case, params.shortfall_penalty, price=price)
        market.push(params.explore, _budget(design, params))
        assumed = hours_by(design.tables["hourly"], "buyer", list(case.buyers), "assumed_grid_cfe")
        cleared = market.clear(assumed, context.solver)
    elif params.market == "price_taker":
        cleared = Market(case, params.shortfall_penalty, price=price).clear(
            grid_cfe, context.solver
        )
    else:
        assert case.grid is not None and reference is not None
        grid = with_fixed_capacities(case.grid, reference.tables["capacity"])
        market = Market(case, params.shortfall_penalty, grid=grid)
        if params.grid_cfe == "iterate":
            last, rounds = settle(
                lambda assumed: _round(market, assumed, context.solver), grid_cfe, params.max_rounds
            )
            (cleared, traced), grid_cfe = last.solved, last.recomputed
        else:
            cleared, traced = _round(market, grid_cfe, context.solver).solved

    emissions = case.given.get("grid_emissions", traced.emissions_t_per_mwh if traced else None)
    accounts = Accounts(cleared, grid_cfe, traced.clean_share if traced else None, emissions)
    return result_of(params, accounts, reference, rounds)


def _round(market: Market, assumed: Array, solver: Solver) -> Round[tuple[Cleared, Mix]]:
    cleared = market.clear(assumed, solver)
    assert cleared.grid is not None
    mix, position = trace(cleared.grid), cleared.position
    buses = cleared.grid.network.buses.get_indexer(market.case.regions)
    mix = Mix(mix.clean_share[:, buses], mix.emissions_t_per_mwh[:, buses])
    # Only an hourly target feeds the grid CFE back into the LP.
    bought = position.imports * (market.case.each("matching") == "hourly")
    weight = market.case.clock.energy_weight_h[:, None]
    influence = weight * bought / position.yearly(position.consumption)
    return Round((cleared, mix), assumed, mix.clean_share, influence)


def _market_of(hourly: pd.DataFrame, key: str, wanted: list[str]) -> tuple[Array, Mix]:
    columns = ("price", "grid_cfe", "grid_emissions_t_per_mwh")
    price, *mix = (hours_by(hourly, key, wanted, column) for column in columns)
    return price, Mix(*mix)


def _budget(design: Result, params: CfeParameters) -> float:
    assert params.explore is not None
    buyers = design.tables["buyers"]
    least = (
        buyers["buyer_cost"].sum() + (params.shortfall_penalty or 0) * buyers["shortfall_mwh"].sum()
    )
    return least + params.explore.slack * abs(least)


def _within_potential(case: Case, reference: pd.DataFrame) -> Case:
    def limited(part: str, units: Units) -> Units:
        in_grid = replace(units, table=units.table.set_index("technology"))
        left = units["grid_potential_mw"] - capacities_of(in_grid, part, reference, "capacity_mw")
        own = units["p_nom_max_cfe"]
        potential = np.where(np.isnan(own), np.where(left > 1e-3, left, 0.0), own)
        most = np.maximum(np.minimum(units["p_nom_max"], potential), units["p_nom_min"])
        return units.assign(potential_mw=potential, p_nom_max=most)

    return replace(case, offer=case.offer.with_each(limited, PARTS))


def _with_portfolio(case: Case, chosen: pd.DataFrame) -> Case:
    chosen = chosen.assign(technology=chosen["buyer"] + "/" + chosen["technology"])
    offered = [name for part in PARTS for name in getattr(case.offer, part).names]
    built = chosen["technology"][chosen["capacity_mw"] > 0]
    if lost := sorted(set(built) - set(offered)):
        message = f"model.replay.network does not offer {', '.join(lost)}, which the portfolio has."
        raise NoOptimumError(Status.FAILED, message)

    def fixed(part: str, units: Units) -> Units:
        capacity = capacities_of(units, part, chosen, "capacity_mw")
        if part == "storage_units":
            units = with_fixed_energy(
                units, capacity, capacities_of(units, part, chosen, "energy_mwh")
            )
        return units.assign(p_nom_min=capacity, p_nom_max=capacity, potential_mw=np.inf)

    return replace(case, offer=case.offer.with_each(fixed, PARTS))
