"""Fixes the capacities that an earlier solve decided."""

import numpy as np
import pandas as pd

from wattsweep.models.network.network import Array, Network, Units, is_sized_freely, least_capacity

_HEADROOM = 1e-7
"""Capacity that just meets the peak leaves that hour's price unbounded, so fix slightly more."""


def capacities_of(units: Units, component: str, table: pd.DataFrame, column: str) -> Array:
    rows = table[table["component"] == component].set_index("technology")
    return rows[column].reindex(units.names, fill_value=0.0).to_numpy(float)


def with_fixed_energy(storage: Units, power_mw: Array, energy_mwh: Array) -> Units:
    """Tie freely sized energy to the power, at the decided ratio and the same cost."""
    free = is_sized_freely(storage)
    hours = np.divide(energy_mwh, power_mw, np.zeros_like(power_mw), where=power_mw > 0)
    return storage.assign(
        max_hours=np.where(free, hours, storage["max_hours"]),
        annual_cost=storage["annual_cost"] + np.nan_to_num(storage["energy_capital_cost"]) * hours,
        energy_capital_cost=np.nan,
    )


def with_fixed_capacities(network: Network, table: pd.DataFrame) -> Network:
    """`table` is a `capacity_table`. All capital is sunk afterwards."""

    def fixed(component: str, units: Units) -> Units:
        capacity = capacities_of(units, component, table, "capacity_mw")
        must_run = (units.hourly("p_min_pu") > 0).any(axis=0)
        if component == "storage_units":
            energy = capacities_of(units, component, table, "energy_mwh")
            units = with_fixed_energy(units, capacity, energy)
        else:
            must_run |= units["min_utilisation_rate"] > 0
        capacity = capacity + _HEADROOM * (capacity - least_capacity(units)).clip(min=0) * ~must_run
        return units.assign(p_nom=capacity, p_nom_extendable=False)

    return network.with_each(fixed, ("generators", "links", "storage_units"))
