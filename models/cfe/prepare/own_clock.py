"""The hours of a scenario that has no network: those of a file, or of a calendar year."""

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.local_clock import LocalClock
from wattsweep.models.inputs.options import duration_text
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, to_index, years_of
from wattsweep.models.network.network import HOURS_A_YEAR, Clock
from wattsweep.models.notes import warn


def clock_of(recording: Recording) -> Clock:
    """Its whole hours, weighted so that costs and energy are those of a mean year."""
    first, end = recording.span()
    starts = np.arange(-(-first // HOUR), end // HOUR) * HOUR
    if not len(starts):
        raise InputError(f"{recording.origin} covers no whole hour. Give a longer period.")
    if left_out := end - first - len(starts) * HOUR:
        warn(f"{recording.origin}: {duration_text(left_out)} outside whole hours was left out.")
    stamps, years = to_index(starts), len(starts) / HOURS_A_YEAR
    whole_years = stamps[0] + pd.DateOffset(years=round(years))
    if abs(whole_years - stamps[-1] - pd.Timedelta("1h")) <= pd.Timedelta("1D") and round(years):
        years = round(years)
    else:
        warn(
            f"{recording.origin} covers {len(stamps)} hours, which are scaled to stand for a year."
        )
    ones = np.ones(len(stamps))
    return Clock(stamps, ones, ones / years, ones / years)


def clock_of_year(year: int, local: LocalClock) -> Clock:
    new_years = (local.standard(pd.Timestamp(each, 1, 1)) for each in (year, year + 1))
    first, end = (int(each.timestamp()) for each in new_years)
    stamps = to_index(np.arange(first, end, HOUR))
    ones = np.ones(len(stamps))
    return Clock(stamps, ones, ones, ones)


def years_covered(first: int, end: int, first_hour: int, hours: int | None) -> set[int]:
    """The calendar years whose window lies within these seconds, but for a change of clock."""
    earliest, latest = years_of(np.array([first, end]))
    covered = set()
    for year in range(earliest, latest + 1):
        start, stop = (int(pd.Timestamp(each, 1, 1).timestamp()) for each in (year, year + 1))
        start += first_hour * HOUR
        stop = stop if hours is None else start + hours * HOUR
        if min(end, stop) - max(first, start) >= max(stop - start - DAY, (stop - start) / 2):
            covered.add(year)
    return covered
