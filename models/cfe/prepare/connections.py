"""Where each buyer meets the grid: at one bus, or at all those of a region such as a country."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.cfe.parameters.buyers import Terms
from wattsweep.models.errors import InputError
from wattsweep.models.network.network import Array, Network, summed_by
from wattsweep.models.network.regions import buses_of, default_region
from wattsweep.models.notes import warn

_WHOLLY_CLEAN = 1 - 1e-6
"""Above this share, the rest is the trace that an interior-point solver leaves in idle plant."""


@dataclass(frozen=True)
class Connections:
    """One for each buyer and bus of its region. It trades at each in proportion to the load."""

    buyer_of: NDArray[np.intp]
    buses: pd.Index
    share: Array
    """Snapshots by connections. A buyer's add up to 1."""

    @classmethod
    def of(cls, buyers: Mapping[str, Terms], grid: Network) -> "Connections":
        regions = [buses_of(grid, terms.region or "") for terms in buyers.values()]
        demand_mw, shares = grid.demand_mw().clip(min=0), []
        for buses in regions:
            load = demand_mw[:, grid.buses.get_indexer(buses)]
            load = np.where(load.any(axis=1, keepdims=True), load, 1.0)
            shares.append(load / load.sum(axis=1, keepdims=True))
        buyer_of = np.repeat(np.arange(len(regions)), [len(buses) for buses in regions])
        return cls(buyer_of, pd.Index(np.concatenate(regions)), np.concatenate(shares, axis=1))

    def buses_of(self, buyer: int) -> pd.Index:
        return self.buses[self.buyer_of == buyer]

    def total(self, values: Array, buses: pd.Index, weights: Array | float = 1.0) -> Array:
        """From snapshots by `buses` to snapshots by buyers."""
        connected = values[:, buses.get_indexer(self.buses)]
        return summed_by(connected * weights, self.buyer_of, self.buyer_of[-1] + 1)

    def mean(self, values: Array, buses: pd.Index) -> Array:
        return self.total(values, buses, self.share)

    def grid_cfe(self, clean_share: Array, buses: pd.Index) -> Array:
        mean = self.mean(clean_share, buses)
        return np.where(mean > _WHOLLY_CLEAN, 1.0, mean)

    def spread(self, power: Array, buses: pd.Index) -> Array:
        """From snapshots by buyers to snapshots by `buses`."""
        connected = power[:, self.buyer_of] * self.share
        return summed_by(connected, buses.get_indexer(self.buses), len(buses))

    def load_left(self, load_shares: Array, buses: pd.Index) -> Array:
        """The share of each bus's load that no buyer takes over."""
        at, taken = buses.get_indexer(self.buses), load_shares[self.buyer_of]
        return 1 - np.bincount(at, taken, len(buses)).astype(float)


def with_regions(buyers: Mapping[str, Terms], grid: Network) -> dict[str, Terms]:
    placed = dict(buyers)
    for name, terms in buyers.items():
        if terms.region is None:
            region = (
                default_region(grid) if terms.load is None else grid.buses[grid.electric.argmax()]
            )
            if grid.electric.sum() > 1:
                warn(f"No model.region is given, so the buyer stands at {region}.")
            placed[name] = terms.subset(Terms, region=region)
    return placed


def load_shares(buyers: Mapping[str, Terms]) -> Array:
    """Of its region's load, which each buyer takes over. One with a load of its own takes none."""
    return np.array([terms.load_share * (terms.load is None) for terms in buyers.values()])


def refuse_taking_more_than_all(connections: Connections, buyers: Mapping[str, Terms]) -> None:
    taken: dict[str, float] = {}
    for bus, share in zip(
        connections.buses, load_shares(buyers)[connections.buyer_of], strict=True
    ):
        taken[bus] = taken.get(bus, 0.0) + share
    for bus, share in taken.items():
        if share > 1 + 1e-9:
            raise InputError(f"model.buyers take {share:g} of the load at {bus}. Lower load_share.")
