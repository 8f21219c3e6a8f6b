"""Mends the stamps that exporters bend at the end of a day, an interval or daylight saving."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from wattsweep.models.inputs.clock.stamps import Stamps
from wattsweep.models.inputs.clock.zones import localize
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, spaces_between


def with_true_ends(stamps: Stamps, marks: str | None, timezone: str | None) -> Stamps:
    """`stamps` itself, where there is nothing to mend. `marks` is what the user says of them."""
    spaces = spaces_between(stamps.wall)
    if len(spaces) < 11 or not 300 <= (step := int(np.median(spaces))) <= HOUR:
        return stamps
    if stamps.period_seconds:
        is_local = stamps.zone is None
        return _in_changing_hour(stamps, ZoneInfo(timezone)) if timezone and is_local else stamps
    if stamps.marks == "start":
        return stamps
    return _with_closing_midnights(_with_full_ends(stamps, stamps.marks or marks, step), step)


def _with_full_ends(stamps: Stamps, marks: str | None, step: int) -> Stamps:
    """An end may be the interval's last minute or second: each, or only the day's 23:59."""
    short = -stamps.wall % step
    is_short = np.isin(short, (1, 60))
    closes_days = np.array_equal(is_short, (stamps.wall + short) % DAY == 0)
    if is_short.all() if marks == "end" and not closes_days else closes_days and is_short.any():
        return replace(stamps, wall=stamps.wall + short * is_short, marks="end")
    return stamps


def _with_closing_midnights(stamps: Stamps, step: int) -> Stamps:
    """Where each day's rows run from 00:30 to 00:00 under one date, the last is 24:00."""
    wall = stamps.wall
    order = 1 if np.median(np.diff(wall)) > 0 else -1
    rises = np.diff(wall[::order])
    is_midnight = wall[::order] % DAY == 0
    if (rises == step).mean() < 0.8 or not is_midnight.any() or is_midnight[0]:
        return stamps
    if (rises[is_midnight[1:]] <= -DAY // 2).all() and (rises[is_midnight[1:]] > -DAY).all():
        return replace(stamps, wall=wall + DAY * is_midnight[::order], marks="end")
    return stamps


def _in_changing_hour(stamps: Stamps, zone: ZoneInfo) -> Stamps:
    """Hours may be named by the clock after the change: 1, 3, 4 in spring, 2, 2A, 3 in autumn."""
    wall = stamps.wall.copy()
    summer, winter = (localize(wall, zone, summer) for summer in (True, False))
    skipped = np.isnan(summer)
    wall[skipped & ~np.isin(wall - HOUR, wall)] -= HOUR
    for start in np.unique(wall[~skipped & (summer != winter)]):
        before = np.flatnonzero(stamps.wall == start - HOUR)
        if len(before) == 2 and (stamps.wall == start).sum() == 1:
            is_newest_first = np.median(np.diff(wall)) < 0
            wall[before[0 if is_newest_first else 1]] = start
    return stamps if np.array_equal(wall, stamps.wall) else replace(stamps, wall=wall)
