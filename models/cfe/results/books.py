"""The buyers' books of one year of operation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.cfe.outputs import TABLES
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS, available_mwh
from wattsweep.models.cfe.prepare.case import DAY_H, Case
from wattsweep.models.cfe.results.figures import (
    hourly_series,
    monthly_figures,
    yearly_figures,
    yearly_totals,
)
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.cfe.solve.scenario import Accounts
from wattsweep.models.network.network import Array


@dataclass(frozen=True)
class Books:
    case: Case
    totals: pd.DataFrame
    """By buyer."""
    capacity: pd.DataFrame
    in_time: dict[str, pd.DataFrame]
    """The tables by month and by hour."""


def books_of(params: CfeParameters, accounts: Accounts) -> Books:
    hours = accounts.cleared.hours
    series, capacity, in_time = hourly_series(accounts), capacity_table(hours), {}
    if (monthly := monthly_figures(accounts, series)) is not None:
        in_time["monthly"] = monthly.filter(list(TABLES["monthly"]))
    if params.keep_hours:
        in_time |= {"hourly": _hourly_table(hours, series), "dispatch": _dispatch(hours)}
    residual_mix = np.array([site.residual_emissions for site in params.sites().values()], float)
    totals = yearly_totals(accounts, series, capacity, residual_mix)
    return Books(hours.case, totals, capacity, in_time)


def of_all_buyers(totals: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A row of figures for each table of totals."""
    sums = [each.to_numpy().sum(axis=0) for each in totals]
    return yearly_figures(pd.DataFrame(sums, columns=totals[0].columns))


def with_terms(totals: pd.DataFrame, case: Case) -> pd.DataFrame:
    terms = {name: case.each(name) for name in ("region", "matching", "target")}
    if case.step_h >= DAY_H:
        terms["matching"] = np.where(terms["matching"] == "hourly", "daily", terms["matching"])
    return totals.assign(**terms).reset_index()


def capacity_table(hours: BuyerHours) -> pd.DataFrame:
    portfolio = hours.portfolio
    flows = (portfolio.output, portfolio.discharge)
    strike_cost = np.nan_to_num(portfolio.network.generators["strike"]) * portfolio.generator_mw
    strike_cost *= available_mwh(portfolio.network)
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
            "charge_mw": portfolio.charge_mw if stores else np.nan,
            "output_mwh": hours.yearly(flow),
            "curtailed_mwh": 0.0 if stores else hours.yearly(portfolio.curtailed()),
            "capital_cost": portfolio.capital_costs()[part],
            "running_cost": portfolio.running_costs()[part] + (0.0 if stores else strike_cost),
        }
        frames.append(pd.DataFrame(frame))
    return pd.concat(frames, ignore_index=True)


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
