"""Capacity that costs nothing and has no upper limit is no limit at all.

PyPSA-Eur gives such capacity to a battery's discharger, a fuel's supply and the atmosphere. Left in
the problem, each would add a row for every hour, and a size that means nothing.
"""

from dataclasses import replace

import numpy as np

from wattsweep.models.network.network import Mask, Network, Units, has_own_charger, least_capacity
from wattsweep.models.network.prepare.global_limits import ENERGY_LIMITS, is_counted

_PER_MW = ("ramp_limit_up", "ramp_limit_down", "min_utilisation_rate", "max_utilisation_rate")


def without_costless_limits(network: Network) -> Network:
    storage = network.storage_units
    if network.electric.all() and not len(network.stores) and not has_own_charger(storage).any():
        return network
    limits = network.global_constraints
    on_capacity = replace(network, global_constraints=limits[~limits["type"].isin(ENERGY_LIMITS)])

    def unlimited(component: str, units: Units) -> Units:
        nominal = units.nominal
        free = _is_free(units) & ~is_counted(on_capacity, component)
        if component == "storage_units":
            free &= has_own_charger(units)
            free_charger = (units["charge_annual_cost"] == 0) & (units["charge_nom_min"] == 0)
            free_charger &= np.isinf(units["charge_nom_max"])
            sizes = ("charge_nom", "charge_nom_min")
            units = units.assign(**{n: np.where(free_charger, np.inf, units[n]) for n in sizes})
        elif component != "stores":
            ends = [network.is_electric(units[end]) for end in units.bus_columns]
            free &= ~np.all(ends, axis=0)
        return units.assign(
            **{
                nominal: np.where(free, np.inf, units[nominal]),
                f"{nominal}_extendable": units.extendable & ~free,
            }
        )

    return network.with_each(unlimited, ("generators", "links", "storage_units", "stores"))


def _is_free(units: Units) -> Mask:
    nominal = units.nominal
    lowest, highest = (units.hourly(f"{nominal[0]}_{side}_pu") for side in ("min", "max"))
    free = units.extendable & (units["annual_cost"] == 0) & np.isinf(units[f"{nominal}_max"])
    free &= (least_capacity(units) == 0) & ((lowest <= 0) & (highest >= 0)).all(axis=0)
    for limit in units.table.columns.intersection(_PER_MW):
        free &= ~units.is_set(limit)
    return free
