"""Schedules load shifting and the battery, each for a portfolio that is already signed."""

import numpy as np

from wattsweep.models.ppa.formulation.schedules import build_battery, build_shifting
from wattsweep.models.ppa.parameters import Shifting, Storage
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.prepare.flexibility import battery, flexible_load
from wattsweep.models.ppa.reader.timeline import Floats, Timeline
from wattsweep.models.solver.solver import Solver

Schedule = dict[str, Floats]

_SOLVER_DUST = 1e-7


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


def _without_dust(values: Floats) -> Floats:
    return np.where(abs(values) > _SOLVER_DUST, values, 0)
