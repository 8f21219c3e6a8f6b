"""Tells UTC from the daylight in a weather service's file that states a longitude and no clock."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells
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


def with_clock_of_the_sun(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> Stamps:
    longitude = None if stamps.zone is not None else number_stated(cells, r"(?i)^\W*lon(g\w*)?\b")
    if longitude is None or abs(longitude) > 180:
        return stamps
    zone = options.timezone
    offset = standard_offset(zone, stamps.wall[0]) if zone else round(longitude / 15) * HOUR
    late = _noon_late_in_utc(cells, found, stamps.wall, longitude, options)
    near = _NEAR_NOON_OF_KNOWN_ZONE if zone and offset else _NEAR_NOON
    if late is None or abs(late) >= near or abs(late) > abs(late - offset):
        return stamps
    warn(f"{cells.origin} names no clock. It was read as UTC, by the daylight at its longitude.")
    return replace(stamps, zone=np.zeros(len(stamps.wall), np.int64))


def _noon_late_in_utc(
    cells: Cells, found: StampColumns, wall: np.ndarray, longitude: float, options: SeriesOptions
) -> float | None:
    """Seconds from solar noon to the middle of the lit hours, in the first column that has any."""
    step = np.median(np.abs(np.diff(wall))) if len(wall) > 24 else DAY
    middles = wall + np.where(wall % max(step, 1), 0, step / 2)
    angles = np.exp(2j * np.pi * (middles / DAY - 0.5 + longitude / 360))
    with suppress(InputError), collect_notes():
        for values in read_numbers(cells, [c for c in found.others if not is_text(c)], options):
            lit = angles[values > 0]
            if len(lit) and np.nanmin(values) == 0 and abs(lit.mean()) > _LEAST_BUNCHING:
                return float(np.angle(lit.mean())) / (2 * np.pi) * DAY
    return None
