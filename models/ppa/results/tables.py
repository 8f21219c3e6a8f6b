"""Bills a signed portfolio and writes the metrics and tables. No LP is needed, nor imported."""

from collections.abc import Mapping
from math import isnan, nan

import numpy as np
import pandas as pd

from wattsweep.models.interface import Metric, Result
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.case import Case
from wattsweep.models.ppa.prepare.contracts import (
    Exposure,
    clean_supply,
    contracted,
    match,
    own_strike,
    weighted_match,
)
from wattsweep.models.ppa.prepare.purchase import lcoe
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.timeline import Floats
from wattsweep.models.ppa.results.bill import Bill, Terms
from wattsweep.models.ppa.results.risk import replay, risk_metrics
from wattsweep.models.ppa.results.term import Totals, by_year, over_term


def result_of(params: PpaParameters, case: Case) -> Result:
    site, exposure, schedules = case.site, case.exposure, case.schedules
    terms = Terms(params, case)
    bill = terms.bill(exposure)
    periods = {
        "load_mwh": bill.load_mwh,
        "contracted_mwh": bill.contracted_mwh,
        "shortfall_mwh": bill.shortfall_mwh,
        **bill.lines,
        "total_cost": bill.total_cost,
        "no_ppa_cost": terms.without_contract(exposure),
    }
    hourly = {
        "interval_start": site.timeline.starts,
        "local_start": site.timeline.local_starts,
        "load_mwh": exposure.load,
        "hybrid_mwh": exposure.hybrid,
        "contracted_mwh": contracted(params, exposure),
        "price": exposure.price,
        "strike": terms.prices.strike(exposure),
        "firming_price": terms.prices.firming(exposure),
        "match": match(clean_supply(exposure), exposure),
        **schedules,
    }
    portfolio = _portfolio(params, site, case.shares)
    starts = site.timeline.local_starts[terms.periods.firsts]
    tables = {
        "bill": pd.DataFrame({"period_start": starts, **periods}),
        "portfolio": pd.DataFrame(portfolio),
        "hourly": pd.DataFrame(hourly),
    }

    figures = {name: values.sum() for name, values in periods.items()}
    years = by_year(case, terms, periods["total_cost"], periods["no_ppa_cost"])
    figures |= _comparison(Totals(**{name: each.sum() for name, each in years.items()}))
    figures["annual_match"] = figures["contracted_mwh"] / figures["load_mwh"]
    present_values, tables["years"] = over_term(params, case, years)
    figures |= present_values
    figures["battery_power_mw"], figures["battery_energy_mwh"] = case.battery
    figures |= case.portfolio_costs
    figures["portfolio_lcoe"] = _mean_lcoe(portfolio)
    figures["hourly_match_weighted"] = weighted_match(exposure)
    figures["hourly_match"] = hourly["match"].mean()
    figures |= _emissions(site, exposure)
    figures |= _savings(terms, exposure, bill, schedules)
    if terms.prices.network:
        parts = terms.prices.network.of(exposure.readings().ravel())
        figures |= {name: part.sum() for name, part in parts.items()}
    if params.risk != "none":
        tables["risk"] = replay(params, site.timeline, terms, case.years)
        figures |= risk_metrics(tables["risk"], params.risk_level)

    metrics: dict[str, Metric] = {k: None if isnan(v) else float(v) for k, v in figures.items()}
    return Result(metrics | {"tariff_name": case.tariff.name if case.tariff else None}, tables)


def _portfolio(params: PpaParameters, site: Site, shares: Mapping[str, float]) -> dict[str, list]:
    names = sorted(shares)
    strikes = [own_strike(params, site, name) for name in names]
    return {
        "generator": names,
        "technology": [site.generators[name].technology or None for name in names],
        "share": [shares[name] for name in names],
        "capacity_mw": [shares[name] * site.generators[name].capacity_mw for name in names],
        "output_mwh": [shares[name] * site.conditions.output[name].sum() for name in names],
        "lcoe_per_mwh": [lcoe(params, site, name) for name in names],
        "strike_per_mwh": [params.strike if isnan(each) else each for each in strikes],
    }


def _mean_lcoe(portfolio: Mapping[str, list]) -> float:
    output, cost = np.array(portfolio["output_mwh"]), np.array(portfolio["lcoe_per_mwh"])
    return np.average(cost[output > 0], weights=output[output > 0]) if output.any() else nan


def _comparison(totals: Totals) -> dict[str, float]:
    return {
        "cost_per_mwh": totals.total_cost / totals.metered_mwh,
        "no_ppa_cost_per_mwh": totals.no_ppa_cost / totals.metered_mwh,
        "saving": totals.saving,
        "mean_strike": totals.mean_strike,
        "break_even_strike": totals.break_even_strike,
    }


def _emissions(site: Site, exposure: Exposure) -> dict[str, float]:
    if site.emissions_intensity is None:
        return {"emissions_t": nan, "no_ppa_emissions_t": nan}
    from_grid = np.maximum(exposure.load - clean_supply(exposure), 0)
    return {
        "emissions_t": float(site.emissions_intensity @ from_grid),
        "no_ppa_emissions_t": float(site.emissions_intensity @ exposure.metered),
    }


def _savings(
    terms: Terms, exposure: Exposure, bill: Bill, schedules: Mapping[str, Floats]
) -> dict[str, float]:
    """The options in the order in which they are scheduled, so that their savings add up."""
    plain = terms.bill(exposure.with_load(exposure.metered)) if schedules else bill
    shift = schedules.get("shift_mwh", np.zeros(1))
    shifted = terms.bill(exposure.with_load(exposure.metered + shift)) if shift.any() else plain
    return {
        "shifting_saving": plain.total - shifted.total,
        "battery_saving": shifted.total - bill.total,
        "network_saving": (plain.lines["network_cost"] - bill.lines["network_cost"]).sum(),
        "shifted_mwh": np.maximum(shift, 0).sum(),
        "battery_discharge_mwh": np.maximum(-schedules.get("battery_charge_mwh", 0), 0).sum(),
    }
