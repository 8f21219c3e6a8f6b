"""A battery of power P and capacity E, with charge c and discharge d, and the LP of its bill.

It charges from contracted energy only, so all that it gives back is clean.
"""

import numpy as np
import pandas as pd
from linopy import LinearExpression, Model, Variable
from xarray import DataArray

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.battery import BatteryOffer, SignedBill
from wattsweep.models.ppa.prepare.network_charges import Peaks
from wattsweep.models.solver.problem import new_lp

_WEAR = 1e-3
"""A tiny cost of charging, in money per MWh, so that the battery does not cycle for nothing."""


def build_battery_for_bill(params: PpaParameters, offer: BatteryOffer, bill: SignedBill) -> Model:
    """minimise  sum covered_price (c - d) + uncovered_extra u  +  demand charges  +  its own cost

    and for hourly_match the penalty of the portfolio's LP.
    """
    lp, intervals = new_lp(), pd.RangeIndex(len(bill.load), name="interval")
    load, offered, price, extra = (
        DataArray(each, [intervals])
        for each in (bill.load, bill.offered, bill.covered_price, bill.uncovered_extra)
    )
    drawn, cost = add_battery(lp, offer, load)
    uncovered = lp.add_variables(0, load, name="uncovered")
    lp.add_constraints(uncovered - drawn >= load - offered, name="cover")
    cost += (drawn * price).sum() + (uncovered * extra).sum()
    for number, peaks in enumerate(bill.peaks):
        cost += _demand_charge(lp, drawn, peaks, f"peak_{number}")
    if params.contract == "hourly_match":
        missed = lp.add_variables(0, name="missed_match")
        weight = DataArray(
            np.divide(1, bill.load, out=0 * bill.load, where=bill.load > 0), [intervals]
        )
        require_hourly_match(lp, (uncovered * weight).sum(), missed, params.volume, len(intervals))
        cost += params.match_penalty * bill.load.sum() * missed
    lp.add_objective(cost)
    return lp


def add_battery(
    lp: Model, offer: BatteryOffer, load: DataArray
) -> tuple[LinearExpression, LinearExpression]:
    """Gives what the battery adds to the load, c - d, and its own cost."""
    power = lp.add_variables(*offer.power, name="battery_power")
    energy = lp.add_variables(*offer.energy, name="battery_energy")
    charge = lp.add_variables(0, coords=load.coords, name="charge")
    discharge = lp.add_variables(0, load, name="discharge")
    stored = lp.add_variables(0, coords=load.coords, name="stored")
    limit_flows(lp, charge, discharge, power)
    limit_level(lp, stored, offer.usable_share * energy)
    gain = offer.charge_efficiency * charge - discharge / offer.discharge_efficiency
    carry_level(lp, stored, gain)
    if offer.intervals_held:
        lp.add_constraints(energy - offer.intervals_held * power == 0, name="battery_hours")
    cost = offer.power_cost * power + offer.energy_cost * energy + _WEAR * charge.sum()
    return charge - discharge, cost


def limit_flows(lp: Model, charge: Variable, discharge: Variable, power: Variable) -> None:
    """c_t + d_t <= P.  No optimum has both in one interval, since that only loses energy."""
    lp.add_constraints(charge + discharge - power <= 0, name="battery_flow")


def limit_level(lp: Model, stored: Variable, usable: LinearExpression) -> None:
    """Counted from the lowest level:  stored_t <= (max_level - min_level) E."""
    lp.add_constraints(stored - usable <= 0, name="battery_level")


def carry_level(lp: Model, stored: Variable, gain: LinearExpression) -> None:
    """From the lowest level on:  stored_t = stored_{t-1} + gain_t."""
    before = stored.shift(interval=1).to_linexpr().fillna(0)
    lp.add_constraints(stored - before - gain == 0, name="level")


def require_hourly_match(
    lp: Model, unmatched: LinearExpression, missed: Variable, volume: float, count: int
) -> None:
    """The mean match over the N intervals reaches the volume, or misses it by z:

    N z - sum_{t: L_t > 0} u_t / L_t >= N (volume - 1)
    """
    lp.add_constraints(count * missed - unmatched >= count * (volume - 1), name="match")


def _demand_charge(lp: Model, drawn: LinearExpression, peaks: Peaks, name: str) -> LinearExpression:
    """In the charge's window:  peak_month >= the interval's highest reading + c_t - d_t."""
    months = pd.RangeIndex(len(peaks.cost), name="month")
    intervals = pd.Index(peaks.intervals, name="interval")
    peak = lp.add_variables(peaks.least, coords=[months], name=name)
    own_peak = peak.isel(month=DataArray(peaks.month, [intervals])).to_linexpr().drop_vars("month")
    highest = DataArray(peaks.highest, [intervals])
    lp.add_constraints(own_peak - drawn.sel(interval=intervals) >= highest, name=f"below_{name}")
    return (peak * DataArray(peaks.cost, [months])).sum()
