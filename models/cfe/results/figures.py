"""The buyers' figures, by year and by month, all worked out from the hours that are stored."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.cfe.solve.grid_cfe_iteration import SCORE_TOLERANCE
from wattsweep.models.cfe.solve.scenario import Accounts
from wattsweep.models.network.network import Array, Clock, incidence

NO_ABATEMENT = 1e-6
"""A fall in emissions below this share of them is noise, and has no cost per tonne."""
_PARTS_OF_COST = ("capital_cost", "running_cost", "import_cost", "excess_credit")
_CYCLING = 1e-4
"""Charging while discharging counts from this share of the buyer's peak load."""


def hourly_series(accounts: Accounts) -> dict[str, Array]:
    """The columns of the `hourly` table, snapshots by buyers."""
    hours = accounts.cleared.hours
    portfolio, unknown = hours.portfolio, np.full_like(hours.imports, np.nan)
    grid_emissions = unknown if accounts.grid_emissions is None else accounts.grid_emissions
    sold = hours.blend_excess * hours.blends.emissions_t_per_mwh
    charged, discharged = hours.overlap()
    # Under score=consumption, an hour that storage alone supplies has nothing to score.
    is_scored = hours.scored > 1e-6 * hours.demand.max(axis=0)
    not_clean = hours.not_clean(accounts.grid_cfe)
    share = np.divide(not_clean, hours.scored, np.zeros_like(not_clean), where=is_scored)
    return {
        "demand_mw": hours.demand,
        "shifted_mw": hours.shift,
        "transferred_mw": hours.transfer,
        "generation_mw": hours.generation,
        "fossil_mw": hours.fossil,
        "charge_mw": hours.of_storage(portfolio.charge),
        "discharge_mw": hours.of_storage(portfolio.discharge),
        "level_mwh": hours.of_storage(portfolio.level),
        "import_mw": hours.imports,
        "excess_mw": hours.excess,
        "fossil_excess_mw": hours.fossil_excess,
        "curtailed_mw": hours.of_generators(portfolio.curtailed()),
        "cycling_loss_mw": hours.of_storage(charged - discharged),
        "price": accounts.cleared.price,
        "import_fee": hours.case.import_fee,
        "grid_cfe": accounts.grid_cfe,
        "assumed_grid_cfe": accounts.cleared.assumed_grid_cfe,
        "grid_emissions_t_per_mwh": grid_emissions,
        "marginal_emissions_t_per_mwh": hours.case.given.get("marginal_emissions", unknown),
        "emissions_t_per_h": hours.imports * grid_emissions
        + _emitted(hours)
        - hours.of_blends(sold),
        "cfe_score": (1 - share).clip(0, 1),
    }


def yearly_totals(
    accounts: Accounts, series: dict[str, Array], capacity: pd.DataFrame, residual_mix: Array
) -> pd.DataFrame:
    """By buyer, the figures that add up over buyers and, with their chances, over futures."""
    hours = accounts.cleared.hours
    case = hours.case
    money = case.clock.cost_weight_h[:, None] * series["price"]
    with_fee = money + case.clock.cost_weight_h[:, None] * case.import_fee
    miss, base = hours.miss(accounts.grid_cfe), hours.target_base()
    procures = case.each("matching") != "none"

    of_buyer = incidence(capacity["buyer"], case.names)

    def summed(column: str, part: str | None = None) -> Array:
        counts = part is None or capacity["component"].to_numpy() == part
        return (capacity[column].to_numpy(float) * counts) @ of_buyer

    totals = {name: hours.yearly(rate) for name, rate in _rates(accounts, series).items()} | {
        "capital_cost": summed("capital_cost"),
        "running_cost": summed("running_cost"),
        "import_cost": (with_fee * hours.imports).sum(axis=0),
        "excess_credit": -(money * hours.excess).sum(axis=0),
        "cost_from_grid": (with_fee * case.demand_mw).sum(axis=0),
        "shortfall_mwh": (miss * (miss > SCORE_TOLERANCE) * base).sum(axis=0),
        "missed_targets": (miss > SCORE_TOLERANCE).sum(axis=0),
        "target_base": base.sum(axis=0),
        "cost_slope": np.where(procures, accounts.cleared.cost_slope, 0.0),
        "scope2_market_t": _market_based_t(hours, series, residual_mix),
        "generation_mw": summed("capacity_mw", "generators"),
        "storage_mw": summed("capacity_mw", "storage_units"),
    }
    return pd.DataFrame(np.array([*totals.values()], float).T, case.names, [*totals])


def yearly_figures(totals: pd.DataFrame) -> pd.DataFrame:
    """The totals, and the shares and costs per MWh that follow from them."""
    sums = {str(name): column.to_numpy() for name, column in totals.items()}
    demand, from_grid = sums["demand_mwh"], sums["buyer_emissions_without_portfolio_t"]
    cost = np.sum([sums[part] for part in _PARTS_OF_COST], axis=0)
    premium, avoided = cost - sums["cost_from_grid"], from_grid - sums["buyer_emissions_t"]
    figures = {f"{part}_per_mwh": sums[part] / demand for part in _PARTS_OF_COST} | {
        "buyer_cost": cost,
        "cost_per_mwh": cost / demand,
        "premium_per_mwh": premium / demand,
        "cost_per_mwh_without_portfolio": sums["cost_from_grid"] / demand,
        "target_price": _over(sums["cost_slope"], sums["target_base"]),
        "meets_target": sums["missed_targets"] == 0,
        "buyer_abatement_cost": _over(premium, avoided, NO_ABATEMENT * abs(from_grid)),
    }
    return pd.concat([totals, pd.DataFrame(_shares(sums) | figures, totals.index)], axis=1)


