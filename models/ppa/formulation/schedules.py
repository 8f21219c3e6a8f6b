"""The LPs of load shifting and of a battery on surplus. L is load and C contracted energy."""

import numpy as np
import pandas as pd
from linopy import LinearExpression, Model, Variable
from xarray import DataArray

from wattsweep.models.ppa.formulation.battery import carry_level
from wattsweep.models.ppa.parameters import Shifting
from wattsweep.models.ppa.prepare.flexibility import Battery, FlexibleLoad
from wattsweep.models.ppa.reader.timeline import Floats
from wattsweep.models.solver.problem import new_lp

_TIE_BREAK = 1e-4


def build_shifting(params: Shifting, flexible: FlexibleLoad) -> Model:
    """minimise  sum p+ (L' - C)+  +  shift_cost * energy moved  +  ramp cost * sum |steps of L'|

    The shifted load L' = L + shift lies between its fixed part and the ceiling.
    """
    lp, load = new_lp(), flexible.load
    raised = lp.add_variables(0, _series(flexible.ceiling - load), name="raised")
    lowered = lp.add_variables(0, _series(flexible.movable), name="lowered")
    most_uncovered = np.maximum(flexible.ceiling - flexible.offered, 0)
    uncovered = lp.add_variables(0, _series(most_uncovered), name="uncovered")
    shift = raised - lowered
    keep_daily_energy(lp, shift, _series(flexible.day).rename("day"))
    cover_shifted_load(lp, shift, uncovered, _series(load - flexible.offered))
    cost = (uncovered * _series(np.maximum(flexible.price, 0))).sum()
    cost += (raised * _series(params.shift_cost + _cheapest_first(flexible.price))).sum()

    if params.shift_ramp_cost:
        limit = _series(np.full(len(load) - 1, load.max()))
        up, down = (lp.add_variables(0, limit, name=name) for name in ("ramp_up", "ramp_down"))
        measure_ramps(lp, up, down, _steps_of(shift), _series(np.diff(load)))
        cost += params.shift_ramp_cost / flexible.step_hours * (up + down).sum()
    lp.add_objective(cost)
    return lp


def build_battery(battery: Battery) -> Model:
    """maximise  sum p+ discharge,  over the intervals in which the battery can do anything."""
    lp, active = new_lp(), battery.most_flow_mwh > 0
    most_flow = battery.most_flow_mwh[active] / battery.mean_load_mwh
    most_stored = np.full(active.sum(), battery.usable_mwh / battery.mean_load_mwh)
    flow = lp.add_variables(0, _series(most_flow), name="flow")
    stored = lp.add_variables(0, _series(most_stored), name="stored")
    carry_level(lp, stored, flow * _series(battery.gain[active]))
    cost = np.where(battery.charging, _cheapest_first(battery.price), -battery.price)
    lp.add_objective((flow * _series(cost[active])).sum())
    return lp


def keep_daily_energy(lp: Model, shift: LinearExpression, day: DataArray) -> None:
    """Load moves only within its day:  sum_{t in day} shift_t = 0."""
    lp.add_constraints(shift.groupby(day).sum() == 0, name="daily_energy")


def cover_shifted_load(
    lp: Model, shift: LinearExpression, uncovered: Variable, deficit: DataArray
) -> None:
    """What the contract does not supply is uncovered:  u_t - shift_t >= L_t - C_t."""
    lp.add_constraints(uncovered - shift >= deficit, name="cover")


def measure_ramps(
    lp: Model, up: Variable, down: Variable, shift_step: LinearExpression, load_step: DataArray
) -> None:
    """Split each step of the shifted load:  up_t - down_t = L'_{t+1} - L'_t."""
    lp.add_constraints(up - down - shift_step == load_step, name="ramp")


def _steps_of(series: LinearExpression) -> LinearExpression:
    earlier, later = series.isel(interval=slice(-1)), series.isel(interval=slice(1, None))
    return later.assign_coords(interval=np.arange(earlier.sizes["interval"])) - earlier


def _cheapest_first(price: Floats) -> Floats:
    """A tiny cost on drawing energy. Surplus is free in both objectives but not on the bill, so
    without it equally good schedules would have different bills."""
    return _TIE_BREAK * (price - price.min() + 1)


def _series(values: np.ndarray) -> DataArray:
    return DataArray(values, [pd.RangeIndex(len(values), name="interval")])
