"""Refuses the gaps in the part of a recording that is used, or fills them when asked."""

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.options import SeriesOptions, duration_seconds, duration_text
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.notes import warn


def complete_values(
    recording: Recording, steps: np.ndarray, choice: Choice, options: SeriesOptions
) -> np.ndarray:
    """The values at these steps, with the gaps filled that the user allows."""
    values, empty = recording.values, np.isnan(recording.values)
    needed = steps[empty[steps]]
    if not len(needed):
        return values[steps]
    recording.refuse_faults(steps)
    gaps = recording.gaps()
    firsts, ends = gaps[np.unique(np.searchsorted(gaps[:, 0], needed, "right") - 1)].T
    seconds, outer = (ends - firsts) * recording.step, (firsts == 0) | (ends == len(values))
    fillable = duration_seconds(options.fill_gaps) if options.fill_gaps else 0
    if (refused := outer | (seconds > fillable)).any():
        gap = int(refused.argmax())
        at = int(needed[needed >= firsts[gap]].min())
        if (mark := recording.no_data.get(recording.lines[at])) is not None:
            what = f"{mark:g} stands for no data, at {recording.time(at)}"
        elif recording.lines[at]:
            count = f"{len(needed):,} empty cell{'s' * (len(needed) != 1)}"
            what = f"empty, at {recording.time(at)} ({count} in this column)"
        else:
            count = f"{len(firsts):,} gap{'s' * (len(firsts) != 1)}"
            what = f"no rows from {recording.time(at)} to {recording.time(ends[gap])} ({count})"
        if outer[gap]:
            remedy = "Fill them in: a gap at the start or the end cannot be interpolated."
        else:
            remedy = f"Fill them in, or set model.fill_gaps={duration_text(seconds[~outer].max())} "
            remedy += "to interpolate gaps up to that length."
        if mark is not None:
            remedy += f" If it is a value, set {choice.option('layout.no_data')}=none."
        raise InputError(f"{recording.place(at)}: {what}.\n{remedy}")
    warn(f"{recording.title}: {len(needed):,} missing values were interpolated.")
    known = np.flatnonzero(~empty)
    return np.where(empty[steps], np.interp(steps, known, values[known]), values[steps])
