"""Solves one `cfe` scenario, given the steps that it stands on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.from_steps import budget_around, design_market, reference_market
from wattsweep.models.cfe.solve.market import Cleared, Market
from wattsweep.models.cfe.solve.with_grid import solve_coupled, take_prices
from wattsweep.models.interface import Result
from wattsweep.models.network.network import Array
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status


@dataclass(frozen=True)
class Accounts:
    """A solve, and the grid series by which its buyers' books are kept: snapshots by buyers."""

    cleared: Cleared
    grid_cfe: Array
    traced_grid_cfe: Array | None
    grid_emissions: Array | None
    rounds: int = 1


def solve_case(
    case: Case, params: CfeParameters, steps: Mapping[str, Result], solver: Solver
) -> Accounts:
    with naming_potentials(case):
        if params.explore is not None:
            return _explored(case, params, steps["design"], solver)
        if params.market == "coupled":
            return _coupled(case, params, steps["reference"], solver)
        return _price_taker(case, params, steps.get("reference"), solver)


@contextmanager
def naming_potentials(case: Case) -> Iterator[None]:
    """They are bounds, which the solver's account of an infeasible problem leaves out."""
    try:
        yield
    except NoOptimumError as end:
        tables = (getattr(case.candidates, part).table for part in PARTS)
        limited = {
            row.technology: f"{row.technology} {row.potential_mw:g} MW"
            for table in tables
            for row in table[np.isfinite(table["potential_mw"])].itertuples()
        }
        if end.status != Status.INFEASIBLE or not limited:
            raise
        message = f"{end.message} The potentials are: {', '.join(limited.values())}."
        raise NoOptimumError(end.status, message, end.conflicts) from None


def _price_taker(
    case: Case, params: CfeParameters, reference: Result | None, solver: Solver
) -> Accounts:
    traced = reference_market(case, reference)
    market = case.market(traced)
    cleared = take_prices(case, params, market["price"], market["grid_cfe"], solver)
    emissions = market.get("grid_emissions")
    return Accounts(cleared, market["grid_cfe"], traced.get("grid_cfe"), emissions)


def _coupled(case: Case, params: CfeParameters, reference: Result, solver: Solver) -> Accounts:
    start = case.given.get("grid_cfe", reference_market(case, reference)["grid_cfe"])
    coupled, rounds = solve_coupled(case, params, reference, start, solver)
    traced = coupled.traced
    grid_cfe = traced.clean_share if params.grid_cfe == "iterate" else start
    emissions = case.market({"grid_emissions": traced.emissions_t_per_mwh})["grid_emissions"]
    return Accounts(coupled.cleared, grid_cfe, traced.clean_share, emissions, rounds)


def _explored(case: Case, params: CfeParameters, design: Result, solver: Solver) -> Accounts:
    """At the optimum's prices and grid CFE, since a capacity objective has no prices of its own."""
    assert params.explore is not None
    left = design_market(case, design)
    market = Market(case, params.shortfall_penalty, price=left["price"])
    market.model.push(params.explore, budget_around(design, params))
    cleared = market.clear_meeting_targets(case, left["grid_cfe"], solver)
    return Accounts(cleared, left["grid_cfe"], None, left["grid_emissions"])
