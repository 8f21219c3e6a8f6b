"""Prosumers' plant and vehicles are units of the network. A unit's role says how it counts."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.network import Mask, Network, Units

RENEWABLE = "renewable"
OTHER = "other"
STORAGE = "storage"
RESERVOIR = "reservoir"
PROSUMER = "prosumer"
VEHICLES = "vehicles"


def has_role(units: Units, *roles: str) -> Mask:
    return units.table["role"].isin(roles).to_numpy()


def with_roles(network: Network) -> Network:
    """`owner` names the prosumers behind whose meter a unit stands."""
    renewable = network.carriers.index[network.carriers["renewable"]]
    roles = {"generators": (RENEWABLE, OTHER), "storage_units": (RESERVOIR, STORAGE)}

    def assigned(component: str, units: Units) -> Units:
        role = np.where(units.table["carrier"].isin(renewable), *roles[component])
        return units.assign(role=role.astype(object), owner="")

    return network.with_each(assigned, roles)


def with_units(network: Network, component: str, names: pd.Index, **columns: Any) -> Network:
    """Add units, with PyPSA's defaults for the attributes that are left out."""
    listed: Units = getattr(network, component)
    for name, place in zip(names, columns["place"], strict=True):
        if name in listed.names:
            raise InputError(f"{place}: {component}.csv has a {name} too. Rename one of them.")
    defaults = {each.name: each.default for each in FIELDS[component] if each.default is not ...}
    added = Units(pd.DataFrame(defaults, names), len(network.clock)).assign(**columns)
    change: dict[str, Any] = {component: Units.joined([listed, added])}
    return replace(network, **change)
