"""A scenario's metrics and tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wattsweep.models.cfe.outputs import BUYER_METRICS, TABLES
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS, called
from wattsweep.models.cfe.prepare.from_steps import reference_market
from wattsweep.models.cfe.results.books import books_of, of_all_buyers, with_terms
from wattsweep.models.cfe.results.figures import (
    NO_ABATEMENT,
    yearly_figures,
)
from wattsweep.models.cfe.results.grid_supply import grid_supply
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.cfe.solve.market import Cleared
from wattsweep.models.cfe.solve.scenario import Accounts
from wattsweep.models.interface import Metric, Result
from wattsweep.models.network.outputs import GRID_TABLES
from wattsweep.models.notes import warn

_MATERIAL_SCORE = 1e-3
_COLLAPSED = 0.5


def result_of(params: CfeParameters, accounts: Accounts, reference: Result | None) -> Result:
    cleared, books = accounts.cleared, books_of(params, accounts)
    metrics = buyer_metrics(params, books.totals, cleared.hours) | {
        "rounds": accounts.rounds,
        **_system_metrics(params, cleared, reference, books.capacity),
    }
    if cleared.grid is not None and books.case.import_fee.any():
        metrics["cost_slope"] = np.nan  # the fees are in the objective, and not in system_cost
    if cleared.grid is not None and reference is not None and not params.grid_invests:
        _warn_of_collapsed_prices(cleared, reference)
    buyers = yearly_figures(with_terms(books.totals, books.case))[list(TABLES["buyers"])]
    tables = {"buyers": buyers, "capacity": books.capacity, **books.in_time}
    return Result(plain(metrics), tables | grid_tables_of(cleared, reference))


def buyer_metrics(
    params: CfeParameters, totals: pd.DataFrame, hours: BuyerHours
) -> dict[str, float]:
    """Of all buyers together. `hours` are those of any year with the last portfolio."""
    together = of_all_buyers([totals]).iloc[0]
    slope = together["cost_slope"] if together["target_base"] else np.nan
    metrics = {name: together[name] for name in BUYER_METRICS} | {
        "cost_slope": slope,
        "cost_per_mwh_slope": slope / together["demand_mwh"],
        "matching_step_h": hours.case.step_h,
    }
    if params.explore is not None:
        metrics["explored_mw"] = _explored_mw(hours, params.explore.technology)
    if together["cfe_score"] - together["cfe_score_without_cycling"] > _MATERIAL_SCORE:
        warn(
            "Burning surplus in storage raises the CFE score by more than 0.1 points. "
            "Compare cfe_score with cfe_score_without_cycling, or leave model.score out."
        )
    if not params.limit_potential:
        _warn_beyond_potential(hours)
    return metrics


def plain(metrics: Mapping[str, float]) -> dict[str, Metric]:
    return {name: _plain(value) for name, value in metrics.items()}


def _explored_mw(hours: BuyerHours, technology: str) -> float:
    portfolio = hours.portfolio
    generators, storage = portfolio.network.generators, portfolio.network.storage_units
    storage_mw = np.where(np.isinf(storage["p_nom"]), portfolio.charge_mw, portfolio.storage_mw)
    generator_mw = portfolio.generator_mw @ called(generators, technology)
    return float(generator_mw + storage_mw @ called(storage, technology))


def grid_tables_of(cleared: Cleared, reference: Result | None) -> dict[str, pd.DataFrame]:
    """Of the grid as it was solved with the buyers, or else of the reference."""
    tables = reference.tables if reference else {}
    if cleared.grid is not None:
        tables = {**cleared.grid_tables, "grid_supply": grid_supply(cleared.grid)}
    fewest_rows = dict.fromkeys([*GRID_TABLES, "grid_supply"], 1) | {"buses": 2}
    return {
        name: tables[name]
        for name, rows in fewest_rows.items()
        if len(tables.get(name, ())) >= rows
    }


def _warn_of_collapsed_prices(cleared: Cleared, reference: Result) -> None:
    """On a grid that is built from nothing, most of the reference's price pays for capital."""
    case = cleared.hours.case
    energy = case.clock.cost_weight_h[:, None] * case.demand_mw
    before = np.sum(energy * reference_market(case, reference)["price"])
    if before > 0 and np.sum(energy * cleared.price) < _COLLAPSED * before:
        warn(
            "With the grid's capacity fixed, its prices fall to under half of the reference's, so "
            "cost_per_mwh leaves out much of what the grid's plant costs. Leave "
            "model.grid_invests=false out, or set model.market=price_taker."
        )


def _warn_beyond_potential(hours: BuyerHours) -> None:
    for part in PARTS:
        units, built = (
            getattr(hours.portfolio.network, part),
            hours.portfolio.capacities()[part],
        )
        own = units["p_nom_max_cfe"]
        beyond = built > np.where(np.isnan(own), units["grid_potential_mw"], own)
        for technology in units["technology"][beyond]:
            warn(
                f"A buyer builds more of {technology} than the network gives as its potential. "
                "Leave model.limit_potential=false out to keep within it."
            )


def _system_metrics(
    params: CfeParameters, cleared: Cleared, reference: Result | None, capacity: pd.DataFrame
) -> dict[str, float]:
    if reference is None:
        return {}
    before = {
        name: np.nan if value is None else float(value) for name, value in reference.metrics.items()
    }
    metrics = {"reference_cost": before["cost"]}
    if cleared.grid is None:
        return metrics
    cost = cleared.grid.running_cost() + capacity[["capital_cost", "running_cost"]].sum().sum()
    cost_before = before["cost" if params.grid_invests else "running_cost"]
    if params.grid_invests:
        cost += sum(each.sum() for each in cleared.grid.capital_costs().values())
    emissions = cleared.grid.total_emissions_t() + cleared.hours.portfolio.total_emissions_t()
    change = emissions - before["emissions_t"]
    metrics |= {
        "system_cost": cost,
        "system_emissions_t": emissions,
        "system_emissions_change_t": change,
    }
    # A load that the reference does not serve would be counted as a cost of abatement.
    same_load = all(terms.load is None for terms in cleared.hours.case.buyers.values())
    same_load &= not {"demand", "p_set"} & {*params.buyer_scale, *params.buyer_replace}
    if same_load and change < -NO_ABATEMENT * abs(before["emissions_t"]):
        metrics["abatement_cost"] = (cost - cost_before) / -change
    return metrics


def _plain(value: float | None) -> Metric:
    if isinstance(value, int):
        return value
    return None if value is None or np.isnan(value) else float(value)
