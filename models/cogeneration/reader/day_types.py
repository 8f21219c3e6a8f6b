"""Condenses a year of hourly demand into day types, keeping its energy and its peaks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.cogeneration.reader.demand import HOURS, Array, Demand
from wattsweep.models.notes import note_reading, warn

_MONTHS_IN_SEASON = 3
_SURPRISING_SUMMER_HEAT = 1.5
"""Times the highest heating of the other seasons."""


def derive_day_types(
    dates: pd.DatetimeIndex,
    years: Sequence[int],
    subsectors: Sequence[str],
    *,
    electric_mw: Array,
    heating_mw: Array,
    cooling_mw: Array,
    chiller_cop: float,
    summer_heat_peaks: bool,
) -> Demand:
    """The arrays are those of `Demand`, with a day for each of `dates` in place of day types.

    Peak days stay as they are. The other days are averaged by season, and by weekday or weekend.
    """
    season = _seasons(dates, (cooling_mw - heating_mw).sum(axis=(0, 1, 3)))
    may_peak = (season != "summer") | summer_heat_peaks
    if summer_heat_peaks:
        _warn_of_summer_heat(dates, subsectors, heating_mw, season != "summer")
    # Each of these sizes some plant: the utility's, or a subsector's chillers or boilers.
    sizing = [
        *(electric_mw + cooling_mw.sum(axis=0) / chiller_cop),
        *cooling_mw.reshape(-1, len(dates), HOURS),
        *heating_mw.reshape(-1, len(dates), HOURS) * may_peak[:, None],
    ]
    weekend = np.where(dates.day_of_week >= 5, "_weekend", "_weekday")
    labels = np.char.add(season, weekend).astype(object)
    peak_days, seen = _peak_days(sizing), Counter[str]()
    for day in peak_days:
        seen[season[day]] += 1
        count = seen[season[day]]
        labels[day] = f"{season[day]}_peak" + (f"_{count}" if count > 1 else "")

    names = sorted(set(labels))
    members = np.array([labels == name for name in names], dtype=float)
    days = members.sum(axis=1)
    mean = members / days[:, None]
    peaks = ", ".join(f"{labels[day]} ({dates[day]:%d %b})" for day in peak_days)
    note_reading(f"{len(dates)} days of loads make {len(names)} day types. Kept whole: {peaks}.")
    return Demand(
        tuple(years),
        tuple(subsectors),
        tuple(names),
        days,
        peak=np.isin(names, labels[peak_days]),
        electric_mw=mean @ electric_mw,
        heating_mw=mean @ heating_mw,
        cooling_mw=mean @ cooling_mw,
    )


def _seasons(dates: pd.DatetimeIndex, warmth: Array) -> NDArray[np.str_]:
    """By the loads, not the calendar, so that it holds in both hemispheres."""
    months = pd.Series(warmth).groupby(dates.month).mean().sort_values(kind="stable").index
    winter = dates.month.isin(months[:_MONTHS_IN_SEASON])
    summer = dates.month.isin(months[-_MONTHS_IN_SEASON:])
    return np.select([winter, summer], ["winter", "summer"], "mild")


def _peak_days(loads: Sequence[Array]) -> list[int]:
    """Days that hold the highest hour of every load. One is added only if none so far does."""
    days: list[int] = []
    for load in loads:
        highest = load.max(axis=1)
        if highest[days].max(initial=0) < highest.max():
            days.append(int(highest.argmax()))
    return days


def _warn_of_summer_heat(
    dates: pd.DatetimeIndex,
    subsectors: Sequence[str],
    heating_mw: Array,
    heating_season: NDArray[np.bool_],
) -> None:
    for name, highest in zip(subsectors, heating_mw.max(axis=(1, 3)), strict=True):
        if highest.max() > _SURPRISING_SUMMER_HEAT * (otherwise := highest[heating_season].max()):
            warn(
                f"The heating of {name} peaks in summer, at {highest.max():.4g} MW on "
                f"{dates[highest.argmax()]:%d %b} against {otherwise:.4g} MW in other seasons, and "
                "plant is sized for that. For a stray spike, set model.loads_summer_heat=average."
            )
