"""Prosumers: loads with their own PV and battery, which must partly supply themselves."""

from dataclasses import dataclass

from wattsweep.models.lp.linear import (
    Linear,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
    require,
)
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array
from wattsweep.models.res_share.prepare.prosumers import prosumer_load_mw
from wattsweep.models.res_share.reader.modules import ModuleData

SELF_GENERATION_LIMIT = {"self_generation": "the energy that {prosumer} generate for themselves"}


@dataclass(frozen=True)
class _Prosumers:
    """Terms by snapshot and group of prosumers."""

    load: Array
    pv: Linear
    charge: Linear
    discharge: Linear
    own_use: Variable
    """The part of their load that they meet themselves."""
    weight_h: Array


def add_prosumers(system: System, rows: ModuleData) -> None:
    """They buy what they lack and sell their surplus at the bus, so its balance needs no terms."""
    lp, storage, clock = system.lp, system.storage, system.network.clock
    groups = rows.rows.index.rename("prosumer")
    load = prosumer_load_mw(system.network, rows)
    prosumers = _Prosumers(
        load,
        pv=system.generators.by("owner", groups),
        charge=storage.by(storage.charge, "owner", groups),
        discharge=storage.by(storage.discharge, "owner", groups),
        own_use=add_variable(lp, "prosumer_use", 0, load, clock.index, groups),
        weight_h=clock.energy_weight_h[:, None],
    )
    _charge_from_own_pv(prosumers)
    _limit_own_use(prosumers)
    _require_self_generation(prosumers, rows["min_self_generation_share"])


def _charge_from_own_pv(prosumers: _Prosumers) -> None:
    """pv_t >= charge_t."""
    require("prosumer_charging", prosumers.pv >= prosumers.charge)


def _limit_own_use(prosumers: _Prosumers) -> None:
    """pv_t - charge_t + discharge_t >= own_use_t."""
    supply = prosumers.pv - prosumers.charge + prosumers.discharge
    require("prosumer_supply", supply >= prosumers.own_use)


def _require_self_generation(prosumers: _Prosumers, share: Array) -> None:
    """sum_t w_t own_use_t >= min_self_generation_share * sum_t w_t load_t."""
    own_use = (prosumers.own_use * prosumers.weight_h).over_time()
    load = (prosumers.load * prosumers.weight_h).sum(axis=0)
    require("self_generation", own_use >= share * load)
