"""Turns a meter's running readings into the energy between them."""

from dataclasses import replace

import numpy as np

from wattsweep.models.inputs.downloads import usual_names as usual
from wattsweep.models.inputs.downloads.recording import Recording
from wattsweep.models.inputs.headers import words

_LEAST_READING_PER_RISE = 50


def is_running_total(recording: Recording) -> bool:
    rises = np.diff(recording.known)
    return len(rises) >= 23 and bool((rises >= 0).all()) and (rises > 0).mean() > 0.15


def is_meter_reading(recording: Recording) -> bool:
    """Surely so, and not a load that happens to grow: by its name, or by its unit and size."""
    unit = recording.unit or recording.file_unit
    if not is_running_total(recording) or (unit and unit.kind != "energy"):
        return False
    if usual.READING.search(" ".join(words(recording.header))):
        return True
    known = recording.known
    rises = np.diff(known)
    is_uneven = np.ptp(rises) > 0.1 * rises.mean()
    return bool(unit and is_uneven and known[0] > _LEAST_READING_PER_RISE * rises.mean())


def between_readings(recording: Recording) -> Recording:
    """A reading is taken at its stamp, whatever the stamps of the other columns mark."""
    return replace(
        recording,
        start=recording.start + recording.step * recording.clock.marks_ends,
        values=np.diff(recording.values).round(9),
        hours=recording.step / 3600,
        lines=recording.lines[1:],
        faults={max(step - 1, 0): why for step, why in recording.faults.items()},
    )
