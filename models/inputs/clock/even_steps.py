"""The steps that a series comes back on, and the row of the file that fills each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells
from wattsweep.models.inputs.clock.timeline import LOCAL_TIME_ADVICE, Timeline, to_index, to_seconds
from wattsweep.models.inputs.clock.zones import near_clock_change
from wattsweep.models.inputs.options import SeriesOptions, duration_seconds, duration_text
from wattsweep.models.inputs.spellings.dates import HOUR, stamp_text
from wattsweep.models.notes import note_reading


@dataclass(frozen=True)
class Steps:
    index: pd.Index
    bounds: np.ndarray
    """In seconds: each step's start, then the last one's end."""
    step: int
    rows: np.ndarray
    """For each step, its row of the file, or -1 in a gap."""
    hours_of_row: np.ndarray
    description: str
    timeline: Timeline | None = None

    @property
    def utc_offset(self) -> int | None:
        return self.timeline.utc_offset if self.timeline else None


def snapshot_steps(
    snapshots: pd.Index, rows: np.ndarray, row_count: int, timeline: Timeline | None = None
) -> Steps:
    """One step per snapshot. Labels count as an hour, and uneven stamps as their usual step."""
    step, starts = HOUR, HOUR * np.arange(len(snapshots))
    if isinstance(snapshots, pd.DatetimeIndex):
        starts = to_seconds(snapshots)
        if len(starts) > 1:
            step = int(pd.Series(np.diff(np.sort(starts))).mode()[0])
    description = timeline.describe() if timeline else "matched by label or position"
    hours = np.full(row_count, step / HOUR)
    return Steps(
        snapshots, np.r_[starts, starts[-1] + step], step, rows, hours, description, timeline
    )


def stamped_steps(
    cells: Cells, timeline: Timeline, options: SeriesOptions, expected: pd.Index | None
) -> Steps:
    starts = timeline.starts
    if expected is not None:
        snapshots = to_seconds(expected)
        found = pd.Index(starts).get_indexer(snapshots)
        uneven = len(np.unique(np.diff(snapshots))) > 1
        if (found >= 0).all() and len(starts) == len(snapshots):
            return snapshot_steps(expected, timeline.rows[found], len(cells.lines), timeline)
        if uneven and (found < 0).any():
            raise not_covered(cells.origin, snapshots, found < 0, starts)
    _check_even(cells, timeline, fillable_seconds(options))
    return _even_steps(timeline)


def steps_with_gaps(cells: Cells, timeline: Timeline) -> Steps:
    """Missing rows are left to whoever uses that period."""
    _check_even(cells, timeline, np.inf)
    return _even_steps(timeline)


def _even_steps(timeline: Timeline) -> Steps:
    starts, lengths = timeline.starts, timeline.lengths
    step = int(np.gcd.reduce(lengths))
    bounds = np.arange(starts[0], starts[-1] + lengths[-1] + 1, step)
    interval, position = spread(starts, lengths, step, int(starts[0]))
    rows = np.full(len(bounds) - 1, -1)
    rows[position] = timeline.rows[interval]
    hours = lengths[timeline.interval_of_row] / HOUR
    return Steps(to_index(bounds[:-1]), bounds, step, rows, hours, timeline.describe(), timeline)


def not_covered(
    origin: str, snapshots: np.ndarray, absent: np.ndarray, starts: np.ndarray
) -> InputError:
    return InputError(
        f"{origin} has no row for {stamp_text(snapshots[absent.argmax()])} ({absent.sum():,} of "
        f"{len(snapshots):,} snapshots are missing). Its rows start from {stamp_text(starts[0])} "
        f"to {stamp_text(starts[-1])}, and the snapshots from {stamp_text(snapshots.min())} to "
        f"{stamp_text(snapshots.max())}. Give a row for each snapshot."
    )


def _check_even(cells: Cells, timeline: Timeline, fillable: float) -> None:
    """Refuse stamps off the beat, and gaps that are not to be filled."""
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
    problems = Problems()
    if timeline.utc_offset is None:
        for at in np.flatnonzero(gaps == HOUR)[:1000]:
            if near_clock_change(ends[at]):
                problems.add(
                    f"{cells.place(rows[at + 1])}: the hour from {stamp_text(ends[at])} is "
                    f"missing, as when clocks go forward.\n{LOCAL_TIME_ADVICE}"
                )
    problems.raise_any()
    if (unfilled := gaps > fillable).any():
        at, count = int(unfilled.argmax()), int(unfilled.sum())
        raise InputError(
            f"{cells.place(rows[at + 1])}: no rows from {stamp_text(ends[at])} to "
            f"{stamp_text(starts[at + 1])} ({count:,} gap{'s' * (count > 1)} in this file).\n"
            f"Add the rows, or {fill_advice(gaps.max())}"
        )
    limits.check_shape(cells.origin, rows=int(starts[-1] - starts[0]) // step)
    if (changes := np.flatnonzero(np.diff(lengths))).size:
        at = changes[0]
        note_reading(
            f"{cells.place(rows[at + 1])}: the step changes from {duration_text(lengths[at])} to "
            f"{duration_text(lengths[at + 1])}. Each row was read with its own length."
        )


def fillable_seconds(options: SeriesOptions) -> float:
    return duration_seconds(options.fill_gaps) if options.fill_gaps else 0.0


def fill_advice(seconds: float) -> str:
    return f"set model.fill_gaps={duration_text(seconds)} to interpolate gaps up to that length."


def spread(
    starts: np.ndarray, lengths: np.ndarray, step: int, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """For intervals cut into steps counted from `first`: each piece's interval, and its step."""
    pieces = lengths // step
    interval = np.repeat(np.arange(len(starts)), pieces)
    within = np.arange(len(interval)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    return interval, (starts[interval] - first) // step + within
