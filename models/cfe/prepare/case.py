"""The numbers of one year of operation, on one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters.buyers import Terms
from wattsweep.models.cfe.prepare.connections import (
    Connections,
    load_shares,
)
from wattsweep.models.cfe.prepare.periods import Periods, spans_several_years
from wattsweep.models.network.network import Array, Clock, Mask, Network

DAY_H = 24


@dataclass(frozen=True)
class Case:
    """Arrays are snapshots by buyers."""

    buyers: Mapping[str, Terms]
    grid: Network | None
    connections: Connections | None
    candidates: Network
    """What the buyers may build, as a network in which each of them is a bus."""
    demand_mw: Array
    given: Mapping[str, Array]
    """The market series that the user gave as a number or a file."""
    is_soft: bool
    """Whether the targets may be missed, at a penalty."""
    calendar: Clock
    """The clock with the stamps that a local one shows, by which days and months are told."""
    import_fee: Array
    price_factor: Array
    """By buyer, on the prices that it takes."""
    transfer_share: float
    catalogues: Sequence[Network] = ()
    """Where the candidates come from, as they were read: the network, or the company's tables."""

    @property
    def names(self) -> pd.Index:
        return self.candidates.buses

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.calendar, [terms.target_period for terms in self.buyers.values()])

    def every(self, period: str | None) -> Periods:
        """The same periods for all buyers."""
        return Periods.of(self.calendar, [period] * len(self.buyers))

    @cached_property
    def years(self) -> Periods:
        """Data of up to a year is one year, in whichever month it starts."""
        return self.every("year" if spans_several_years(self.clock) else None)

    @property
    def step_h(self) -> float:
        return float(np.median(self.clock.duration_h))

    @property
    def is_complete(self) -> Mask:
        """The buyers that must be clean in every hour."""
        return (self.each("matching") == "hourly") & (self.each("target") == 1)

    @cached_property
    def emission_weight(self) -> Array:
        """Marginal emissions over their mean for the buyer's load; 0 where that is not above 0."""
        rate = self.given.get("marginal_emissions", np.zeros_like(self.demand_mw))
        mean = self.mean_marginal_emissions
        return np.divide(rate, mean, np.zeros_like(rate), where=mean > 0)

    @property
    def mean_marginal_emissions(self) -> Array:
        energy = self.clock.energy_weight_h[:, None] * self.demand_mw
        caused = energy * self.given.get("marginal_emissions", 0.0)
        return np.nan_to_num(caused.sum(axis=0) / energy.sum(axis=0))

    @property
    def clock(self) -> Clock:
        return self.candidates.clock

    @cached_property
    def connection_mw(self) -> Array:
        limits = (terms.connection_mw for terms in self.buyers.values())
        return np.array([np.inf if limit is None else limit for limit in limits])

    def market(self, traced: Mapping[str, Array]) -> dict[str, Array]:
        """The series of a solved grid, with those that the user gave laid over them."""
        market = dict(traced)
        for key, given in self.given.items():
            market[key] = np.where(np.isnan(given), traced.get(key, np.nan), given)
        if "price" in market:
            market["price"] = market["price"] * self.price_factor
        return market

    def each(self, term: str) -> np.ndarray:
        return np.array([getattr(terms, term) for terms in self.buyers.values()])

    def load_left(self, buses: pd.Index) -> Array:
        """The share of each bus's load that no buyer takes over."""
        assert self.connections is not None
        return self.connections.load_left(load_shares(self.buyers), buses)
