"""The bill by settlement period. A positive line is paid by the buyer."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.contracts import Exposure, contracted, match
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats
from wattsweep.models.ppa.reader.windows import EVERY_MINUTE, Window
from wattsweep.models.ppa.results.network_charges import NetworkCharges


@dataclass(frozen=True)
class Bill:
    """Each array has one value per settlement period."""

    load_mwh: Floats
    contracted_mwh: Floats
    shortfall_mwh: Floats
    lines: dict[str, Floats]

    @property
    def total_cost(self) -> Floats:
        return np.sum(list(self.lines.values()), axis=0)

    @property
    def total(self) -> float:
        return float(self.total_cost.sum())


class Terms:
    """A contract's terms laid on a timeline once, to bill many exposures."""

    def __init__(self, params: PpaParameters, site: Site, tariff: Tariff | None) -> None:
        self._params, timeline = params, site.timeline
        self.periods = timeline.periods[params.settlement]
        self._meter_periods = site.meter.periods[params.settlement]
        self.network = NetworkCharges(tariff, site.meter) if tariff else None
        indexed = timeline.periods[params.index_period]
        self.index = indexed.spread((1 + params.indexation) ** np.arange(len(indexed.firsts)))
        self.strike = params.strike * self.index
        if params.firming == "retail":
            self._retail = site.meter.mean_of(_retail_prices(params)).reshape(len(timeline), -1)

    def firming_price(self, exposure: Exposure) -> Floats:
        """Retail prices are weighted by what each of an interval's readings leaves to firm."""
        if self._params.firming == "spot":
            return exposure.price
        if self._params.firming == "collar":
            return np.clip(exposure.price, *self._params.collar)
        readings = exposure.readings()
        firmed = _positive(readings - exposure.offered[:, None] / readings.shape[1])
        total = firmed.sum(axis=1)
        cost = (firmed * self._retail).sum(axis=1)
        return np.divide(cost, total, out=self._retail.mean(axis=1), where=total > 0)

    def bill(self, exposure: Exposure) -> Bill:
        """The buyer takes C from the market, and the contract for difference swaps p for K."""
        params, total = self._params, self.periods.sum
        load, price, energy = exposure.load, exposure.price, contracted(params, exposure)
        floored = price if params.floor_price is None else np.maximum(price, params.floor_price)
        excess_price = price if params.excess_price == "spot" else params.excess_price
        load_mwh, contracted_mwh = total(load), total(energy)
        deficit = params.guaranteed * load_mwh - contracted_mwh
        lgc_sell = 0.0 if params.contract == "pay_as_consumed" else params.lgc_sell

        if params.contract == "baseload":
            shortfall = total(_positive(energy - exposure.hybrid))
        elif params.contract == "hourly_match":
            matched = self.periods.mean(match(energy, load))
            shortfall = _positive(params.guaranteed - matched) * load_mwh
        else:
            shortfall = _positive(deficit)

        lines = {
            "wholesale_cost": total(energy * price),
            "cfd_cost": total(energy * (self.strike - floored)),
            "firming_cost": total(_positive(load - energy) * self.firming_price(exposure)),
            "excess_credit": -total(_positive(energy - load) * excess_price),
            "lgc_cost": params.lgc_buy * _positive(deficit),
            "lgc_credit": -lgc_sell * _positive(-deficit),
            "shortfall_credit": -params.shortfall_penalty * shortfall,
            "network_cost": self.network_cost(exposure),
        }
        signless_zeros = {name: line + 0.0 for name, line in lines.items()}
        return Bill(load_mwh, contracted_mwh, shortfall, signless_zeros)

    def network_cost(self, exposure: Exposure) -> Floats:
        if self.network is None:
            return np.zeros(len(self.periods.firsts))
        parts = self.network.of(exposure.readings().ravel()).values()
        return np.sum([self._meter_periods.sum(part) for part in parts], axis=0)

    def without_contract(self, exposure: Exposure) -> Floats:
        """sum p L + lgc_buy sum L, and the network charges, on the load as it was metered."""
        energy = self.periods.sum((exposure.price + self._params.lgc_buy) * exposure.metered)
        return energy + self.network_cost(exposure.with_load(exposure.metered))


def _retail_prices(params: PpaParameters) -> Floats:
    prices = np.full(EVERY_MINUTE, params.retail_price)
    for each in reversed(params.retail_windows):  # so that the first to fit is left
        minutes = round(60 * each.hours[0]), round(60 * each.hours[1])
        prices[Window((minutes,), each.days, each.months).table()] = each.price
    return prices


def _positive(values: Floats) -> Floats:
    return np.maximum(values, 0)
