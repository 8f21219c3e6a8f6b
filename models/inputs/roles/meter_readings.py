"""Turns a meter's running readings into the energy between them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.inputs.spellings.headers import words
from wattsweep.models.inputs.spellings.unit_names import Unit
from wattsweep.models.notes import note_reading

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


def by_interval(recording: Recording, unit: Unit | None) -> Recording:
    """The rises, if it has running readings or a count since midnight."""
    if not is_meter_reading(recording, unit):
        return without_daily_count(recording)
    note_reading(
        f"{recording.title} only ever rises, as a meter's running readings do. The energy was "
        "taken as the difference between each reading and the next."
    )
    # A reading is taken at its stamp, whatever the stamps of the other columns mark.
    return replace(
        recording,
        clock=replace(recording.clock, doubt_of_marks=None),
        are_readings=False,
        start=recording.start + recording.step * recording.clock.marks_ends,
        values=np.diff(recording.values).round(9),
        hours=recording.step / HOUR,
        lines=recording.lines[1:],
    )


def without_daily_count(output: Recording) -> Recording:
    """The energy since midnight is known by its name, and by falling just once a day."""
    unit, values = output.unit or output.file_unit, output.values
    is_named = usual.SINCE_MIDNIGHT.search(" ".join(words(output.header)))
    if not is_named or output.step > HOUR or (unit and unit.kind != "energy"):
        return output
    changes = np.diff(output.known)
    falls = output.times[~np.isnan(values)][1:][changes < 0]
    if not 0 < 4 * len(falls) < (changes > 0).sum() or (np.diff(falls) <= 18 * HOUR).any():
        return output
    note_reading(f"{output.title} counts up through each day. Its rises were taken as the energy.")
    before = pd.Series(values).ffill().shift().fillna(0).to_numpy()
    rises = np.where(values < before, values, values - before).round(9)
    # The rise up to a stamp belongs to the interval before it, and none follows the last.
    from_starts = np.r_[rises[1:], 0 if rises[-1] == 0 else np.nan]
    return replace(output, values=rises if output.clock.marks_ends else from_starts)
