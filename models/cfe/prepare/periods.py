"""The local days, months and years within which a target or a limit must hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.errors import InputError
from wattsweep.models.network.network import Array, Clock, Mask
from wattsweep.models.notes import warn

_FREQUENCIES = {"year": "Y", "quarter": "Q", "month": "M", "day": "D"}
_SLIVER = 0.1
"""A period with less than this share of the longest one's hours is probably there by accident."""
_WIDEST_ZONE_H = 14
_LONGEST_YEAR = pd.Timedelta(days=367)


@dataclass(frozen=True)
class Periods:
    """Buyers may differ in their kind of period, so `names` has those of them all."""

    names: pd.Index
    period_of: NDArray[np.intp]
    """Snapshots by buyers."""
    weight_h: Array

    @classmethod
    def of(cls, clock: Clock, kinds: Sequence[str | None]) -> "Periods":
        """`clock` has local stamps. `kinds` is by buyer; None is one period for all the data."""
        names: list[str] = []
        numbers = {}
        for kind in dict.fromkeys(kinds):
            number, labels = _numbered(clock, kind)
            numbers[kind] = len(names) + number
            names += labels
        period_of = np.stack([numbers[kind] for kind in kinds], axis=1)
        return cls(pd.Index(names, name="period"), period_of, clock.energy_weight_h)

    @property
    def cell_of(self) -> NDArray[np.intp]:
        """Where each snapshot and buyer lies in an array of periods by buyers."""
        buyers = self.period_of.shape[1]
        return self.period_of * buyers + np.arange(buyers)

    @property
    def apply(self) -> Mask:
        """Periods by buyers: which are the buyer's own."""
        return self._summed(np.ones(self.period_of.shape)) > 0

    def energy(self, power: Array) -> Array:
        """MWh, periods by buyers."""
        return self._summed(self.weight_h[:, None] * power)

    def by_snapshot(self, values: Array) -> Array:
        return values.ravel()[self.cell_of]

    def _summed(self, values: Array) -> Array:
        shape = (len(self.names), self.period_of.shape[1])
        sums = np.bincount(self.cell_of.ravel(), values.ravel(), shape[0] * shape[1])
        return sums.astype(float).reshape(shape)


def spans_several_years(clock: Clock) -> bool:
    stamps = clock.stamps
    return isinstance(stamps, pd.DatetimeIndex) and stamps.max() - stamps.min() > _LONGEST_YEAR


def check_periods(clock: Clock, kind: str) -> None:
    number, names = _numbered(clock, kind)
    hours = np.bincount(number, clock.duration_h)
    if hours.min() < _SLIVER * hours.max():
        warn(
            f"model.target_period={kind}: the data has only {hours.min():g} hours of "
            f"{names[hours.argmin()]}, and the target must hold within them too."
        )


def _numbered(clock: Clock, kind: str | None) -> tuple[NDArray[np.intp], list[str]]:
    """Each snapshot's period, which is the one in which it starts, and the periods' names."""
    if kind is None:
        return np.zeros(len(clock), np.intp), ["all"]
    if isinstance(clock.stamps, pd.DatetimeIndex):
        number, periods = clock.stamps.tz_localize(None).to_period(_FREQUENCIES[kind]).factorize()
        return _without_stubs(number, [str(period) for period in periods], clock.duration_h)
    if kind != "day":
        raise InputError(
            f"model.target_period={kind} needs a calendar, but the snapshots are not dates. "
            "Give them time stamps, or leave target_period out."
        )
    days, number = np.unique(clock.start_h // 24, return_inverse=True)
    return number, [f"day {day + 1:g}" for day in days]


def _without_stubs(
    number: NDArray[np.intp], names: list[str], duration_h: Array
) -> tuple[NDArray[np.intp], list[str]]:
    """Data that was cut on another clock reaches a few hours into a period. They join the next."""
    hours = np.bincount(number, duration_h)
    is_stub = (hours <= _WIDEST_ZONE_H) & (hours < _SLIVER * hours.max())
    first, last = int(is_stub[0]), len(names) - 1 - int(is_stub[-1])
    return number.clip(first, last) - first, names[first : last + 1]
