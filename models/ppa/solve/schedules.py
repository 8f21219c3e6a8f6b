"""Schedules load shifting and the battery, each for a portfolio that is already signed."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from wattsweep.models.interface import Context
from wattsweep.models.ppa.formulation.battery import build_battery_for_bill
from wattsweep.models.ppa.formulation.schedules import build_battery, build_shifting
from wattsweep.models.ppa.parameters import PpaParameters, Shifting, Storage
from wattsweep.models.ppa.prepare.battery import BatterySize, battery_offer, signed_bill
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.prepare.flexibility import battery, flexible_load
from wattsweep.models.ppa.prepare.from_steps import exposures
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.timeline import Floats, Timeline
from wattsweep.models.solver.solver import Solver

Schedule = dict[str, Floats]
S = TypeVar("S", bound=Shifting)

_SOLVER_DUST = 1e-7
_UNBUILT = 1e-5
"""An interior-point solver leaves up to this many mean loads of a battery that it does not want."""


def each_year(
    plan: Callable[[S, Timeline, Exposure, Solver], Schedule], params: S, context: Context
) -> pd.DataFrame:
    timeline, years = context.inputs["site"].timeline, exposures(params, context).items()
    return _table({year: plan(params, timeline, each, context.solver) for year, each in years})


def shift_load(
    params: Shifting, timeline: Timeline, exposure: Exposure, solver: Solver
) -> Schedule:
    flexible = flexible_load(params, timeline, exposure)
    if not flexible.movable.any():
        return {"added_mwh": np.zeros(len(timeline))}
    solution = solver.solve(build_shifting(params, flexible))
    shift = _without_dust((solution.value("raised") - solution.value("lowered")).to_numpy())
    return {"added_mwh": np.maximum(flexible.mean_load_mwh * shift, -exposure.load)}


def run_battery(
    params: Storage, timeline: Timeline, exposure: Exposure, solver: Solver
) -> Schedule:
    store = battery(params, timeline, exposure)
    flow_mwh = np.zeros(len(timeline))
    if store.can_cycle:
        flow = solver.solve(build_battery(store)).value("flow").to_numpy()
        flow_mwh[store.most_flow_mwh > 0] = store.mean_load_mwh * _without_dust(flow)
    flow_mwh = np.minimum(flow_mwh, store.most_flow_mwh)
    level = store.lowest_mwh + np.clip(np.cumsum(store.gain * flow_mwh), 0, store.usable_mwh)
    return {"added_mwh": np.where(store.charging, flow_mwh, 0 - flow_mwh), "level_mwh": level}


def run_battery_for_bill(
    params: PpaParameters, context: Context
) -> tuple[BatterySize, pd.DataFrame]:
    """It is sized on the period itself, and keeps that size in any other years."""
    site, tariff, schedules = context.inputs["site"], context.inputs.get("tariff"), {}
    size = (
        None if params.size_battery else BatterySize(params.battery_mw, params.battery_capacity_mwh)
    )
    for year, exposure in exposures(params, context).items():
        added = stored = np.zeros(len(exposure.load))
        if size is None or size.mwh:
            bill = signed_bill(params, site, tariff, exposure)
            lp = build_battery_for_bill(params, battery_offer(params, site, size), bill)
            value, mean = context.solver.solve(lp).value, bill.mean_load_mwh
            size = size or _size(
                float(value("battery_power")), float(value("battery_energy")), site
            )
            if size.mwh:
                added = mean * _without_dust((value("charge") - value("discharge")).to_numpy())
                stored = mean * _without_dust(value("stored").to_numpy())
        level = params.battery_min_level * size.mwh + stored
        schedules[year] = {"added_mwh": np.maximum(added, -exposure.load), "level_mwh": level}
    return size or BatterySize(0, 0), _table(schedules)


def _size(power: float, energy: float, site: Site) -> BatterySize:
    if min(power, energy) < _UNBUILT:
        return BatterySize(0, 0)
    mean = float(site.load.mean())
    return BatterySize(power * mean / site.timeline.step_hours, energy * mean)


def _table(by_year: Mapping[int, Schedule]) -> pd.DataFrame:
    frames = [
        pd.DataFrame({"year": year, "interval": range(len(schedule["added_mwh"]))} | schedule)
        for year, schedule in by_year.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _without_dust(values: Floats) -> Floats:
    return np.where(abs(values) > _SOLVER_DUST, values, 0)
