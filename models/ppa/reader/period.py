"""The period that is billed: the one asked for, or else the load's."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.local_clock import LocalClock
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.roles.alignment import Period
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, stamp_text, to_index, to_seconds


def billed_period(leading: Recording, period: str | None, step: int, clock: LocalClock) -> Period:
    if period is None:
        return Period(*whole_intervals(leading, step), leading.clock.written)
    first, end = (int(clock.standard(each).timestamp()) for each in _bounds(period))
    return Period(first // step * step, end // step * step)


def whole_intervals(recording: Recording, step: int) -> tuple[int, int]:
    first, end = recording.span()
    return -(-first // step) * step, end // step * step


def spans_text(recordings: Sequence[Recording], step: int) -> str:
    return "; ".join(
        "{} runs from {} to {}".format(each.origin, *map(stamp_text, whole_intervals(each, step)))
        for each in recordings
    )


def not_covered(
    recordings: Sequence[Recording], period: str | None, step: int, clock: LocalClock
) -> InputError:
    """`recordings` are the load, the prices, and any farm that is at fault."""
    what = "cover the same period" if period is None else f"all cover model.period={period}"
    problem = f"The series do not {what}"
    bounds = np.array([whole_intervals(each, step) for each in recordings])
    spans = to_seconds(clock.local(to_index(bounds.ravel()))).reshape(-1, 2).tolist()
    return InputError(f"{problem}: {spans_text(recordings, step)}. {_remedy(spans)}")


def _remedy(spans: Sequence[Sequence[int]]) -> str:
    first, end = max(span[0] for span in spans), min(span[1] for span in spans)
    overhang = max(max(first - own_first, own_end - end) for own_first, own_end in spans)
    if 0 < overhang <= HOUR:
        return (
            "If a file is stamped at the ends of its intervals, set model.stamps=end, or "
            "model.load_stamps=end for the load alone. Otherwise set model.period."
        )
    first_day, last_day = -(-first // DAY) * DAY, end // DAY * DAY - DAY
    if first_day > last_day:
        year = stamp_text(spans[1][0] + DAY)[:4]
        if min(spans[0][1], spans[1][1]) - max(spans[0][0], spans[1][0]) > DAY:
            return "Give files for the same dates."
        return (
            f"Give files for the same dates, or set model.market_year={year} to bill the load at "
            "that year's prices, date by date."
        )
    common = f"{stamp_text(first_day)[:10]}/{stamp_text(last_day)[:10]}"
    if common == f"{common[:4]}-01-01/{common[:4]}-12-31":
        common = common[:4]
    return f"To use the days that they share, set model.period={common}."


def _bounds(period: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    try:
        # pandas would take 2020-13-01 for the 13th of January.
        parts = [
            pd.Period(date.fromisoformat(part), "D") if part.count("-") == 2 else pd.Period(part)
            for part in period.split("/")
        ]
        first, end = parts[0].start_time, (parts[-1] + 1).start_time
    except ValueError:
        raise InputError(f"model.period: {period} is not a date. Write year-month-day.") from None
    if first >= end:
        raise InputError(f"model.period: {period} ends before it starts. Write first/last.")
    return first, end
