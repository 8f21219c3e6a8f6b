"""Prosumers: loads with their own PV and battery, which must partly supply themselves."""

from dataclasses import dataclass

import linopy
import xarray as xr

from wattsweep.models.network.formulation.expressions import labelled
from wattsweep.models.network.formulation.system import System
from wattsweep.models.res_share.prepare.prosumers import prosumer_load_mw
from wattsweep.models.res_share.reader.modules import ModuleData

SELF_GENERATION_LIMIT = {"self_generation": "the energy that {prosumer} generate for themselves"}


@dataclass(frozen=True)
class _Prosumers:
    """Terms by snapshot and group of prosumers."""

    load: xr.DataArray
    pv: linopy.LinearExpression
    charge: linopy.LinearExpression
    discharge: linopy.LinearExpression
    own_use: linopy.Variable
    """The part of their load that they meet themselves."""
    weight_h: xr.DataArray


def add_prosumers(system: System, rows: ModuleData) -> None:
    """They buy what they lack and sell their surplus at the bus, so its balance needs no terms."""
    lp, storage, clock = system.lp, system.storage, system.network.clock
    groups = rows.rows.index.rename("prosumer")
    load = labelled(prosumer_load_mw(system.network, rows), clock.index, groups)
    prosumers = _Prosumers(
        load,
        pv=system.generators.by("owner", groups),
        charge=storage.by(storage.charge, "owner", groups),
        discharge=storage.by(storage.discharge, "owner", groups),
        own_use=lp.add_variables(0, load, name="prosumer_use"),
        weight_h=labelled(clock.energy_weight_h, clock.index),
    )
    _charge_from_own_pv(lp, prosumers)
    _limit_own_use(lp, prosumers)
    _require_self_generation(lp, prosumers, labelled(rows["min_self_generation_share"], groups))


def _charge_from_own_pv(lp: linopy.Model, prosumers: _Prosumers) -> None:
    """pv_t >= charge_t."""
    lp.add_constraints(prosumers.pv >= prosumers.charge, name="prosumer_charging")


def _limit_own_use(lp: linopy.Model, prosumers: _Prosumers) -> None:
    """pv_t - charge_t + discharge_t >= own_use_t."""
    supply = prosumers.pv - prosumers.charge + prosumers.discharge
    lp.add_constraints(supply >= prosumers.own_use, name="prosumer_supply")


def _require_self_generation(lp: linopy.Model, prosumers: _Prosumers, share: xr.DataArray) -> None:
    """sum_t w_t own_use_t >= min_self_generation_share * sum_t w_t load_t."""
    own_use = (prosumers.own_use * prosumers.weight_h).sum("snapshot")
    load = (prosumers.load * prosumers.weight_h).sum("snapshot")
    lp.add_constraints(own_use >= share * load, name="self_generation")
