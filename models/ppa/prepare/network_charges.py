"""Network charges on the whole load, whoever supplies it."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.reader.tariff import Tariff
from wattsweep.models.ppa.reader.timeline import Floats, Positions, Timeline
from wattsweep.models.ppa.reader.windows import EVERY_MINUTE


@dataclass(frozen=True)
class Peaks:
    """One demand charge, for an LP. Power is given as the energy of one interval."""

    intervals: Positions
    """Those that its window touches."""
    month: Positions
    highest: Floats
    """Of each such interval's readings within the window."""
    least: float
    cost: Floats
    """Of one unit of each month's peak."""


class NetworkCharges:
    """A tariff laid on the meter's timeline once, to price many loads.

    Every charge is shared out over intervals, so any settlement period can add up its own.
    The load is taken as even within a reading, for a window that starts or ends in one.
    """

    def __init__(self, tariff: Tariff, timeline: Timeline) -> None:
        self._tariff, self._timeline = tariff, timeline
        day_shares = timeline.day_shares()
        self._fixed = tariff.per_day * day_shares
        rates = np.zeros(EVERY_MINUTE)
        for charge in tariff.energy:
            rates[charge.window.table()] += charge.per_mwh
        self._rate = timeline.mean_of(rates)

        months = timeline.periods["month"]
        month = timeline.local_starts[months.firsts].astype("datetime64[M]")
        month_days = ((month + 1).astype("datetime64[D]") - month).astype(float)
        self._day_shares, self._demand = day_shares, []
        for demand in tariff.demand:
            inside = timeline.mean_of(demand.window.table()) > 0
            applies = months.sum(inside.astype(float)) > 0
            per_day = applies * demand.per_mw / (month_days if demand.per == "month" else 1)
            self._demand.append((inside, per_day, demand.least_mw))

    def energy_rate(self, intervals: int) -> Floats:
        """Of energy that is drawn evenly through each interval, without any blocks."""
        return self._rate.reshape(intervals, -1).mean(axis=1)

    def peaks(self, readings: Floats, unit_mwh: float) -> list[Peaks]:
        """`readings` are by interval. Energy is in `unit_mwh`, and money is per such a unit."""
        months, per_interval = self._timeline.periods["month"], readings.shape[1]
        hours = self._timeline.step_hours * per_interval
        found = []
        for inside, per_day, least_mw in self._demand:
            window = inside.reshape(readings.shape)
            touched = np.flatnonzero(window.any(axis=1))
            if len(touched) and per_day.max() > 0:
                highest = (readings * window).max(axis=1)[touched] * per_interval / unit_mwh
                cost = per_day * months.sum(self._day_shares) / hours
                month = months.numbers()[touched * per_interval]
                found.append(Peaks(touched, month, highest, least_mw * hours / unit_mwh, cost))
        return found

    def of(self, load: Floats) -> dict[str, Floats]:
        energy = self._rate * load
        for block in self._tariff.blocks:
            periods = self._timeline.periods[block.span]
            so_far = np.cumsum(load)
            so_far -= periods.spread((so_far - load)[periods.firsts])
            limits = block.from_mwh, block.to_mwh
            energy += block.per_mwh * (np.clip(so_far, *limits) - np.clip(so_far - load, *limits))

        months = self._timeline.periods["month"]
        demand = np.zeros(len(months.firsts))
        for inside, rate, least_mw in self._demand:
            peak_mw = months.max(load * inside) / self._timeline.step_hours
            demand += rate * np.maximum(peak_mw, least_mw)
        return {
            "network_fixed_cost": self._fixed,
            "network_energy_cost": energy,
            "network_demand_cost": months.spread(demand) * self._day_shares,
        }
