"""What a region is: an electricity bus, or a group of them such as a country."""

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.network.network import Network

_NO_GROUPS = {"carrier", "location", "place", "type", "unit", "control", "generator"}


def groupings(network: Network) -> list[str]:
    """The columns of the buses that put them in groups: `country`, and any other with text."""
    table = network.bus_table
    texts = [name for name in table if table[name].dtype == object and name not in _NO_GROUPS]
    return [name for name in texts if (table[name] != "").any()]


def region_of_each(network: Network, by: str = "bus") -> pd.Series:
    """Each electricity bus's region, by `bus` or by one of the `groupings`.

    A bus whose `location` is another electricity bus, as a distribution grid's is, goes with it.
    """
    buses = network.buses[network.electric]
    location = pd.Index(network.of_buses("location", "", buses), dtype=object)
    site = np.where(location.isin(buses), location, buses)
    if by != "bus":
        own, sites = (network.of_buses(by, "", each) for each in (buses, site))
        site = np.where(own != "", own, np.where(sites != "", sites, site))
    return pd.Series(site, buses, dtype=object)


def regions_of(network: Network) -> dict[str, pd.Index]:
    """Every name that stands for a region, with its buses. The single buses come first."""
    regions: dict[str, pd.Index] = {}
    for by in ("bus", *groupings(network)):
        region_of = region_of_each(network, by)
        for region, buses in region_of.index.groupby(region_of.to_numpy()).items():
            regions.setdefault(region, buses)
    return regions


def buses_of(network: Network, region: str, key: str = "model.region") -> pd.Index:
    """Raises an `InputError` that starts with `key` if there is no such region."""
    regions = regions_of(network)
    if region in regions:
        return regions[region]
    if region not in network.buses:
        raise InputError(f"{key}: no bus {region}. {suggest(region, regions)}")
    if network.is_electric([region])[0]:
        return network.buses[network.buses == region]
    raise InputError(
        f"{key}: {region} does not carry electricity, so it is no region. If it does, list it in "
        f"model.electricity_buses. {suggest(region, regions)}"
    )


def default_region(network: Network) -> str:
    """The first electricity bus that has a load."""
    electric = network.electric
    loaded = electric & (network.demand_mw() > 0).any(axis=0)
    return str(network.buses[(loaded if loaded.any() else electric).argmax()])
