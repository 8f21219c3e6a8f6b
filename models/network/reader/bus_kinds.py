"""Tells the electricity buses from those of heat, fuels, batteries and CO2."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.network.carrier_names import (
    names_another_energy,
    sounds_electric,
    sounds_like_atmosphere,
    sounds_like_co2,
)
from wattsweep.models.network.network import Mask, Network


def with_bus_kinds(network: Network) -> Network:
    """Adds `electric`, `holds_co2` and `is_atmosphere` to the buses."""
    table = network.bus_table
    electric = _electric(network)
    labels = table["carrier"] + " " + table.index
    holds_co2 = ~electric & labels.map(sounds_like_co2).to_numpy(bool)
    is_atmosphere = holds_co2 & labels.map(sounds_like_atmosphere).to_numpy(bool)
    # PyPSA's own way: the atmosphere is a store whose carrier has negative emissions.
    sinks = network.carriers.index[network.carriers["co2_emissions"] < 0]
    stores = network.stores.table
    is_atmosphere |= ~electric & table.index.isin(stores["bus"][stores["carrier"].isin(sinks)])
    kinds = table.assign(
        electric=electric, holds_co2=holds_co2 | is_atmosphere, is_atmosphere=is_atmosphere
    )
    return replace(network, bus_table=kinds)


def _electric(network: Network) -> Mask:
    buses, carriers = network.bus_table.index, network.bus_table["carrier"]

    def reached_by(*components: str) -> Mask:
        parts = [getattr(network, name) for name in components]
        return buses.isin(np.concatenate([u[end] for u in parts for end in u.bus_columns]))

    def named(test: object, names: pd.Index | pd.Series) -> Mask:
        return np.asarray(names.map(test), bool)

    wired = reached_by("lines", "transformers")
    electric = named(sounds_electric, carriers)
    if not (electric | wired).any():  # carriers in another language, or a mere label
        electric = ~named(names_another_energy, carriers)
    # AC is PyPSA's default, so it may only mean that nobody gave the bus a carrier.
    behind_link = carriers.isin(["AC", ""]).to_numpy() & reached_by("links")
    only_stores = reached_by("stores") & ~reached_by("loads", "generators", "storage_units")
    otherwise = named(names_another_energy, buses) | named(sounds_like_co2, buses) | only_stores
    electric = wired | (electric & ~(behind_link & otherwise))
    return electric if electric.any() else np.ones(len(buses), bool)
