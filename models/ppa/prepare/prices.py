"""What the buyer pays and gets for a MWh in each interval."""

import numpy as np

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.prepare.network_charges import NetworkCharges
from wattsweep.models.ppa.reader.site import Site
from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats
from wattsweep.models.ppa.reader.windows import EVERY_MINUTE, Window

_INDEX_PERIODS_A_YEAR = {"year": 1, "quarter": 4}


class Prices:
    """A contract's prices laid on a timeline once, for many exposures.

    `years_on` is for the period's repeats in a longer term.
    """

    def __init__(
        self, params: PpaParameters, site: Site, tariff: Tariff | None, years_on: int = 0
    ) -> None:
        self._params, timeline = params, site.timeline
        self.network = NetworkCharges(tariff, site.meter) if tariff else None
        self.growth = (1 + params.price_growth) ** years_on
        indexed = timeline.periods[params.index_period]
        rises = (
            np.arange(len(indexed.firsts)) + years_on * _INDEX_PERIODS_A_YEAR[params.index_period]
        )
        self.index = indexed.spread((1 + params.indexation) ** rises)
        if params.firming == "retail":
            retail = self.growth * site.meter.mean_of(_retail_prices(params))
            self._retail = retail.reshape(len(timeline), -1)

    def spot(self, exposure: Exposure) -> Floats:
        return self.growth * exposure.price

    def strike(self, exposure: Exposure) -> Floats:
        """The farms' strikes, weighted by what each puts under contract, and indexed."""
        return self.index * (exposure.own_strikes + exposure.at_common_strike * self._params.strike)

    def difference(self, exposure: Exposure) -> Floats:
        """What the contract for difference adds to a MWh:  K - max(p, floor)."""
        spot, floor = self.spot(exposure), self._params.floor_price
        return self.strike(exposure) - (spot if floor is None else np.maximum(spot, floor))

    def excess(self, exposure: Exposure) -> Floats:
        price = self._params.excess_price
        return self.spot(exposure) if price == "spot" else np.full(len(exposure.price), price)

    def firming(self, exposure: Exposure) -> Floats:
        """Retail prices are weighted by what each of an interval's readings leaves to firm."""
        if self._params.firming == "spot":
            return self.spot(exposure)
        if self._params.firming == "collar":
            return np.clip(self.spot(exposure), *self._params.collar)
        readings = exposure.readings()
        firmed = np.maximum(readings - exposure.offered[:, None] / readings.shape[1], 0)
        total = firmed.sum(axis=1)
        cost = (firmed * self._retail).sum(axis=1)
        return np.divide(cost, total, out=self._retail.mean(axis=1), where=total > 0)


def _retail_prices(params: PpaParameters) -> Floats:
    prices = np.full(EVERY_MINUTE, params.retail_price)
    for each in reversed(params.retail_windows):  # so that the first to fit is left
        minutes = round(60 * each.hours[0]), round(60 * each.hours[1])
        prices[Window((minutes,), each.days, each.months).table()] = each.price
    return prices
