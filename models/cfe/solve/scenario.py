"""Solves one `cfe` scenario, given the steps that it stands on."""

from collections.abc import Mapping
from dataclasses import dataclass

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.from_steps import design_market, reference_market
from wattsweep.models.cfe.solve.market import Cleared, Market
from wattsweep.models.cfe.solve.with_grid import solve_coupled, take_prices
from wattsweep.models.interface import Result
from wattsweep.models.network.network import Array
from wattsweep.models.solver.solver import Solver


@dataclass(frozen=True)
class Accounts:
    """A solve, and the grid series by which its buyers' books are kept: snapshots by buyers."""

    cleared: Cleared
    grid_cfe: Array
    traced_grid_cfe: Array | None
    grid_emissions: Array | None
    rounds: int


def solve_case(
    case: Case, params: CfeParameters, steps: Mapping[str, Result], solver: Solver
) -> Accounts:
    reference, design = steps.get("reference"), steps.get("design")
    # The market that an earlier solve has left, with the user's own series laid over it.
    known: dict[str, Array] = {}
    if params.explore is not None and design is not None:
        known = design_market(case, design)
    elif reference is not None:
        known = reference_market(case, reference)
    traced_grid_cfe = known.get("grid_cfe") if params.explore is None else None
    market, rounds = known | dict(case.given), 1

    if params.explore is not None and design is not None:
        cleared = _explored(case, params, design, known["price"], market["grid_cfe"], solver)
    elif params.market == "coupled" and reference is not None:
        coupled, rounds = solve_coupled(case, params, reference, market["grid_cfe"], solver)
        cleared, traced_grid_cfe = coupled.cleared, coupled.traced.clean_share
        market["grid_emissions"] = case.given.get(
            "grid_emissions", coupled.traced.emissions_t_per_mwh
        )
        if params.grid_cfe == "iterate":
            market["grid_cfe"] = traced_grid_cfe
    else:
        cleared = take_prices(case, params, market["price"], market["grid_cfe"], solver)

    emissions = market.get("grid_emissions")
    return Accounts(cleared, market["grid_cfe"], traced_grid_cfe, emissions, rounds)


def _explored(
    case: Case, params: CfeParameters, design: Result, price: Array, grid_cfe: Array, solver: Solver
) -> Cleared:
    """At the optimum's prices and grid CFE, since a capacity objective has no prices of its own."""
    assert params.explore is not None
    buyers = design.tables["buyers"]
    penalty = (params.shortfall_penalty or 0) * buyers["shortfall_mwh"].sum()
    least = buyers["buyer_cost"].sum() + penalty
    market = Market(case, params.shortfall_penalty, price=price)
    market.model.push(params.explore, budget=least + params.explore.slack * abs(least))
    return market.clear_meeting_targets(case, grid_cfe, solver)
