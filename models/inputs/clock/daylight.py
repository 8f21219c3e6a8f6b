"""Tells UTC from the daylight in a weather service's file that states a longitude and no clock."""

from contextlib import suppress
from itertools import filterfalse

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.clock.stamps import Stamps
from wattsweep.models.inputs.clock.zones import standard_offset
from wattsweep.models.inputs.layout.stamp_columns import StampColumns, is_text
from wattsweep.models.inputs.layout.surroundings import number_stated
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.inputs.spellings.numbers import read_numbers
from wattsweep.models.notes import collect_notes, warn

_LEAST_BUNCHING = 0.4
"""Of the lit hours around their mean: 0 if they fill the day, and 0.64 if they fill half of it."""
_NEAR_NOON = 0.75 * HOUR
_NEAR_NOON_OF_KNOWN_ZONE = 1.25 * HOUR


def with_clock_of_the_sun(found: StampColumns, stamps: Stamps, options: SeriesOptions) -> Stamps:
    cells, wall, zone = found.cells, stamps.wall, options.timezone
    longitude = None if stamps.zone is not None else number_stated(cells, r"(?i)^\W*lon(g\w*)?\b")
    if longitude is None or abs(longitude) > 180 or not (middle := _daylight(found, wall, options)):
        return stamps
    offset = standard_offset(zone, wall[0]) if zone else round(longitude / 15) * HOUR
    # From solar noon to the middle of the lit hours, if the stamps are in UTC.
    late = np.angle(middle * np.exp(2j * np.pi * (longitude / 360 - 0.5))) / (2 * np.pi) * DAY
    near = _NEAR_NOON_OF_KNOWN_ZONE if zone and offset else _NEAR_NOON
    if abs(late) >= near or abs(late) > abs(late - offset):
        return stamps
    warn(f"{cells.origin} names no clock. It was read as UTC, by the daylight at its longitude.")
    return stamps.on(0)


def _daylight(found: StampColumns, wall: np.ndarray, options: SeriesOptions) -> complex:
    """The mean of the lit hours on a dial of 24, in the first column that has any; or else 0."""
    step = np.median(np.abs(np.diff(wall))) if len(wall) > 24 else DAY
    angles = np.exp(2j * np.pi * (wall + np.where(wall % max(step, 1), 0, step / 2)) / DAY)
    with suppress(InputError), collect_notes():
        for each in read_numbers(found.cells, [*filterfalse(is_text, found.others)], options):
            lit = angles[each > 0]
            if len(lit) and np.nanmin(each) == 0 and abs(lit.mean()) > _LEAST_BUNCHING:
                return lit.mean()
    return 0
