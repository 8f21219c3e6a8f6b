"""Metrics and tables, all worked out from the hours that are stored."""

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.cfe.solve.grid_cfe_iteration import SCORE_TOLERANCE
from wattsweep.models.cfe.solve.market import Cleared
from wattsweep.models.cfe.solve.scenario import Accounts
from wattsweep.models.interface import Metric, Result
from wattsweep.models.network.network import Array
from wattsweep.models.notes import warn

_CYCLING = 1e-4
"""Charging while discharging counts from this share of the buyer's peak load."""
_MATERIAL_SCORE = 1e-3
_NO_ABATEMENT = 1e-6
"""A fall in emissions below this share of them is noise, and has no cost per tonne."""


def result_of(params: CfeParameters, accounts: Accounts, reference: Result | None) -> Result:
    hours = accounts.cleared.hours
    case = hours.case
    series = _series(accounts)
    capacity = _capacity(hours)
    totals = _totals(accounts, series, capacity)

    buyers = _ratios(totals).assign(target_price=accounts.cleared.target_price)
    together = _ratios(totals.sum(skipna=False).to_frame().T).iloc[0].to_dict()
    # The dual is per clean MWh, and the target asks for that share of this much energy.
    base = totals["consumption"].where(case.each("matching") == "hourly", totals["demand_mwh"])
    procuring = case.each("matching") != "none"
    slope = (buyers["target_price"] * base)[procuring].sum(skipna=False, min_count=1)
    metrics = together | {
        "target_price": slope / base[procuring].sum() if procuring.any() else None,
        "cost_slope": slope,
        "cost_per_mwh_slope": slope / together["demand_mwh"],
        "rounds": accounts.rounds,
        **_system_metrics(params, accounts.cleared, reference, capacity),
    }
    if params.explore is not None:
        pushed = capacity[["technology", "carrier"]].eq(params.explore.technology).any(axis=1)
        metrics["explored_mw"] = capacity["capacity_mw"][pushed].sum()
    if together["cfe_score"] - together["cfe_score_without_cycling"] > _MATERIAL_SCORE:
        warn(
            "Burning surplus in storage raises the CFE score by more than 0.1 points. "
            "Compare cfe_score with cfe_score_without_cycling."
        )

    if params.technologies is None and not params.limit_potential:
        _warn_beyond_potential(hours)

    terms = {name: case.each(name) for name in ("region", "matching", "target")}
    tables = {"buyers": buyers.assign(**terms).reset_index(), "capacity": capacity}
    if params.keep_hours:
        tables |= {"hourly": _hourly_table(hours, series), "dispatch": _dispatch(hours)}
    return Result({name: _plain(value) for name, value in metrics.items()}, tables)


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
                "Set model.limit_potential=true to keep within it."
            )


def _series(accounts: Accounts) -> dict[str, Array]:
    hours = accounts.cleared.hours
    portfolio = hours.portfolio
    grid_emissions = accounts.grid_emissions
    if grid_emissions is None:
        grid_emissions = np.full_like(hours.imports, np.nan)
    emitted = portfolio.output * portfolio.network.generators.hourly("emissions_t_per_mwh")
    sold = hours.blend_excess * hours.blends.emissions_t_per_mwh
    charged, discharged = hours.overlap()
    consumption = hours.consumption
    consumes = consumption > 1e-6 * hours.demand.max(axis=0)
    clean = hours.clean_supply(accounts.grid_cfe)
    return {
        "demand_mw": hours.demand,
        "shifted_mw": hours.shift,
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
        "grid_cfe": accounts.grid_cfe,
        "assumed_grid_cfe": accounts.cleared.assumed_grid_cfe,
        "grid_emissions_t_per_mwh": grid_emissions,
        "emissions_t_per_h": hours.imports * grid_emissions
        + hours.of_generators(emitted)
        - hours.of_blends(sold),
        # By the score's count, an hour that storage alone supplies has no consumption.
        "cfe_score": np.divide(clean, consumption, np.ones_like(clean), where=consumes).clip(0, 1),
    }


def _capacity(hours: BuyerHours) -> pd.DataFrame:
    portfolio = hours.portfolio
    flows = (portfolio.output, portfolio.discharge)
    frames = []
    for part, flow in zip(PARTS, flows, strict=True):
        units, stores = getattr(portfolio.network, part), part == "storage_units"
        frame = {
            "buyer": units["bus"],
            "technology": units["technology"],
            "carrier": units["carrier"],
            "component": part,
            "capacity_mw": portfolio.capacities()[part],
            "signed_mw": units["p_nom_min"],
            "energy_mwh": portfolio.storage_mwh if stores else np.nan,
            "output_mwh": hours.yearly(flow),
            "curtailed_mwh": 0.0 if stores else hours.yearly(portfolio.curtailed()),
            "capital_cost": portfolio.capital_costs()[part],
            "running_cost": portfolio.running_costs()[part],
        }
        frames.append(pd.DataFrame(frame))
    return pd.concat(frames, ignore_index=True)


