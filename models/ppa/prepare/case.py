"""What a scenario is billed on: its inputs, and the portfolio and schedules of its steps."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wattsweep.models.interface import Context
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.battery import BatterySize, yearly_cost
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.prepare.from_steps import (
    battery_size,
    exposures,
    scheduled,
    signed_shares,
)
from wattsweep.models.ppa.prepare.purchase import portfolio_costs
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats

_SCHEDULED = {
    "shift_mwh": ("shifting", "added_mwh"),
    "battery_charge_mwh": ("battery", "added_mwh"),
    "battery_level_mwh": ("battery", "level_mwh"),
}


@dataclass(frozen=True)
class Case:
    site: Site
    tariff: Tariff | None
    shares: Mapping[str, float]
    battery: BatterySize
    portfolio_costs: Mapping[str, float]
    years: Mapping[int, Exposure]
    """The period itself, then any other years."""
    schedules: Mapping[str, Floats]
    """Of the period itself, by their columns in the hourly table."""

    @property
    def exposure(self) -> Exposure:
        return next(iter(self.years.values()))


def prepare_case(params: PpaParameters, context: Context) -> Case:
    shares, years = signed_shares(params, context), exposures(params, context)
    schedules = {
        name: scheduled(context, step, next(iter(years)), column)
        for name, (step, column) in _SCHEDULED.items()
        if step in context.upstream
    }
    site, battery = context.inputs["site"], battery_size(params, context)
    if params.size_battery and params.contract != "baseload":
        added = np.concatenate([each.load - each.demand for each in years.values()])
        cost = yearly_cost(params, battery) * site.timeline.year_shares().sum()
        costs = portfolio_costs(params, context.inputs, shares, added, cost)
    else:
        costs = portfolio_costs(params, context.inputs, shares)
    return Case(site, context.inputs.get("tariff"), shares, battery, costs, years, schedules)
