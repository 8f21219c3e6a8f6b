"""Applies the parameters that pick buses."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.network.network import Mask, Network, Units
from wattsweep.models.network.regions import buses_of


def with_electricity_buses(network: Network, labels: tuple[str, ...] | None) -> Network:
    """`labels` are buses, or carriers of buses."""
    table = network.bus_table
    if labels is None or table.empty:
        return network
    known = [*table["carrier"], *table.index]
    if unknown := [label for label in labels if label not in known]:
        raise InputError(
            *(f"model.electricity_buses: no bus {each}. {suggest(each, known)}" for each in unknown)
        )
    electric = table.index.isin(labels) | table["carrier"].isin(labels).to_numpy()
    kinds = {kind: table[kind] & ~electric for kind in ("holds_co2", "is_atmosphere")}
    return replace(network, bus_table=table.assign(electric=electric, **kinds))


def at_buses(network: Network, labels: tuple[str, ...] | None) -> Network:
    """`labels` are buses or regions. Fuel, heat and battery buses come along, unless listed."""
    if labels is None:
        return network
    problems, chosen = Problems(), network.buses.isin(labels)
    for label in labels:
        if label not in network.buses or network.is_electric([label])[0]:
            with problems.gathered():
                chosen |= network.buses.isin(buses_of(network, label, "model.buses"))
    problems.raise_any()
    if network.electric[chosen].all():
        chosen = _with_attached(network, chosen)
    buses = network.buses[chosen]
    inside = network.with_each(lambda _, units: units.keep(_is_within(units, buses)))
    return replace(inside, buses=buses)


def _is_within(units: Units, buses: pd.Index) -> Mask:
    ends = units.table[units.bus_columns]
    return (ends.isin(buses) | (ends == "")).all(axis=1).to_numpy()


def _with_attached(network: Network, chosen: Mask) -> Mask:
    buses, links = network.buses, network.links
    location = pd.Index(network.of_buses("location", ""))
    elsewhere = location.isin(buses[network.electric & ~chosen])
    allowed = buses[chosen | (~network.electric & ~elsewhere)]
    ends = links.table[links.bus_columns][_is_within(links, allowed)]
    while True:
        touching = ends[ends.isin(buses[chosen]).any(axis=1)]
        reached = chosen | buses.isin(touching.to_numpy().ravel())
        if np.array_equal(reached, chosen):
            return chosen
        chosen = reached
