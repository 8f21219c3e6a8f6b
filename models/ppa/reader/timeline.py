"""Where each interval falls in the calendar. An interval's start decides."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]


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
    step_minutes: int
    minute_of_day: NDArray[np.int16]
    month: NDArray[np.int8]
    weekend: Mask
    periods: Mapping[str, Periods]

    @classmethod
    def of(cls, index: pd.DatetimeIndex, step_minutes: int) -> Timeline:
        starts = index.to_numpy().astype("datetime64[us]")
        months = starts.astype("datetime64[M]").astype(np.intp)
        days = starts.astype("datetime64[D]").astype(np.intp)
        labels = {"day": days, "month": months, "quarter": months // 3, "year": months // 12}
        return cls(
            starts,
            step_minutes,
            minute_of_day=np.asarray(index.hour * 60 + index.minute, np.int16),
            month=np.asarray(index.month, np.int8),
            weekend=np.asarray(index.day_of_week >= 5),
            periods={span: Periods.of(each) for span, each in labels.items()},
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def per_day(self) -> int:
        return 24 * 60 // self.step_minutes

    def within(self, minutes: tuple[float, float], days: str, months: Collection[int]) -> Mask:
        """from <= minute of the day < to, past midnight if to <= from."""
        since, until = self.minute_of_day >= minutes[0], self.minute_of_day < minutes[1]
        inside = since & until if minutes[0] < minutes[1] else since | until
        if days != "all":
            inside &= self.weekend == (days == "weekend")
        return inside & np.isin(np.arange(13), list(months))[self.month]

    def daily_quantile(self, values: Floats, groups: Positions, quantile: float) -> Floats:
        """For each interval, the quantile of those in its group at its time of day.

        Of n sorted values, that at position quantile * (n - 1), interpolated linearly.
        """
        slot = self.minute_of_day // self.step_minutes
        day = self.periods["day"].numbers()
        group_of_day = groups[self.periods["day"].firsts]
        by_day = np.full((len(group_of_day), self.per_day), np.nan)
        by_day[day, slot] = values
        shapes = np.empty((groups.max() + 1, self.per_day))
        slots = np.arange(self.per_day)
        for group in np.unique(group_of_day):
            ordered = np.sort(by_day[group_of_day == group], axis=0)  # part days' NaN go last
            position = quantile * np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
            below = ordered[np.floor(position).astype(int), slots]
            above = ordered[np.ceil(position).astype(int), slots]
            shapes[group] = below + (above - below) * (position % 1)
        return shapes[groups, slot]
