"""Times of the week and year in which a price or a charge applies, on the local clock."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.reader.timeline import MINUTES_A_DAY, Mask

EVERY_MINUTE = (12, 2, MINUTES_A_DAY)
"""The shape of a table by month, weekday or weekend, and minute of the day."""


@dataclass(frozen=True)
class Window:
    minutes: tuple[tuple[int, int], ...]
    """Each from <= minute of the day < to, and past midnight if to <= from."""
    days: str
    months: Collection[int]

    @property
    def has_hours(self) -> bool:
        """Whether it takes in only a part of the day or the week."""
        return self.days != "all" or not self._of_day().all()

    def table(self) -> Mask:
        months = np.isin(np.arange(1, 13), list(self.months))
        days = np.array([self.days != "weekend", self.days != "weekday"])
        return np.outer(months, days)[..., None] & self._of_day()

    def _of_day(self) -> Mask:
        minute, inside = np.arange(MINUTES_A_DAY), np.zeros(MINUTES_A_DAY, bool)
        for first, end in self.minutes:
            since, until = minute >= first, minute < end
            inside |= since & until if first < end else since | until
        return inside
