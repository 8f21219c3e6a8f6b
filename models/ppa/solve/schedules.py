"""Load shifting and the battery. Each is scheduled for a portfolio that is already signed.

Energy is in mean loads, so that a shop and a smelter give the solver the same numbers.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wattsweep.models.ppa.parameters import Shifting, Storage
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.reader.timeline import Floats, Timeline
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solver import Solver

Schedule = dict[str, Floats]

_TIE_BREAK = 1e-4
_SOLVER_DUST = 1e-7


def shift_load(
    params: Shifting, timeline: Timeline, exposure: Exposure, solver: Solver
) -> Schedule:
    """minimise  sum p+ (L' - C)+  +  shift_cost * energy moved  +  ramp cost * sum |steps of L'|

    with  min(L, a quantile of L) <= L' <= max L  and each day's energy kept.
    """
    unit = exposure.load.mean()
    load, offered = exposure.load / unit, exposure.offered / unit
    day_types = 2 * timeline.periods["month"].numbers() + timeline.weekend
    movable = np.maximum(load - timeline.daily_quantile(load, day_types, params.shift_quantile), 0)
    if not movable.any():
        return {"added_mwh": np.zeros(len(load))}

    ceiling = _peak(load, timeline, params.shift_ceiling)

    lp = new_lp()
    raised = lp.add_variables(0, _series(ceiling - load), name="raised")
    lowered = lp.add_variables(0, _series(movable), name="lowered")
    uncovered = lp.add_variables(0, _series(np.maximum(ceiling - offered, 0)), name="uncovered")
    change = raised - lowered
    day = _series(timeline.periods["day"].numbers()).rename("day")
    lp.add_constraints(change.groupby(day).sum() == 0, name="daily_energy")
    lp.add_constraints(uncovered - change >= _series(load - offered), name="cover")
    cost = (uncovered * _series(np.maximum(exposure.price, 0))).sum()
    cost += (raised * _series(params.shift_cost + _cheapest_first(exposure.price))).sum()

    if params.shift_ramp_cost:
        earlier = change.isel(interval=slice(-1))
        later = change.isel(interval=slice(1, None))
        step = later.assign_coords(interval=np.arange(len(load) - 1)) - earlier
        limit = _series(np.full(len(load) - 1, load.max()))
        up, down = (lp.add_variables(0, limit, name=name) for name in ("ramp_up", "ramp_down"))
        lp.add_constraints(up - down - step == _series(np.diff(load)), name="ramp")
        cost += params.shift_ramp_cost / timeline.step_hours * (up + down).sum()

    lp.add_objective(cost)
    solution = solver.solve(lp)
    shift = _without_dust((solution.value("raised") - solution.value("lowered")).to_numpy())
    return {"added_mwh": np.maximum(unit * shift, -exposure.load)}


def run_battery(
    params: Storage, timeline: Timeline, exposure: Exposure, solver: Solver
) -> Schedule:
    """maximise  sum p+ d  with  c <= (C - L)+  and  d <= (L - C)+,  both within the power.

    No interval has both a surplus and a deficit, so one flow serves for c and d, and no binary is
    needed. The battery starts at its lowest level.
    """
    unit = exposure.load.mean()
    surplus = exposure.offered - exposure.load
    charging = surplus > 0
    limit = np.minimum(abs(surplus), params.battery_mw * timeline.step_hours)
    limit[~charging & (exposure.price <= 0)] = 0
    if params.battery_ceiling:
        headroom = _peak(exposure.load, timeline, params.battery_ceiling) - exposure.load
        limit = np.where(charging, np.minimum(limit, headroom), limit)
    gain = np.where(
        charging, params.battery_charge_efficiency, -1 / params.battery_discharge_efficiency
    )
    lowest = params.battery_min_level * params.battery_capacity_mwh
    usable = params.battery_max_level * params.battery_capacity_mwh - lowest

    energy = np.zeros(len(limit))
    active = np.flatnonzero(limit)
    if usable > 0 and limit[charging].any() and limit[~charging].any():
        lp = new_lp()
        flow = lp.add_variables(0, _series(limit[active] / unit), name="flow")
        stored = lp.add_variables(0, _series(np.full(len(active), usable / unit)), name="stored")
        before = stored.shift(interval=1).to_linexpr().fillna(0)
        lp.add_constraints(stored - before - flow * _series(gain[active]) == 0, name="level")
        cost = np.where(charging, _cheapest_first(exposure.price), -exposure.price)
        lp.add_objective((flow * _series(cost[active])).sum())
        energy[active] = unit * _without_dust(solver.solve(lp).value("flow").to_numpy())

    energy = np.minimum(energy, limit)
    level = lowest + np.clip(np.cumsum(gain * energy), 0, usable)
    return {"added_mwh": np.where(charging, energy, 0 - energy), "level_mwh": level}


def _peak(load: Floats, timeline: Timeline, span: str | None) -> Floats:
    """For each interval, the highest load of its month, quarter or year, or else of all."""
    if span is None:
        return np.full(len(load), load.max())
    periods = timeline.periods[span]
    return periods.spread(periods.max(load))


def _cheapest_first(price: Floats) -> Floats:
    """A tiny cost on drawing energy. Surplus is free in both objectives but not on the bill, so
    without it equally good schedules would have different bills."""
    return _TIE_BREAK * (price - price.min() + 1)


def _series(values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values, [pd.RangeIndex(len(values), name="interval")])


def _without_dust(values: Floats) -> Floats:
    return np.where(abs(values) > _SOLVER_DUST, values, 0)
