"""Fills the nights that a solar plant's log leaves out."""

from dataclasses import replace

import numpy as np

from wattsweep.models.inputs.recordings.recording import Recording, on_steps
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.notes import note_reading

_LONGEST_NIGHT = 20 * HOUR


def with_dark_nights(output: Recording) -> Recording:
    """An inverter that sleeps records nothing, at the same hours of every day."""
    empty = np.isnan(output.values)
    if not empty.any() or output.step > HOUR or output.faults or np.ndim(output.hours):
        return output
    never = np.isnan(output.mean_day())
    if output.end - output.start < 2 * DAY or not 4 <= never.sum() <= 18:
        return output
    ahead = [each - (output.clock.utc_offset or 0) for each in output.clock.written or (0, 0)]
    # Up to the local midnights, as the rows of the first and the last night may be missing too.
    before = (output.start + ahead[0]) % DAY // output.step
    after = -(output.end + ahead[1]) % DAY // output.step
    first, end = output.start - before * output.step, output.end + after * output.step
    days = on_steps(output, first, end, output.step)
    values, is_night = days.values.copy(), never[days.times % DAY // HOUR]
    for first, end in days.gaps():
        if is_night[first:end].any() and (end - first) * output.step <= _LONGEST_NIGHT:
            values[first:end] = 0
    note_reading(f"{output.title} is empty every night, which was taken as no output.")
    return replace(days, values=values, hours=output.hours)
