"""Fixes the capacities that an earlier solve decided."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.network.network import (
    PLANT,
    Array,
    Network,
    Units,
    has_own_charger,
    is_sized_freely,
    least_capacity,
)
from wattsweep.models.network.prepare.costless_capacity import without_costless_limits
from wattsweep.models.network.prepare.global_limits import without_idle_limits

_HEADROOM = 1e-7
"""Capacity that just meets the peak leaves that hour's price unbounded, so fix slightly more."""
_LIMIT_HEADROOM = 1e-6
"""Likewise for a global constraint, which the capacities meet only within the solve's tolerance."""


def capacities_of(units: Units, component: str, table: pd.DataFrame, column: str) -> Array:
    rows = table[table["component"] == component].set_index("technology")
    return rows[column].reindex(units.names, fill_value=0.0).to_numpy(float)


def with_fixed_energy(storage: Units, power_mw: Array, energy_mwh: Array) -> Units:
    """Tie freely sized energy to the power, at the decided ratio and the same cost."""
    hours = np.divide(energy_mwh, power_mw, np.zeros_like(power_mw), where=power_mw > 0)
    return storage.assign(
        max_hours=np.where(is_sized_freely(storage), hours, storage["max_hours"]),
        annual_cost=storage["annual_cost"] + np.nan_to_num(storage["energy_capital_cost"]) * hours,
        **dict.fromkeys(("energy_capital_cost", "e_nom", "e_nom_min", "e_nom_max"), np.nan),
    )


def with_fixed_capacities(network: Network, table: pd.DataFrame) -> Network:
    """`table` is a `capacity_table`. All capital is sunk afterwards."""

    def fixed(component: str, units: Units) -> Units:
        if not len(units):
            return units
        nominal = units.nominal
        column = "energy_mwh" if component == "stores" else "capacity_mw"
        size = capacities_of(units, component, table, column)
        size = np.where(units.extendable, size, units[nominal])
        must_run = np.zeros(len(units), bool)
        if (lowest := f"{nominal[0]}_min_pu") in units.table:
            must_run |= (units.hourly(lowest) > 0).any(axis=0)
        if "min_utilisation_rate" in units.table:
            must_run |= units["min_utilisation_rate"] > 0
        if component == "storage_units":
            units = _with_fixed_storage(units, size, table)
        size = np.where(must_run, size, _with_headroom(size, least_capacity(units)))
        return units.assign(**{nominal: size}, **{f"{nominal}_extendable": False})

    network = without_idle_limits(without_costless_limits(network).with_each(fixed, PLANT))
    limits = network.global_constraints
    looser = limits["sense"].map({"<=": 1.0, ">=": -1.0, "==": 0.0}).astype(float)
    constant = limits["constant"] + _LIMIT_HEADROOM * looser * limits["constant"].abs()
    return replace(network, global_constraints=limits.assign(constant=constant))


def _with_headroom(size: Array, least: Array) -> Array:
    above = np.subtract(size, least, np.zeros(len(size)), where=size > least)
    return size + _HEADROOM * above


def _with_fixed_storage(storage: Units, power_mw: Array, table: pd.DataFrame) -> Units:
    energy = capacities_of(storage, "storage_units", table, "energy_mwh")
    if not (own := has_own_charger(storage)).any():
        return with_fixed_energy(storage, power_mw, energy)
    charge = capacities_of(storage, "storage_units", table, "charge_mw")
    sizes = {"energy_capital_cost": np.where(is_sized_freely(storage), 0.0, np.nan)}
    for nominal, size, apart in (
        ("e_nom", energy, is_sized_freely(storage)),
        ("charge_nom", charge, own),
    ):
        least = np.nan_to_num(storage[f"{nominal}_min"], posinf=np.inf)
        size = np.where(apart, _with_headroom(np.maximum(size, least), least), storage[nominal])
        sizes |= dict.fromkeys((nominal, f"{nominal}_min", f"{nominal}_max"), size)
    return storage.assign(**sizes)
