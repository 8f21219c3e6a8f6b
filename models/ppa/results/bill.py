"""The bill by settlement period. A positive line is paid by the buyer."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.contracts import Exposure, contracted, match
from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats, Timeline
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

    def __init__(self, params: PpaParameters, timeline: Timeline, tariff: Tariff | None) -> None:
        self._params = params
        self.periods = timeline.periods[params.settlement]
        self.network = NetworkCharges(tariff, timeline) if tariff else None
        indexed = timeline.periods[params.index_period]
        self.index = indexed.spread((1 + params.indexation) ** np.arange(len(indexed.firsts)))
        self.strike = params.strike * self.index
        self._retail = np.full(len(timeline), params.retail_price)
        for window in reversed(params.retail_windows):  # so that the first to fit is left
            minutes = 60 * window.hours[0], 60 * window.hours[1]
            self._retail[timeline.within(minutes, window.days, window.months)] = window.price

    def firming_price(self, price: Floats) -> Floats:
        if self._params.firming == "collar":
            return np.clip(price, *self._params.collar)
        return self._retail if self._params.firming == "retail" else price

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
            "firming_cost": total(_positive(load - energy) * self.firming_price(price)),
            "excess_credit": -total(_positive(energy - load) * excess_price),
            "lgc_cost": params.lgc_buy * _positive(deficit),
            "lgc_credit": -lgc_sell * _positive(-deficit),
            "shortfall_credit": -params.shortfall_penalty * shortfall,
            "network_cost": self.network_cost(load),
        }
        signless_zeros = {name: line + 0.0 for name, line in lines.items()}
        return Bill(load_mwh, contracted_mwh, shortfall, signless_zeros)

    def network_cost(self, load: Floats) -> Floats:
        if self.network is None:
            return np.zeros(len(self.periods.firsts))
        return np.sum([self.periods.sum(part) for part in self.network.of(load).values()], axis=0)

    def without_contract(self, exposure: Exposure) -> Floats:
        """sum p L + lgc_buy sum L, and the network charges, on the load as it was metered."""
        energy = self.periods.sum((exposure.price + self._params.lgc_buy) * exposure.metered)
        return energy + self.network_cost(exposure.metered)


def _positive(values: Floats) -> Floats:
    return np.maximum(values, 0)
