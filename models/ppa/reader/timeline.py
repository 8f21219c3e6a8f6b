"""Where each interval falls in the local calendar. An interval's start decides."""

from __future__ import annotations

from calendar import isleap
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.inputs.local_clock import LocalClock

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True)
class Periods:
    """Runs of intervals: days, months, quarters or years. A part period has what it has."""

    firsts: Positions
    sizes: Positions

    @classmethod
    def of(cls, labels: Positions) -> Periods:
        firsts = np.flatnonzero(np.diff(labels, prepend=labels[0] - 1))
        return cls(firsts, np.diff(firsts, append=len(labels)))

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts)

    def mean(self, values: Floats) -> Floats:
        return self.sum(values) / self.sizes

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.firsts)

    def spread(self, values: NDArray) -> NDArray:
        """One value per period, repeated for each of its intervals."""
        return np.repeat(values, self.sizes)

    def numbers(self) -> Positions:
        """Each interval's period, counted from 0."""
        return self.spread(np.arange(len(self.firsts)))


@dataclass(frozen=True)
class Timeline:
    """Worked out once when the files are read, so that a bill does no date arithmetic."""

    starts: NDArray[np.datetime64]
    """In standard time, so evenly spaced. All that follows is on the local clock."""
    local_starts: NDArray[np.datetime64]
    step_minutes: int
    slot: NDArray[np.int16]
    """The time of day, in steps."""
    month: NDArray[np.int8]
    weekend: Mask
    periods: Mapping[str, Periods]

    @classmethod
    def of(cls, index: pd.DatetimeIndex, step_minutes: int, clock: LocalClock) -> Timeline:
        local = clock.local(index)
        # Clocks that go back just after midnight do not bring yesterday back.
        dates = np.maximum.accumulate(local.to_numpy().astype("datetime64[D]"))
        days, months = dates.astype(np.intp), dates.astype("datetime64[M]").astype(np.intp)
        labels = {"day": days, "month": months, "quarter": months // 3, "year": months // 12}
        return cls(
            index.to_numpy().astype("datetime64[us]"),
            local.to_numpy().astype("datetime64[us]"),
            step_minutes,
            slot=np.asarray((local.hour * 60 + local.minute) // step_minutes, np.int16),
            month=np.asarray(local.month, np.int8),
            weekend=np.asarray(local.day_of_week >= 5),
            periods={span: Periods.of(each) for span, each in labels.items()},
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def per_day(self) -> int:
        return MINUTES_A_DAY // self.step_minutes

    @property
    def first_year(self) -> int:
        return int(self.local_starts[0].item().year)

    def day_shares(self) -> Floats:
        """Each interval's part of its local day, which may have 23 or 25 hours."""
        days = self.periods["day"]
        lengths = days.sizes.astype(float)
        lengths[0] += self.slot[0]
        lengths[-1] += self.per_day - 1 - self.slot[-1]
        return days.spread(1 / lengths)

    def year_shares(self) -> Floats:
        """Each interval's part of its calendar year."""
        years = self.periods["year"]
        days = [365 + isleap(self.first_year + each) for each in range(len(years.firsts))]
        return years.spread(1 / (self.per_day * np.array(days)))

    def whole_years(self) -> int:
        """The period's length to within a leap day, or 0 if that is no whole number of years."""
        days = len(self) / self.per_day
        years = round(days / 365.25)
        return years if abs(days - 365.25 * years) <= 1 else 0

    def mean_of(self, table: NDArray) -> Floats:
        """Each interval's mean of a table by month, weekday or weekend, and minute of the day."""
        by_slot = table.reshape(12, 2, self.per_day, self.step_minutes).mean(axis=-1)
        return by_slot[self.month - 1, self.weekend.astype(np.int8), self.slot]

    def daily_quantile(self, values: Floats, groups: Positions, quantile: float) -> Floats:
        """For each interval, the quantile of those in its group at its time of day.

        Of n sorted values, that at position quantile * (n - 1), interpolated linearly.
        """
        peers = groups * self.per_day + self.slot
        ordered = values[np.lexsort((values, peers))]
        counts = np.bincount(peers)
        position = quantile * (counts[peers] - 1)
        firsts = (counts.cumsum() - counts)[peers]
        below = ordered[firsts + np.floor(position).astype(int)]
        above = ordered[firsts + np.ceil(position).astype(int)]
        return below + (above - below) * (position % 1)
