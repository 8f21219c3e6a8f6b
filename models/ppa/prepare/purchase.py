"""The cost of a portfolio, as the optimiser sees it: output at its price, the rest at spot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from wattsweep.models.interface import Inputs
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.prepare import risk_samples
from wattsweep.models.ppa.prepare.contracts import block, own_strike, shape
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.timeline import Floats


@dataclass(frozen=True)
class Purchase:
    """The optimiser's data. Other years, if any, follow the period's own intervals."""

    names: Sequence[str]
    output_price: Floats
    """Each generator's own strike, or else its LCOE."""
    available: Floats
    """A, generators x intervals: output, or its shape for a shaped contract."""
    target: Floats
    """T: the load, or the block for baseload."""
    price: Floats
    load: Floats
    """Of the period alone."""

    @property
    def own(self) -> slice:
        return slice(len(self.load))

    @property
    def year_count(self) -> int:
        return len(self.target) // len(self.load)

    @property
    def reach(self) -> Floats:
        """Each generator's whole output in the period, over the load."""
        return self.available[:, self.own].sum(axis=1) / self.load.sum()

    @property
    def bought_per_share(self) -> Floats:
        """The reach, or 1 for a generator with no output."""
        return np.where(self.reach > 0, self.reach, 1)

    @property
    def match_weight(self) -> Floats:
        """What 1 MWh uncovered takes off the mean match:  1 / (L N), and 0 where L = 0."""
        weight = np.zeros(len(self.target))
        np.divide(1 / len(self.load), self.load, out=weight[self.own], where=self.load > 0)
        return weight


def candidates(params: Sizing, site: Site) -> list[str]:
    """The generators that are, or may be, in the portfolio."""
    if params.shares is not None:
        return sorted(name for name, share in site.by_generator(params.shares).items() if share)
    return list(site.by_generator(dict.fromkeys(params.generators or site.generators)))


def lcoe(params: Sizing, site: Site, name: str) -> float:
    """NaN where it is not known."""
    if name in (given := site.by_generator(params.lcoe or {})):
        return given[name]
    return site.generators[name].lcoe(params.discount_rate)


def output_price(params: Sizing, site: Site, name: str) -> float:
    strike = own_strike(params, site, name)
    return lcoe(params, site, name) if isnan(strike) else strike


def prepare_purchase(params: Sizing, inputs: Inputs, names: Sequence[str]) -> Purchase:
    site: Site = inputs["site"]
    years = risk_samples.years(params, inputs).values()
    load = site.load
    available = np.empty((len(names), len(years) * len(load)))
    for row, name in zip(available, names, strict=True):
        if params.contract == "shaped":
            row[:] = np.tile(shape(params, site, name), len(years))
        else:
            row[:] = np.concatenate([year.output[name] for year in years])
    return Purchase(
        names,
        np.array([output_price(params, site, name) for name in names]),
        available,
        target=np.tile(block(params, site) if params.contract == "baseload" else load, len(years)),
        price=np.concatenate([year.price for year in years]),
        load=load,
    )


def portfolio_costs(
    params: Sizing,
    inputs: Inputs,
    shares: Mapping[str, float],
    battery_added: Floats | float = 0.0,
    battery_cost: float = 0.0,
) -> dict[str, float]:
    """The objective at these shares, with u = (T - Y)+ and the least z. NaN without a price."""
    bought = prepare_purchase(
        params, inputs, sorted(name for name, share in shares.items() if share)
    )
    x = np.array([shares[name] for name in bought.names])
    uncovered = np.maximum(bought.target + battery_added - x @ bought.available, 0)
    penalty = 0.0
    if params.contract == "hourly_match":
        missed = max(params.volume - 1 + bought.match_weight @ uncovered, 0)
        penalty = params.match_penalty * missed * bought.load.sum()
    for_output = (bought.output_price * x) @ bought.available
    clipped = for_output + np.maximum(bought.price, 0) * uncovered
    unclipped = for_output + bought.price * uncovered
    costs = {
        "portfolio_cost": clipped[bought.own].sum(),
        "portfolio_cost_unclipped": unclipped[bought.own].sum(),
    }
    if params.risk != "none":
        block_of, counts = risk_samples.blocks(params, inputs["site"].timeline, bought.year_count)
        by_sample = counts @ np.bincount(block_of, clipped)
        costs["portfolio_cost_cvar"] = risk_samples.cvar(by_sample, params.risk_level)
    return {name: float(cost + penalty + battery_cost) for name, cost in costs.items()}