def monthly_figures(accounts: Accounts, series: dict[str, Array]) -> pd.DataFrame | None:
    """A row for each buyer and calendar month. None where the snapshots are no dates."""
    case = accounts.cleared.hours.case
    if not isinstance(case.clock.stamps, pd.DatetimeIndex):
        return None
    months = replace(case.every("month"), weight_h=_hours_that_pass(case.clock))
    totals = {
        name: months.energy(rate).T.ravel() for name, rate in _rates(accounts, series).items()
    }
    starts = pd.to_datetime(months.names, format="%Y-%m")
    rows = pd.MultiIndex.from_product([case.names, starts], names=["buyer", "month"])
    return pd.DataFrame(totals | _shares(totals), rows).reset_index()


def _emitted(hours: BuyerHours) -> Array:
    """By the portfolio itself, in t/h."""
    generators, output = hours.portfolio.network.generators, hours.portfolio.output
    emitted = hours.of_generators(output * generators.hourly("emissions_t_per_mwh"))
    is_unknown = hours.of_generators(output * generators["emissions_unknown"]) > 0
    return np.where(is_unknown, np.nan, emitted)


def _market_based_t(hours: BuyerHours, series: dict[str, Array], residual_mix: Array) -> Array:
    """Scope 2 by the GHG Protocol, which matches contracts to the load by the year.

    All of the portfolio's output counts, since its certificates stay with the buyer. The load that
    they leave has the factor of the residual mix or, where that is NaN, of the grid.
    """
    yearly = hours.case.years.energy
    load, contracted = yearly(hours.demand), yearly(hours.generation + hours.fossil)
    of_grid = yearly(hours.demand * series["grid_emissions_t_per_mwh"])
    uncovered = np.where(np.isnan(residual_mix), of_grid, residual_mix * load)
    covered = np.minimum(contracted, load)
    claimed = np.divide(covered, contracted, np.zeros_like(load), where=contracted > 0)
    left = 1 - np.divide(covered, load, np.ones_like(load), where=load > 0)
    return np.asarray((left * uncovered + claimed * yearly(_emitted(hours))).sum(axis=0))


def _hours_that_pass(clock: Clock) -> Array:
    """The snapshots' weights, scaled from a mean year back to the time that they span."""
    span_h = (clock.stamps.max() - clock.stamps.min()) / pd.Timedelta("1h") + clock.duration_h[-1]
    return clock.energy_weight_h * span_h / clock.energy_weight_h.sum()


def _rates(accounts: Accounts, series: dict[str, Array]) -> dict[str, Array]:
    """What adds up over the hours, by the name of its sum."""
    hours = accounts.cleared.hours
    case, traced = hours.case, accounts.traced_grid_cfe
    marginal = series["marginal_emissions_t_per_mwh"]
    cycling = hours.of_storage(hours.overlap()[1]) > _CYCLING * case.demand_mw.max(axis=0)
    return {
        "scored": hours.scored,
        "consumption": hours.consumption,
        "not_clean": hours.not_clean(accounts.grid_cfe),
        "not_contracted": hours.not_clean(np.zeros_like(hours.imports)),
        "traced_not_clean": np.nan * hours.scored if traced is None else hours.not_clean(traced),
        "scored_burning": series["cycling_loss_mw"] * (case.each("score") == "consumption"),
        "generation": hours.generation,
        "emissions_avoided": marginal * (hours.generation - hours.net_charge),
        "emissions_caused": marginal * hours.demand,
        "demand_mwh": hours.demand,
        "import_mwh": hours.imports,
        "excess_mwh": hours.excess,
        "curtailed_mwh": series["curtailed_mw"],
        "shifted_mwh": hours.shift.clip(min=0),
        "transferred_mwh": hours.transfer.clip(min=0),
        "cycling_hours": cycling.astype(float),
        "scope2_location_t": series["grid_emissions_t_per_mwh"] * hours.demand,
        "buyer_emissions_t": series["emissions_t_per_h"],
        "buyer_emissions_without_portfolio_t": series["grid_emissions_t_per_mwh"] * case.demand_mw,
    }


def _shares(sums: Mapping[str, Array]) -> dict[str, Array]:
    def share(part: str, whole: Array) -> Array:
        return _over(sums[part], whole)

    demand, scored = sums["demand_mwh"], sums["scored"]
    return {
        "cfe_score": 1 - share("not_clean", scored),
        "cfe_score_without_cycling": 1 - share("not_clean", scored - sums["scored_burning"]),
        "cfe_score_of_load": 1 - share("not_clean", demand),
        "cfe_score_of_consumption": 1 - share("not_clean", sums["consumption"]),
        "traced_cfe_score": 1 - share("traced_not_clean", scored),
        "contracted_cfe_score": (1 - share("not_contracted", demand)).clip(min=0),
        "annual_match": share("generation", demand),
        "emissions_match": share("emissions_avoided", sums["emissions_caused"]),
        "excess_share": share("excess_mwh", demand),
        "curtailed_share": share("curtailed_mwh", sums["generation"] + sums["curtailed_mwh"]),
    }


def _over(part: Array, whole: Array, least: Array | float = 0.0) -> Array:
    """NaN unless the whole is above `least`."""
    return part / np.where(whole > least, whole, np.nan)
