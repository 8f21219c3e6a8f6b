"""Lays a file's rows out in time: their order, length, repeats and gaps."""

from dataclasses import dataclass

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
    offsets: tuple[tuple[int, int], ...]
    """From each time in UTC on, the offset of the stamps as the file has them."""
    doubt: str = ""
    """Why it is open what the stamps mark. They are then taken as starts."""


def lay_out(
    cells: Cells, stamps: Stamps, options: SeriesOptions, expected: np.ndarray | None = None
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
        first = pd.Timestamp(distinct[0] - (offset or 0), unit="s", tz=options.timezone)
        is_zoned = options.timezone and stamps.zone is not None
        is_local_day = bool(is_zoned and first.hour == first.minute == 0)
        marks, doubt = _infer_marks(cells.origin, stamps, distinct, int(steps[0]), is_local_day)
    lengths = (np.r_[steps[0], steps] if marks == "end" else np.r_[steps, steps[-1]])[: len(rows)]
    starts = distinct - lengths if marks == "end" else distinct
    in_utc = distinct - (offset or 0)
    written = stamps.wall[rows] - in_utc
    changes = () if offset is None else (0, *np.flatnonzero(np.diff(written)) + 1)
    offsets = tuple((int(in_utc[i]), int(written[i])) for i in changes)
    doubt = doubt if expected is None else ""
    return Timeline(starts, lengths, rows, interval_of_row, marks, offset, offsets, doubt)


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
    if no_zone and near_clock_change(stamps.wall[repeats]).all():
        raise local_time_in_doubt(message)
    if not options.duplicates:
        if 2 * len(repeats) >= len(first_row) > 4:
            message += " Each site or meter needs a column or a label, and each stamp its time."
        hint = "if they are true repeats"
        raise InputError(Doubt(message, "duplicates", ("last", "first", "mean"), hint))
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


def _infer_marks(
    origin: str, stamps: Stamps, times: np.ndarray, step: int, is_local_day: bool
) -> tuple[str, str]:
    """Only the stamps as written can show ends: a change of zone may move starts to 01:00."""
    written, standard = _whole_days(stamps.wall, step), _whole_days(times, step)
    if isinstance(stamps.zone, np.ndarray):
        start_elsewhere = _whole_days(stamps.wall - stamps.zone, step) == "start"
    else:
        written, start_elsewhere = written or standard, is_local_day
    first, last = map(stamp_text, (stamps.wall.min(), stamps.wall.max()))
    doubt = f"{origin}: stamps from {first} to {last} could mark interval starts or ends."
    if written == "end" and start_elsewhere:
        raise InputError(
            f"{doubt} They are the ends of whole days as they are written, and the starts of whole "
            "days in UTC or in local time. Set model.stamps to start or end."
        )
    is_settled = written or start_elsewhere or is_local_day or standard == "start"
    return written or "start", "" if is_settled else doubt
