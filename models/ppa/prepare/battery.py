"""A battery with a price, and what its charging and discharging do to the bill.

Energy is in mean loads and money is per mean load, so that a shop and a smelter give the solver
the same numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattsweep.models.finance import annuity
from wattsweep.models.ppa.parameters import PpaParameters, Sizing
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.prepare.network_charges import Peaks
from wattsweep.models.ppa.prepare.prices import Prices
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats


class BatterySize(NamedTuple):
    mw: float
    mwh: float


@dataclass(frozen=True)
class BatteryOffer:
    """Power is the energy of one interval. Costs are those of the whole period."""

    power: tuple[float, float]
    """The least and the most."""
    energy: tuple[float, float]
    intervals_held: float | None
    power_cost: float
    energy_cost: float
    usable_share: float
    charge_efficiency: float
    discharge_efficiency: float


@dataclass(frozen=True)
class SignedBill:
    """The bill of a signed portfolio, as far as a battery can change it."""

    mean_load_mwh: float
    load: Floats
    offered: Floats
    covered_price: Floats
    """Of one more unit of load within the contracted energy."""
    uncovered_extra: Floats
    """What a unit beyond the contracted energy costs more."""
    peaks: Sequence[Peaks]


def yearly_cost(params: Sizing, size: BatterySize) -> float:
    capital = params.battery_capital_per_mw * size.mw + params.battery_capital_per_mwh * size.mwh
    repaid = float(annuity(params.discount_rate, params.battery_lifetime_years))
    return capital * repaid + params.battery_fixed_om_per_mw_year * size.mw


def battery_offer(params: Sizing, site: Site, size: BatterySize | None) -> BatteryOffer:
    """With no `size`, it is free."""
    mean, hours = site.load.mean(), site.timeline.step_hours
    years = site.timeline.year_shares().sum()
    most_mw = np.inf if params.battery_max_mw is None else params.battery_max_mw
    least, most = (size, size) if size else (BatterySize(0, 0), BatterySize(most_mw, np.inf))
    return BatteryOffer(
        power=(least.mw * hours / mean, most.mw * hours / mean),
        energy=(least.mwh / mean, most.mwh / mean),
        intervals_held=params.battery_hours / hours if params.battery_hours and not size else None,
        power_cost=years * yearly_cost(params, BatterySize(1, 0)) / hours,
        energy_cost=years * yearly_cost(params, BatterySize(0, 1)),
        usable_share=params.battery_max_level - params.battery_min_level,
        charge_efficiency=params.battery_charge_efficiency,
        discharge_efficiency=params.battery_discharge_efficiency,
    )


def signed_bill(
    params: PpaParameters, site: Site, tariff: Tariff | None, exposure: Exposure
) -> SignedBill:
    """Prices are kept convex and above 0, or the battery would be paid for burning energy."""
    prices, mean = Prices(params, site, tariff), site.load.mean()
    if params.contract == "pay_as_consumed":
        covered = prices.spot(exposure) + prices.difference(exposure)
    else:
        covered = prices.excess(exposure)
    rate = prices.network.energy_rate(len(exposure.load)) if prices.network else 0
    covered = np.maximum(covered + rate, 0)
    return SignedBill(
        mean,
        load=exposure.load / mean,
        offered=exposure.offered / mean,
        covered_price=covered,
        uncovered_extra=np.maximum(prices.firming(exposure) + rate - covered, 0),
        peaks=prices.network.peaks(exposure.readings(), mean) if prices.network else (),
    )
