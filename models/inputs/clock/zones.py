"""Puts stamps on a clock that never changes: the standard time of their zone."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.clock.stamps import Stamps
from wattsweep.models.inputs.spellings.dates import DAY, stamp_text, to_index
from wattsweep.models.notes import warn

_SUNDAY = 6
_A_RECENT_YEAR = 55 * 365 * DAY


def standard_time(
    cells: Cells, stamps: Stamps, timezone: str | None
) -> tuple[np.ndarray, int | None]:
    """Each row's time, and that clock's seconds east of UTC if they are known."""
    wall, zone = stamps.wall, stamps.zone
    asked = ZoneInfo(timezone) if timezone else None
    if isinstance(zone, np.ndarray):
        offset = standard_offset(asked, wall[0]) if asked else int(zone.min())
        return wall - zone + offset, offset
    local = zone or asked
    if local is None:
        return wall, None
    offset = standard_offset(asked or local, wall[0])
    return _to_utc(cells, wall, local) + offset, offset


def rows_of_skipped_hour(stamps: Stamps, columns: list[Column], timezone: str | None) -> np.ndarray:
    """Some portals list the hour that the clocks skip, empty or with zeros between true values."""
    zone = ZoneInfo(timezone) if timezone and stamps.zone is None else stamps.zone
    for earlier in (0, 1):  # stamps that mark ends run from just after the hour's start to its end
        if not isinstance(zone, ZoneInfo) or not columns:
            break
        skipped = np.isnan(localize(stamps.wall - earlier, zone, summer=True))
        if skipped.all() or not skipped.any():
            break
        rows = np.flatnonzero(skipped | np.roll(skipped, 1) | np.roll(skipped, -1))
        near, inside = [column.take(rows) for column in columns], skipped[rows]
        has_number = np.array([column.matches(r"^\W?\d") for column in near])
        is_zero = np.array([column.matches(r"^0+([.,]0*)?$") for column in near])
        # Solar output is 0 in the hours around it too, and so may well be on standard time.
        stands_out = is_zero[:, inside].all(axis=1) & ~is_zero[:, ~inside].any(axis=1)
        is_label = (has_number & ~is_zero).all(axis=1)
        is_empty = not has_number[~is_label][:, inside].any() and not is_label.all()
        if is_empty or (stands_out.any() and (is_zero | ~has_number)[~is_label][:, inside].all()):
            return skipped
    return np.zeros(len(stamps.wall), bool)


def near_clock_change(seconds: np.ndarray) -> np.ndarray:
    """Where it is a night on which some region starts or ends daylight saving."""
    stamps = to_index(seconds)
    is_sunday_night = (stamps.day_of_week == _SUNDAY) & (stamps.hour <= 3)
    return is_sunday_night & stamps.month.isin((3, 4, 9, 10, 11))


def standard_offset(zone: ZoneInfo | str, around: int = _A_RECENT_YEAR) -> int:
    zone = ZoneInfo(zone) if isinstance(zone, str) else zone
    year = pd.Timestamp(int(around), unit="s").year
    offsets = (zone.utcoffset(dt.datetime(year, month, 1)) for month in (1, 7))
    return int(min(offset.total_seconds() for offset in offsets if offset is not None))


def localize(wall: np.ndarray, zone: ZoneInfo, summer: bool) -> np.ndarray:
    """Seconds since 1970 in UTC; NaN for a time that the clocks skip."""
    local = to_index(wall).tz_localize(zone, np.full(len(wall), summer), nonexistent="NaT")
    return np.where(local.isna(), np.nan, local.as_unit("s").asi8)


def _to_utc(cells: Cells, wall: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    readings = [localize(wall, zone, summer) for summer in (True, False)]
    early, late = np.minimum(*readings), np.maximum(*readings)
    skipped, twice = np.isnan(early), early < late
    steps = np.diff(np.sort(wall))
    is_daily = len(steps) and steps.min() >= DAY
    changes = skipped.any() or len(np.unique((wall - early)[~skipped])) > 1
    is_even = changes and not is_daily and steps.size and 0 < steps.min() == steps.max()
    if is_even:
        warn(
            f"{cells.origin} runs evenly through a change of the clocks in {zone.key}, "
            "so it was read as standard time all year."
        )
    if is_daily or is_even:
        return wall - standard_offset(zone, wall[0])
    # An interval that ends as the clocks go forward may be stamped with the old time.
    early[skipped] = late[skipped] = localize(wall[skipped] - 1, zone, False) + 1
    for row in np.flatnonzero(np.isnan(early)):
        cause = f"{cells.place(row)}: the clocks in {zone.key} skip {stamp_text(wall[row])}."
        raise InputError(f"{cause} Correct the stamp or model.timezone.")
    # In the hour that comes twice, the file's own order tells which is which.
    newest_first = len(wall) > 1 and np.median(np.sign(np.diff(wall))) < 0
    newest_first = newest_first and not cells.repeats_come_last
    repeated = pd.Index(wall).duplicated("last" if newest_first else "first")
    utc = np.where(repeated, late, early)
    # Likewise, an interval that ends as they go back: 02:30, 03:00, 02:30, 03:00.
    rows = np.flatnonzero(pd.Index(wall).duplicated("first" if newest_first else "last") & ~twice)
    just_before = [localize(wall[rows] - 1, zone, summer) for summer in (True, False)]
    utc[rows] = np.fmin(utc[rows], np.minimum(*just_before) + 1)
    return utc.astype(np.int64)
