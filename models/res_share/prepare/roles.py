"""Prosumers' plant and vehicles are units of the network. A unit's role says how it counts."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.network.attributes import defaults_of
from wattsweep.models.network.network import Mask, Network, Units

RENEWABLE = "renewable"
OTHER = "other"
STORAGE = "storage"
RESERVOIR = "reservoir"
PROSUMER = "prosumer"
VEHICLES = "vehicles"
LINK = "link"
CONVERSION = "conversion"
NOT_ELECTRIC = "not_electric"
_ROLES = {
    "generators": (RENEWABLE, OTHER),
    "storage_units": (RESERVOIR, STORAGE),
    "stores": (STORAGE, STORAGE),
}


def has_role(units: Units, *roles: str) -> Mask:
    return units.table["role"].isin(roles).to_numpy()


def without_roles(network: Network) -> Network:
    """`owner` names the prosumers behind whose meter a unit stands."""
    return network.with_each(lambda _, units: units.assign(role="", owner=""), _ROLES)


def with_roles(network: Network) -> Network:
    """Gives a role to the units of a prepared network that have none yet."""

    def assigned(component: str, units: Units) -> Units:
        role = np.where(units["renewable"], *_ROLES[component])
        role = np.where(network.is_electric(units["bus"]), role, NOT_ELECTRIC)
        own = units.table.reindex(columns=["role", "owner"]).astype(object).fillna("")
        role = np.where(own["role"] != "", own["role"], role)
        return units.assign(role=role.astype(object), owner=own["owner"])

    return network.with_each(assigned, _ROLES)


def with_units(network: Network, component: str, names: pd.Index, **columns: Any) -> Network:
    """Add units, with PyPSA's defaults for the attributes that are left out."""
    listed: Units = getattr(network, component)
    for name, place in zip(names, columns["place"], strict=True):
        if name in listed.names:
            raise InputError(f"{place}: {component}.csv has a {name} too. Rename one of them.")
    added = Units(pd.DataFrame(defaults_of(component), names), len(network.clock)).assign(**columns)
    change: dict[str, Any] = {component: Units.joined([listed, added])}
    return replace(network, **change)