def _totals(accounts: Accounts, series: dict[str, Array], capacity: pd.DataFrame) -> pd.DataFrame:
    """By buyer, the figures that add up over buyers."""
    hours = accounts.cleared.hours
    case, yearly = hours.case, hours.yearly
    buyers = case.candidates.buses
    money = case.clock.cost_weight_h[:, None] * series["price"]
    traced = accounts.traced_grid_cfe
    cycling = hours.of_storage(hours.overlap()[1]) > _CYCLING * case.demand_mw.max(axis=0)
    annual = case.each("matching") == "annual"
    clean = yearly(hours.clean_supply(accounts.grid_cfe))
    achieved = np.where(annual, yearly(hours.generation), clean)
    asked = case.each("target") * yearly(np.where(annual, hours.demand, hours.consumption))
    short = (asked - achieved) * (case.each("matching") != "none")

    def summed(column: str, part: str | None = None) -> pd.Series:
        rows = capacity if part is None else capacity[capacity["component"] == part]
        return rows.groupby("buyer")[column].sum().reindex(buyers, fill_value=0.0)

    totals = {
        "capital_cost": summed("capital_cost"),
        "running_cost": summed("running_cost"),
        "import_cost": (money * hours.imports).sum(axis=0),
        "excess_credit": -(money * hours.excess).sum(axis=0),
        "cost_from_grid": (money * case.demand_mw).sum(axis=0),
        "emissions_from_grid": yearly(series["grid_emissions_t_per_mwh"] * case.demand_mw),
        "consumption": yearly(hours.consumption),
        "clean": clean,
        "traced_clean": np.nan if traced is None else yearly(hours.clean_supply(traced)),
        "burnt": yearly(series["cycling_loss_mw"]),
        "generation": yearly(hours.generation),
        "shortfall_mwh": np.where(short > SCORE_TOLERANCE * yearly(hours.consumption), short, 0.0),
        "demand_mwh": yearly(case.demand_mw),
        "import_mwh": yearly(hours.imports),
        "excess_mwh": yearly(hours.excess),
        "curtailed_mwh": yearly(series["curtailed_mw"]),
        "shifted_mwh": yearly(hours.shift.clip(min=0)),
        "generation_mw": summed("capacity_mw", "generators"),
        "storage_mw": summed("capacity_mw", "storage_units"),
        "cycling_hours": yearly(cycling.astype(float)),
        "buyer_emissions_t": yearly(series["emissions_t_per_h"]),
    }
    return pd.DataFrame(totals, buyers).astype(float)


def _ratios(totals: pd.DataFrame) -> pd.DataFrame:
    demand, consumption = totals["demand_mwh"], totals["consumption"]
    parts = totals[["capital_cost", "running_cost", "import_cost", "excess_credit"]]
    cost = parts.sum(axis=1)
    premium = cost - totals["cost_from_grid"]
    avoided = totals["emissions_from_grid"] - totals["buyer_emissions_t"]
    not_clean = consumption - totals["clean"]
    return pd.concat(
        [totals.loc[:, "shortfall_mwh":], parts.div(demand, axis=0).add_suffix("_per_mwh")], axis=1
    ).assign(
        buyer_cost=cost,
        cost_per_mwh=cost / demand,
        premium_per_mwh=premium / demand,
        cfe_score=totals["clean"] / consumption,
        cfe_score_without_cycling=1 - not_clean / (consumption - totals["burnt"]),
        cfe_score_of_load=1 - not_clean / demand,
        traced_cfe_score=totals["traced_clean"] / consumption,
        annual_match=totals["generation"] / demand,
        excess_share=totals["excess_mwh"] / demand,
        buyer_abatement_cost=premium
        / avoided.where(avoided > _NO_ABATEMENT * totals["emissions_from_grid"]),
    )


def _system_metrics(
    params: CfeParameters, cleared: Cleared, reference: Result | None, capacity: pd.DataFrame
) -> dict[str, float]:
    if reference is None:
        return {}
    before = {name: float(value or 0) for name, value in reference.metrics.items()}
    metrics = {"reference_cost": before["cost"]}
    if cleared.grid is None:
        return metrics
    cost = cleared.grid.running_cost() + capacity[["capital_cost", "running_cost"]].sum().sum()
    emissions = cleared.grid.emissions_t().sum() + cleared.hours.portfolio.emissions_t().sum()
    change = emissions - before["emissions_t"]
    metrics |= {
        "system_cost": cost,
        "system_emissions_t": emissions,
        "system_emissions_change_t": change,
    }
    # A load that the reference does not serve would be counted as a cost of abatement.
    same_load = all(terms.load is None for terms in cleared.hours.case.buyers.values())
    same_load &= not {"demand", "p_set"} & {*params.buyer_scale, *params.buyer_replace}
    if same_load and change < -_NO_ABATEMENT * abs(before["emissions_t"]):
        metrics["abatement_cost"] = (cost - before["running_cost"]) / -change
    return metrics


def _hourly_table(hours: BuyerHours, series: dict[str, Array]) -> pd.DataFrame:
    clock = hours.case.clock
    when = clock.table().assign(weight_h=clock.energy_weight_h)
    frames = [
        when.assign(buyer=buyer, **{name: values[:, at] for name, values in series.items()})
        for at, buyer in enumerate(hours.case.buyers)
    ]
    return pd.concat(frames, ignore_index=True)


def _dispatch(hours: BuyerHours) -> pd.DataFrame:
    portfolio, when = hours.portfolio, hours.case.clock.table()
    frames = [when.iloc[:0].assign(buyer="", technology="", output_mw=0.0)]
    for part, flow in zip(
        PARTS, (portfolio.output, portfolio.discharge - portfolio.charge), strict=True
    ):
        units = getattr(portfolio.network, part)
        frames += [
            when.assign(
                buyer=units["bus"][at], technology=units["technology"][at], output_mw=flow[:, at]
            )
            for at in np.flatnonzero(portfolio.capacities()[part])
        ]
    return pd.concat(frames, ignore_index=True)


def _plain(value: float | None) -> Metric:
    if isinstance(value, int):
        return value
    return None if value is None or np.isnan(value) else float(value)
