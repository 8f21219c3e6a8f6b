"""The steps that a series comes back on, and the row of the file that fills each."""

from dataclasses import dataclass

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
    snapshots: pd.Index | None = None
    """If the rows were matched to these, which need be neither stamps nor evenly spaced."""


def snapshot_steps(snapshots: pd.Index, rows: np.ndarray) -> Steps:
    """Labels count as an hour, and uneven stamps as their usual step."""
    start, step = 0, HOUR
    if isinstance(snapshots, pd.DatetimeIndex):
        starts = np.sort(to_seconds(snapshots))
        start, step = (
            int(starts[0]),
            int(pd.Series(np.diff(starts) if starts[1:].size else HOUR).mode()[0]),
        )
    return Steps(start, step, rows, step / HOUR, snapshots)


def even_steps(cells: Cells, timeline: Timeline, snapshots: pd.Index | None = None) -> Steps:
    """Missing rows are left to whoever uses that period."""
    starts, lengths = timeline.starts, timeline.lengths
    if snapshots is not None:
        wanted = to_seconds(snapshots)
        found = pd.Index(starts).get_indexer(wanted)
        if (found >= 0).all() and len(starts) == len(wanted):
            return snapshot_steps(snapshots, timeline.rows[found])
        if len(np.unique(np.diff(wanted))) > 1 and (found < 0).any():
            raise not_covered(cells.origin, wanted, found < 0, starts)
    _check_even(cells, timeline)
    start, step = int(starts[0]), int(np.gcd.reduce(lengths))
    pieces = lengths // step
    interval = np.repeat(np.arange(len(starts)), pieces)
    within = np.arange(len(interval)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    position = (starts[interval] - start) // step + within
    rows, hours = np.full(position[-1] + 1, -1), np.full(position[-1] + 1, step / HOUR)
    rows[position], hours[position] = timeline.rows[interval], lengths[interval] / HOUR
    return Steps(start, step, rows, hours if np.ptp(hours) else step / HOUR)


def not_covered(
    origin: str, snapshots: np.ndarray, absent: np.ndarray, starts: np.ndarray
) -> InputError:
    return InputError(
        f"{origin} has no row for {stamp_text(snapshots[absent.argmax()])} ({absent.sum():,} of "
        f"{len(snapshots):,} snapshots are missing). Its rows start from {stamp_text(starts[0])} "
        f"to {stamp_text(starts[-1])}, and the snapshots from {stamp_text(snapshots.min())} to "
        f"{stamp_text(snapshots.max())}. Give a row for each snapshot."
    )


def _check_even(cells: Cells, timeline: Timeline) -> None:
    """Refuse stamps off the beat, and local time in no known zone."""
    starts, lengths, rows = timeline.starts, timeline.lengths, timeline.rows
    step = int(np.gcd.reduce(lengths))
    ends = (starts + lengths)[:-1]
    gaps = starts[1:] - ends
    if (off := (gaps < 0) | (gaps % step != 0)).any():
        at = int(off.argmax())
        raise InputError(
            f"{cells.place(rows[at + 1])}: {duration_text(starts[at + 1] - starts[at])} after "
            f"line {cells.line(rows[at])}, but the file's step is {duration_text(lengths[at])}. "
            "Give evenly spaced stamps."
        )
    for at in np.flatnonzero(gaps == HOUR)[:1000] if timeline.utc_offset is None else ():
        if near_clock_change(ends[at]):
            cause = f"the hour from {stamp_text(ends[at])} is missing, as when clocks go forward."
            raise local_time_in_doubt(f"{cells.place(rows[at + 1])}: {cause}")
    limits.check_shape(cells.origin, rows=int(starts[-1] - starts[0]) // step)
    if (changes := np.flatnonzero(np.diff(lengths))).size:
        at = changes[0]
        note_reading(
            f"{cells.place(rows[at + 1])}: the step changes from {duration_text(lengths[at])} to "
            f"{duration_text(lengths[at + 1])}. Each row was read with its own length."
        )
