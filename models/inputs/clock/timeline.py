"""Lays a file's rows out in time: their order, length, repeats and gaps."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import Cells
from wattsweep.models.inputs.clock.stamps import Stamps
from wattsweep.models.inputs.clock.zones import near_clock_change, standard_time
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, stamp_text
from wattsweep.models.notes import warn

_METERING_STEPS = (60, 300, 600, 900, 1800, 3600)


@dataclass(frozen=True)
class Timeline:
    """The distinct intervals of a file, in order. Times are seconds since 1970."""

    starts: np.ndarray
    lengths: np.ndarray
    rows: np.ndarray
    """For each interval, the row of the file that it takes its values from."""
    interval_of_row: np.ndarray
    marks: str
    utc_offset: int | None
    ahead: np.ndarray
    """For each interval, how far its stamp as written is ahead of the standard time."""
    doubt: str = ""
    """Why it is open what the stamps mark. They are then taken as starts."""

    def written_offsets(self) -> tuple[tuple[int, int], ...]:
        """From each time in UTC on, the offset of the stamps as the file has them."""
        if self.utc_offset is None:
            return ()
        stamps = self.starts + self.lengths * (self.marks == "end")
        changes = (0, *np.flatnonzero(np.diff(self.ahead)) + 1)
        return tuple(
            (int(stamps[i]) - self.utc_offset, int(self.ahead[i]) + self.utc_offset)
            for i in changes
        )


def lay_out(
    cells: Cells,
    stamps: Stamps,
    options: SeriesOptions,
    expected: np.ndarray | None = None,
) -> Timeline:
    times, offset = standard_time(cells, stamps, options.timezone)
    if expected is not None and offset and not options.timezone:
        # PyPSA keeps its snapshots in UTC, without saying so.
        in_utc = np.array_equal(np.unique(times - offset), np.sort(expected))
        times, offset = (times - offset, 0) if in_utc else (times, offset)
    distinct, rows, interval_of_row = np.unique(times, return_index=True, return_inverse=True)
    if len(distinct) < len(times):
        _check_repeats(cells, stamps, rows[interval_of_row], options, offset is None)
        if options.duplicates == "last":
            np.maximum.at(rows, interval_of_row, np.arange(len(times)))
    steps = _steps(distinct)
    marks, doubt = stamps.marks or options.stamps, ""
    if marks is None and expected is not None and np.array_equal(distinct, np.sort(expected)):
        marks = "start"
    if marks is None:
        is_local_day = _starts_local_day(stamps, int(distinct[0]) - (offset or 0), options.timezone)
        quiet = expected is not None or is_local_day
        marks, doubt = _infer_marks(cells.origin, stamps, distinct, int(steps[0]), quiet)
        if marks == "end" and is_local_day and isinstance(stamps.zone, ZoneInfo):
            raise InputError(
                f"{cells.origin}: the stamps are the starts of whole days in {options.timezone}, "
                f"and the ends of whole days in {stamps.zone.key}. Set model.stamps."
            )
    lengths = np.r_[steps[0], steps] if marks == "end" else np.r_[steps, steps[-1]]
    lengths = lengths[: len(distinct)]
    starts = distinct - lengths if marks == "end" else distinct
    ahead = stamps.wall[rows] - distinct
    return Timeline(starts, lengths, rows, interval_of_row, marks, offset, ahead, doubt)


def local_time_in_doubt(cause: str) -> InputError:
    hint = "such as Europe/Berlin for local time with daylight saving, or else UTC"
    return InputError(Doubt(cause, "timezone", (), hint))


def _check_repeats(
    cells: Cells, stamps: Stamps, first_row: np.ndarray, options: SeriesOptions, no_zone: bool
) -> None:
    repeats = np.flatnonzero(first_row != np.arange(len(first_row)))
    row = repeats[0]
    message = (
        f"{cells.place(row)}: {stamp_text(stamps.wall[row])} is also on line "
        f"{cells.line(first_row[row])} ({len(repeats):,} repeated in this file)."
    )
    if no_zone and all(map(near_clock_change, stamps.wall[repeats[:500]])):
        raise local_time_in_doubt(message)
    if not options.duplicates:
        if 2 * len(repeats) >= len(first_row) > 4:
            message += " Each site or meter needs a column or a label, and each stamp its time."
        raise InputError(
            Doubt(message, "duplicates", ("last", "first", "mean"), "if they are true repeats")
        )
    warn(f"{message} The {options.duplicates} was kept.")


def _steps(times: np.ndarray) -> np.ndarray:
    """The step in force between each stamp and the next.

    A meter or market may change its step for good. A step that holds for a whole day counts as
    such a change, and anything shorter as gaps.
    """
    spaces = np.diff(times)
    if not len(spaces):
        return np.array([HOUR])
    firsts = np.flatnonzero(np.r_[True, np.diff(spaces) != 0])
    counts = np.diff(np.r_[firsts, len(spaces)])
    lasting = np.isin(spaces[firsts], _METERING_STEPS) & ((counts + 1) * spaces[firsts] >= DAY)
    if len(np.unique(spaces[firsts][lasting])) > 1:
        held = pd.Series(np.where(lasting, spaces[firsts], np.nan)).ffill().bfill()
        return np.repeat(held.to_numpy(np.int64), counts)
    sizes, tally = np.unique(spaces, return_counts=True)
    return np.full(len(spaces), sizes[tally.argmax()])


def _whole_days(times: np.ndarray, step: int) -> str | None:
    """Whole days run from midnight if stamped at the start, and to midnight if at the end."""
    first, last = times.min() % DAY, times.max() % DAY
    if step >= DAY or (first == 0 and (last != 0 or len(times) == 1)):
        return "start"
    if first < step and last > DAY - step:  # stamped within each interval
        return "start"
    return "end" if first == step and last == 0 else None


def _starts_local_day(stamps: Stamps, first_in_utc: int, timezone: str | None) -> bool:
    """Whether stamps on another clock, such as UTC, begin with a midnight of the zone."""
    if timezone is None or stamps.zone is None:
        return False
    first = pd.Timestamp(first_in_utc, unit="s", tz=timezone)
    return first.hour == first.minute == 0


def _infer_marks(
    origin: str, stamps: Stamps, times: np.ndarray, step: int, quiet: bool
) -> tuple[str, str]:
    """Only the stamps as written can show ends: a change of zone may move starts to 01:00."""
    written = _whole_days(stamps.wall, step)
    in_utc = None
    if isinstance(stamps.zone, np.ndarray):
        in_utc = _whole_days(stamps.wall - stamps.zone, step)
    else:
        written = written or _whole_days(times, step)  # the same without daylight saving
    doubt = (
        f"{origin}: stamps from {stamp_text(stamps.wall.min())} to {stamp_text(stamps.wall.max())} "
        "could mark interval starts or ends."
    )
    if (written, in_utc) == ("end", "start"):
        raise InputError(
            f"{doubt} They are the starts of whole days in UTC, and the ends of whole days in "
            "local time. Set model.stamps to start or end."
        )
    is_open = written is None and not quiet and "start" not in (in_utc, _whole_days(times, step))
    return written or "start", doubt * is_open
