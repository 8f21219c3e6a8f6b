"""Solves one `cfe` scenario, given the steps that it stands on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.prepare.case import Case, prepare_case
from wattsweep.models.cfe.results.tables import Accounts, result_of
from wattsweep.models.cfe.solve.market import Cleared, Market
from wattsweep.models.cfe.solve.reference_grid import hours_by
from wattsweep.models.cfe.solve.with_grid import solve_coupled, take_prices
from wattsweep.models.interface import Context, Result
from wattsweep.models.network.network import Array, Units
from wattsweep.models.network.results.capacities import capacities_of, with_fixed_energy
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status


def solve_scenario(params: CfeParameters, context: Context) -> Result:
    case = prepare_case(params, context.inputs)
    reference, design = context.upstream.get("reference"), context.upstream.get("design")
    if params.replay is not None and design is not None:
        case = _with_portfolio(case, design.tables["capacity"])
    elif params.limit_potential and params.technologies is None and reference is not None:
        case = _within_potential(case, reference.tables["capacity"])

    # The market that an earlier solve has left, with the user's own series laid over it.
    known: dict[str, Array] = {}
    if params.explore is not None and design is not None:
        known = _market_of(design, "buyer", list(case.buyers))
    elif reference is not None:
        known = _market_of(reference, "bus", case.regions)
    traced_grid_cfe = known.get("grid_cfe") if params.explore is None else None
    market, rounds = known | dict(case.given), 1

    if params.explore is not None and design is not None:
        cleared = _explored(case, params, design, known["price"], context.solver)
    elif params.market == "coupled" and reference is not None:
        coupled, rounds = solve_coupled(
            case, params, reference, known["price"], market["grid_cfe"], context.solver
        )
        cleared, traced_grid_cfe = coupled.cleared, coupled.traced.clean_share
        market["grid_emissions"] = case.given.get(
            "grid_emissions", coupled.traced.emissions_t_per_mwh
        )
        if params.grid_cfe == "iterate":
            market["grid_cfe"] = traced_grid_cfe
    else:
        cleared = take_prices(case, params, market["price"], market["grid_cfe"], context.solver)

    accounts = Accounts(cleared, market["grid_cfe"], traced_grid_cfe, market.get("grid_emissions"))
    return result_of(params, accounts, reference, rounds)


def _market_of(solved: Result, key: str, wanted: list[str]) -> dict[str, Array]:
    columns = {
        "price": "price",
        "grid_cfe": "grid_cfe",
        "grid_emissions": "grid_emissions_t_per_mwh",
    }
    hourly = solved.tables["hourly"]
    return {name: hours_by(hourly, key, wanted, column) for name, column in columns.items()}


def _explored(
    case: Case, params: CfeParameters, design: Result, price: Array, solver: Solver
) -> Cleared:
    """At the optimum's prices and grid CFE, since a capacity objective has no prices of its own."""
    assert params.explore is not None
    buyers = design.tables["buyers"]
    penalty = (params.shortfall_penalty or 0) * buyers["shortfall_mwh"].sum()
    least = buyers["buyer_cost"].sum() + penalty
    market = Market(case, params.shortfall_penalty, price=price)
    market.push(params.explore, budget=least + params.explore.slack * abs(least))
    assumed = hours_by(design.tables["hourly"], "buyer", list(case.buyers), "assumed_grid_cfe")
    return market.clear(case, assumed, solver)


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
