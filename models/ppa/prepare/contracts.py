"""The five contracts: what energy a portfolio puts under contract."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.reader.site import Conditions, Site
from wattsweep.models.ppa.reader.timeline import Floats, Positions


@dataclass(frozen=True)
class Exposure:
    """What a bill depends on, for each interval."""

    metered: Floats
    """The load as the meter file has it."""
    load: Floats
    """The load that is billed, after any shifting and battery."""
    hybrid: Floats
    offered: Floats
    """The contracted energy, before pay_as_consumed caps it at the load."""
    price: Floats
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
        return replace(self, load=load)

    def take(self, intervals: Positions) -> "Exposure":
        return Exposure(**{name: values[intervals] for name, values in vars(self).items()})


def expose(
    params: Sizing, site: Site, shares: Mapping[str, float], conditions: Conditions
) -> Exposure:
    """A block or a shape is signed on the site's own period, whatever the `conditions`."""
    load = site.load
    bought = {name: share for name, share in sorted(shares.items()) if share}
    nothing = np.zeros(len(load))
    hybrid = sum((share * conditions.output[name] for name, share in bought.items()), nothing)
    if params.contract == "baseload":
        offered = block(params, site)
    elif params.contract == "shaped":
        offered = sum((x * shape(params, site, name) for name, x in bought.items()), nothing)
    else:
        offered = hybrid
    return Exposure(load, load, hybrid, offered, conditions.price, site.unevenness)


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


def match(supply: Floats, load: Floats) -> Floats:
    """min(1, supply / load), and 1 where there is no load."""
    return np.divide(supply, load, out=np.ones(len(load)), where=supply < load)


def weighted_match(exposure: Exposure) -> float:
    """sum min(clean supply, L) / sum L, which is how buyers report their hourly match."""
    total = exposure.load.sum()
    return float(np.minimum(clean_supply(exposure), exposure.load).sum() / total) if total else 1.0


def clean_supply(exposure: Exposure) -> Floats:
    """A block or a shape is clean only while output backs it."""
    return np.minimum(exposure.offered, exposure.hybrid)
