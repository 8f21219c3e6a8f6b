"""Prosumers' plant and vehicles are units of the network. A unit's role says how it counts."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.network.attributes import defaults_of
from wattsweep.models.network.network import Array, Mask, Network, Units, link_ends

RENEWABLE = "renewable"
OTHER = "other"
STORAGE = "storage"
RESERVOIR = "reservoir"
PROSUMER = "prosumer"
VEHICLES = "vehicles"
LINK = "link"
CONVERSION = "conversion"
NOT_ELECTRIC = "not_electric"
_WITH_ROLES = ("generators", "storage_units", "stores")


def has_role(units: Units, *roles: str) -> Mask:
    return units.table["role"].isin(roles).to_numpy()


def without_roles(network: Network) -> Network:
    """`owner` names the prosumers behind whose meter a unit stands."""
    return network.with_each(lambda _, units: units.assign(role="", owner=""), _WITH_ROLES)


def with_roles(network: Network) -> Network:
    """Gives a role to the units of a prepared network that have none yet."""

    def assigned(component: str, units: Units) -> Units:
        role = np.where(units["renewable"], RENEWABLE, OTHER)
        if component != "generators":
            role = np.where(units["renewable"], RESERVOIR, OTHER)
            role = np.where(_has_own_energy(component, units), role, STORAGE)
        role = np.where(network.is_electric(units["bus"]), role, NOT_ELECTRIC)
        own = units.table.reindex(columns=["role", "owner"]).astype(object).fillna("")
        role = np.where(own["role"] != "", own["role"], role)
        return units.assign(role=role.astype(object), owner=own["owner"])

    return network.with_each(assigned, _WITH_ROLES)


def _has_own_energy(component: str, units: Units) -> Mask:
    """Whether storage can give more than it takes: from inflow, or from its initial level."""
    if component == "stores":
        return (units["e_initial"] > 0) & ~units["e_cyclic"]
    has_stock = (units["state_of_charge_initial"] > 0) & ~units["cyclic_state_of_charge"]
    return has_stock | (units.hourly("inflow") > 0).any(axis=0)


def returned_share(storage: Units) -> Array:
    """For storage with energy of its own, the part of its charge that comes back as discharge.

    That part is stored power like any other. Only the rest of the discharge is its own.
    """
    round_trip = storage.hourly("efficiency_store") * storage.hourly("efficiency_dispatch")
    return round_trip * has_role(storage, RESERVOIR, OTHER)


def link_loss_share(network: Network) -> Array:
    """What a link between electricity buses loses of its flow, snapshots by links."""
    ends = link_ends(network.links)
    fed: Array = np.sum([factor * network.is_electric(bus) for bus, factor in ends], axis=0)
    return -fed * has_role(network.links, LINK)


def with_units(network: Network, component: str, names: pd.Index, **columns: Any) -> Network:
    """Add units, with PyPSA's defaults for the attributes that are left out."""
    listed: Units = getattr(network, component)
    for name, place in zip(names, columns["place"], strict=True):
        if name in listed.names:
            raise InputError(f"{place}: {component}.csv has a {name} too. Rename one of them.")
    added = Units(pd.DataFrame(defaults_of(component), names), len(network.clock)).assign(**columns)
    change: dict[str, Any] = {component: Units.joined([listed, added])}
    return replace(network, **change)
