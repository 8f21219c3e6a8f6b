"""Turns a meter's running readings into the energy between them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.inputs.spellings.headers import words
from wattsweep.models.inputs.spellings.unit_names import Unit

_LEAST_READING_PER_RISE = 50


def is_running_total(recording: Recording) -> bool:
    rises = np.diff(recording.known)
    return len(rises) >= 23 and bool((rises >= 0).all()) and (rises > 0).mean() > 0.15


def is_meter_reading(recording: Recording, unit: Unit | None) -> bool:
    """Surely so, and not a load that happens to grow: by its name, or by its unit and size."""
    if recording.are_readings is not None:
        return recording.are_readings
    unit = recording.unit or unit or recording.file_unit
    if not is_running_total(recording) or (unit and unit.kind != "energy"):
        return False
    if usual.READING.search(" ".join(words(recording.header))):
        return True
    known = recording.known
    rises = np.diff(known)
    is_uneven = np.ptp(rises) > 0.1 * rises.mean()
    # A counter may start near 0, but no load grows from hour to hour for days on end.
    is_long = recording.step <= HOUR and len(known) * recording.step >= 3 * DAY
    is_large = known[0] > _LEAST_READING_PER_RISE * rises.mean()
    return bool(unit and is_uneven and (is_large or is_long))


def is_daily_counter(recording: Recording) -> bool:
    """Whether it is the energy since midnight, by its name and by falling just once a day."""
    unit = recording.unit or recording.file_unit
    is_named = usual.SINCE_MIDNIGHT.search(" ".join(words(recording.header)))
    if not is_named or recording.step > HOUR or (unit and unit.kind != "energy"):
        return False
    filled = np.flatnonzero(~np.isnan(recording.values))
    rises = np.diff(recording.values[filled])
    falls = recording.start + recording.step * filled[1:][rises < 0]
    is_once_a_day = len(falls) and (np.diff(falls) > 18 * HOUR).all()
    return bool(is_once_a_day and (rises > 0).sum() > 4 * len(falls))


def since_last_reading(recording: Recording) -> Recording:
    """Of a daily counter, which a plant sets to 0 in the dark."""
    before = pd.Series(recording.values).ffill().shift(fill_value=0).fillna(0).to_numpy()
    rises = np.where(recording.values < before, recording.values, recording.values - before)
    if recording.clock.marks_ends:
        return replace(recording, values=rises.round(9))
    # The rise up to a stamp belongs to the interval before it, and none follows the last.
    return replace(recording, values=np.r_[rises[1:].round(9), 0 if rises[-1] == 0 else np.nan])


def between_readings(recording: Recording) -> Recording:
    """A reading is taken at its stamp, whatever the stamps of the other columns mark."""
    return replace(
        recording,
        clock=replace(recording.clock, doubt_of_marks=None),
        are_readings=False,
        start=recording.start + recording.step * recording.clock.marks_ends,
        values=np.diff(recording.values).round(9),
        hours=recording.step / 3600,
        lines=recording.lines[1:],
        faults={max(step - 1, 0): why for step, why in recording.faults.items()},
    )
