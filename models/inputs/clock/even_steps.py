"""The steps that a series comes back on, and the row of the file that fills each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells
from wattsweep.models.inputs.clock.timeline import Timeline, local_time_in_doubt
from wattsweep.models.inputs.clock.zones import near_clock_change
from wattsweep.models.inputs.options import duration_text
from wattsweep.models.inputs.spellings.dates import HOUR, stamp_text, to_seconds
from wattsweep.models.notes import note_reading


@dataclass(frozen=True)
class Steps:
    start: int
    step: int
    rows: np.ndarray
    """For each step, its row of the file, or -1 in a gap."""
    hours: np.ndarray | float
    """The length of that row."""
    interval_of_row: np.ndarray | None = None
    """The same for rows that repeat a stamp."""
    snapshots: pd.Index | None = None
    """If the rows were matched to these, which need be neither stamps nor evenly spaced."""


def snapshot_steps(snapshots: pd.Index, rows: np.ndarray) -> Steps:
    """Labels count as an hour, and uneven stamps as their usual step."""
    start, step = 0, HOUR
    if isinstance(snapshots, pd.DatetimeIndex):
        starts = np.sort(to_seconds(snapshots))
        start = int(starts[0])
        step = int(pd.Series(np.diff(starts) if starts[1:].size else HOUR).mode()[0])
    return Steps(start, step, rows, step / HOUR, None, snapshots)


def even_steps(cells: Cells, timeline: Timeline, snapshots: pd.Index | None = None) -> Steps:
    """Missing rows are left to whoever uses that period."""
    starts, lengths = timeline.starts, timeline.lengths
    if snapshots is not None:
        wanted = to_seconds(snapshots)
        found = pd.Index(starts).get_indexer(wanted)
        if (found >= 0).all() and len(starts) == len(wanted):
            steps = snapshot_steps(snapshots, timeline.rows[found])
            return replace(steps, interval_of_row=timeline.interval_of_row)
        if len(np.unique(np.diff(wanted))) > 1 and (found < 0).any():
            raise not_covered(cells.origin, wanted, found < 0, starts)
    start, step = int(starts[0]), int(np.gcd.reduce(lengths))
    _check_even(cells, timeline, step)
    times = np.arange(start, starts[-1] + lengths[-1], step)
    interval = np.searchsorted(starts, times, "right") - 1
    is_inside = times < (starts + lengths)[interval]
    hours = np.where(is_inside, lengths[interval], step) / HOUR
    rows = np.where(is_inside, timeline.rows[interval], -1)
    own_hours = hours if np.ptp(hours) else step / HOUR
    return Steps(start, step, rows, own_hours, timeline.interval_of_row)


def not_covered(
    origin: str, snapshots: np.ndarray, absent: np.ndarray, starts: np.ndarray
) -> InputError:
    return InputError(
        f"{origin} has no row for {stamp_text(snapshots[absent.argmax()])} ({absent.sum():,} of "
        f"{len(snapshots):,} snapshots are missing). Its rows start from {stamp_text(starts[0])} "
        f"to {stamp_text(starts[-1])}, and the snapshots from {stamp_text(snapshots.min())} to "
        f"{stamp_text(snapshots.max())}. Give a row for each snapshot."
    )


def _check_even(cells: Cells, timeline: Timeline, step: int) -> None:
    """Refuse stamps off the beat, and local time in no known zone."""
    starts, lengths, rows = timeline.starts, timeline.lengths, timeline.rows
    ends = (starts + lengths)[:-1]
    gaps = starts[1:] - ends
    for at in np.flatnonzero((gaps < 0) | (gaps % step != 0)):
        raise InputError(
            f"{cells.place(rows[at + 1])}: {duration_text(starts[at + 1] - starts[at])} after "
            f"line {cells.line(rows[at])}, but the file's step is {duration_text(lengths[at])}. "
            "Give evenly spaced stamps."
        )
    is_skipped = timeline.utc_offset is None and (gaps == HOUR) & near_clock_change(ends)
    for at in np.flatnonzero(is_skipped):
        cause = f"the hour from {stamp_text(ends[at])} is missing, as when clocks go forward."
        raise local_time_in_doubt(f"{cells.place(rows[at + 1])}: {cause}")
    limits.check_shape(cells.origin, rows=int(starts[-1] - starts[0]) // step)
    for at in np.flatnonzero(np.diff(lengths))[:1]:
        note_reading(
            f"{cells.place(rows[at + 1])}: the step changes from {duration_text(lengths[at])} to "
            f"{duration_text(lengths[at + 1])}. Each row was read with its own length."
        )
