"""The bill by settlement period. A positive line is paid by the buyer."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.battery import yearly_cost
from wattsweep.models.ppa.prepare.case import Case
from wattsweep.models.ppa.prepare.contracts import Exposure, contracted, match
from wattsweep.models.ppa.prepare.prices import Prices
from wattsweep.models.ppa.reader.timeline import Floats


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

    def __init__(self, params: PpaParameters, case: Case, years_on: int = 0) -> None:
        self.params, timeline = params, case.site.timeline
        self.prices = Prices(params, case.site, case.tariff, years_on)
        self.periods = timeline.periods[params.settlement]
        self._meter_periods = case.site.meter.periods[params.settlement]
        years = self.periods.sum(timeline.year_shares())
        self._battery_cost = yearly_cost(params, case.battery) * years

    def bill(self, exposure: Exposure) -> Bill:
        """The buyer takes C from the market, and the contract for difference swaps p for K."""
        params, prices, total = self.params, self.prices, self.periods.sum
        load, energy = exposure.load, contracted(params, exposure)
        load_mwh, contracted_mwh = total(load), total(energy)
        deficit = params.guaranteed * load_mwh - contracted_mwh
        lgc_sell = 0.0 if params.contract == "pay_as_consumed" else params.lgc_sell

        if params.contract == "baseload":
            shortfall = total(_positive(energy - exposure.hybrid))
        elif params.contract == "hourly_match":
            matched = self.periods.mean(match(energy, exposure))
            shortfall = _positive(params.guaranteed - matched) * load_mwh
        else:
            shortfall = _positive(deficit)

        lines = {
            "wholesale_cost": total(energy * prices.spot(exposure)),
            "cfd_cost": total(energy * prices.difference(exposure)),
            "firming_cost": total(_positive(load - energy) * prices.firming(exposure)),
            "excess_credit": -total(_positive(energy - load) * prices.excess(exposure)),
            "lgc_cost": params.lgc_buy * _positive(deficit),
            "lgc_credit": -lgc_sell * _positive(-deficit),
            "shortfall_credit": -params.shortfall_penalty * shortfall,
            "network_cost": self.network_cost(exposure),
            "battery_cost": self._battery_cost,
        }
        signless_zeros = {name: line + 0.0 for name, line in lines.items()}
        return Bill(load_mwh, contracted_mwh, shortfall, signless_zeros)

    def network_cost(self, exposure: Exposure) -> Floats:
        if self.prices.network is None:
            return np.zeros(len(self.periods.firsts))
        parts = self.prices.network.of(exposure.readings().ravel()).values()
        return self.prices.growth * np.sum(
            [self._meter_periods.sum(part) for part in parts], axis=0
        )

    def without_contract(self, exposure: Exposure) -> Floats:
        """sum p L + lgc_buy sum L, and the network charges, on the load as it was metered."""
        energy = self.periods.sum(
            (self.prices.spot(exposure) + self.params.lgc_buy) * exposure.metered
        )
        return energy + self.network_cost(exposure.with_load(exposure.metered))


def _positive(values: Floats) -> Floats:
    return np.maximum(values, 0)
