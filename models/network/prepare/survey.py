"""What a network offers a buyer: its regions, and what can be built in each."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.network.network import Network, buildable, labels_of
from wattsweep.models.network.regions import groupings, region_of_each, regions_of

_PLACES = re.compile(r"country|region|zone|area|state|province|nuts", re.IGNORECASE)
"""Any text column of the buses can name a region, but a voltage or an operator is no place."""


@dataclass(frozen=True)
class Region:
    name: str
    is_group: bool
    """Whether it is a country or another group of buses."""
    mean_load_mw: float
    generators: tuple[str, ...]
    storage: tuple[str, ...]
    """The carriers of the clean generators, and of the storage, that a buyer there may build."""
    reachable_score: float
    """A target that can surely be met with what may be built."""


def regions_for_buyers(grid: Network) -> list[Region]:
    """Those of a prepared network that have a load, the largest first."""
    generators, storage = grid.generators, grid.storage_units
    clean, stores = buildable(generators) & generators["clean"], buildable(storage)
    available = generators.hourly("p_max_pu") > 0.01
    demand_mw, weight = grid.demand_mw(), grid.clock.energy_weight_h
    regions = []
    for name, buses in _places(grid).items():
        load = demand_mw[:, grid.buses.get_indexer(buses)].sum(axis=1)
        if load.min() < 0 or not load.any():
            continue
        plant = clean & np.isin(generators["bus"], buses)
        has_stores = stores & np.isin(storage["bus"], buses)
        covered = available[:, plant].any(axis=1)
        covered |= covered.any() and has_stores.any()
        regions.append(
            Region(
                str(name),
                name not in grid.buses,
                float(weight @ load / weight.sum()),
                tuple(sorted(set(labels_of(generators)[plant]))),
                tuple(sorted(set(labels_of(storage)[has_stores]))),
                float(weight @ (load * covered) / (weight @ load)),
            )
        )
    return sorted(regions, key=lambda region: -region.mean_load_mw)


def _places(grid: Network) -> dict[str, pd.Index]:
    columns = ["bus", *filter(_PLACES.search, groupings(grid))]
    names = {name for by in columns for name in region_of_each(grid, by)}
    return {name: buses for name, buses in regions_of(grid).items() if name in names}
