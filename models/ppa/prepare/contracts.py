"""The five contracts: what energy a portfolio puts under contract."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.reader.site import Conditions, Site
from wattsweep.models.ppa.reader.timeline import Floats, Positions


@dataclass(frozen=True)
class Exposure:
    """What a bill depends on, for each interval."""

    metered: Floats
    """The load as the meter file has it."""
    demand: Floats
    """What the site uses, after any shifting."""
    load: Floats
    """The load that is billed, after any shifting and battery."""
    hybrid: Floats
    offered: Floats
    """The contracted energy, before pay_as_consumed caps it at the load."""
    price: Floats
    own_strikes: Floats
    """What the farms with a strike of their own add to the price of a contracted MWh."""
    at_common_strike: Floats
    """The share of a contracted MWh that is from the other farms."""
    unevenness: Floats
    """As that of the `Site`."""

    def readings(self) -> Floats:
        """The load on the meter's step: intervals x readings in each.

        A schedule acts evenly within an interval, as far as no reading would fall below 0.
        """
        mean = self.load[:, None] / self.unevenness.shape[1]
        if self.unevenness.shape[1] == 1:
            return mean
        dip = -self.unevenness.min(axis=1, keepdims=True)
        kept = np.divide(mean, dip, out=np.ones_like(mean), where=dip > np.maximum(mean, 0))
        return mean + kept * self.unevenness

    def with_load(self, load: Floats) -> "Exposure":
        """With no battery."""
        return replace(self, demand=load, load=load)

    def with_battery(self, added: Floats) -> "Exposure":
        return replace(self, load=self.demand + added)

    def take(self, intervals: Positions) -> "Exposure":
        return Exposure(**{name: values[intervals] for name, values in vars(self).items()})


def expose(
    params: Sizing, site: Site, shares: Mapping[str, float], conditions: Conditions
) -> Exposure:
    """A block or a shape is signed on the site's own period, whatever the `conditions`."""
    load = site.load
    bought = {name: share for name, share in sorted(shares.items()) if share}
    nothing = np.zeros(len(load))
    parts = {name: share * conditions.output[name] for name, share in bought.items()}
    offered = hybrid = sum(parts.values(), nothing)
    if params.contract == "baseload":
        offered = block(params, site)
        parts = dict.fromkeys(parts, nothing)
    elif params.contract == "shaped":
        parts = {name: share * shape(params, site, name) for name, share in bought.items()}
        offered = sum(parts.values(), nothing)
    own, common = _blended_strikes(params, site, bought, parts)
    return Exposure(
        load, load, load, hybrid, offered, conditions.price, own, common, site.unevenness
    )


def own_strike(params: Sizing, site: Site, name: str) -> float:
    """NaN for a farm that has none."""
    return site.by_generator(params.strikes or {}).get(name, site.generators[name].strike)


def _blended_strikes(
    params: Sizing, site: Site, shares: Mapping[str, float], parts: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """By each farm's part of the contracted energy; with none, of the period's output."""
    own, common = np.zeros(len(site.load)), np.zeros(len(site.load))
    strikes = {name: own_strike(params, site, name) for name in shares}
    if all(map(isnan, strikes.values())):
        return own, common + 1
    total = sum(parts.values(), 0 * own)
    outputs = {name: x * site.conditions.output[name].sum() or 1e-12 for name, x in shares.items()}
    for name, strike in strikes.items():
        weight = np.full(len(total), outputs[name] / sum(outputs.values()))
        np.divide(parts[name], total, out=weight, where=total > 0)
        if isnan(strike):
            common += weight
        else:
            own += weight * strike
    return own, common


def contracted(params: Sizing, exposure: Exposure) -> Floats:
    if params.contract == "pay_as_consumed":
        return np.minimum(exposure.offered, exposure.load)
    return exposure.offered


def block(params: Sizing, site: Site) -> Floats:
    """Baseload:  volume * the mean load of the `redefine` period."""
    periods = site.timeline.periods[params.redefine]
    return periods.spread(params.volume * periods.mean(site.load))


def shape(params: Sizing, site: Site, generator: str) -> Floats:
    """Shaped:  a quantile of the output at that time of day in the `redefine` period.

    It is taken per generator, not of the hybrid, which keeps it linear in the shares.
    """
    periods = site.timeline.periods[params.redefine].numbers()
    output = site.conditions.output[generator]
    return site.timeline.daily_quantile(output, periods, params.percentile)


def match(supply: Floats, exposure: Exposure) -> Floats:
    """The share of the demand that the supply meets, itself or through a battery; 1 with none."""
    met = np.maximum(supply - (exposure.load - exposure.demand), 0)
    return np.divide(met, exposure.demand, out=np.ones(len(met)), where=met < exposure.demand)


def weighted_match(exposure: Exposure) -> float:
    """sum min(clean supply, L) / sum L, which is how buyers report their hourly match."""
    total = exposure.load.sum()
    return float(np.minimum(clean_supply(exposure), exposure.load).sum() / total) if total else 1.0


def clean_supply(exposure: Exposure) -> Floats:
    """A block or a shape is clean only while output backs it."""
    return np.minimum(exposure.offered, exposure.hybrid)
