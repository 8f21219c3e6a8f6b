"""A file as it was read, gaps and all. What must be complete is settled when a part is used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import place_of
from wattsweep.models.inputs.clock.resampling import repeated
from wattsweep.models.inputs.options import duration_text
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, stamp_text
from wattsweep.models.inputs.spellings.headers import Unit

_LEAST_UNFILLED_EDGE = 3 * HOUR


@dataclass(frozen=True)
class FileClock:
    description: str = ""
    utc_offset: int | None = None
    """Of the standard time that the recording is on, if it is known."""
    written: tuple[int, int] | None = None
    """The offsets of the first and the last stamp, as the file has them."""
    is_typical_year: bool = False
    marks_ends: bool = False
    changes: tuple[tuple[int, int], ...] = ()
    """From each time in UTC on, the offset of the stamps as written. Empty if it never changes."""
    is_stated: bool = True
    """Whether the file or its own option gives the zone, and not just the scenario's."""
    doubt_of_marks: Doubt | None = None


@dataclass(frozen=True)
class Recording:
    """One column in time, with NaN in its gaps. Times are seconds since 1970."""

    origin: str
    name: str
    header: str
    start: int
    step: int
    values: np.ndarray
    hours: np.ndarray | float
    """The length of the row that each value is from."""
    lines: np.ndarray
    """0 where the file has no row."""
    clock: FileClock
    unit: Unit | None = None
    """As stated for this column."""
    file_unit: Unit | None = None
    """As stated for the whole file, which an option may overrule."""
    capacity_mw: float | None = None
    group: tuple[str, ...] = ()
    """What tells its rows from others with the same stamps: a region, a meter, a file."""
    is_for_other_use: bool = False
    """Whether the file gives it a unit that no model reads."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """By step, why a filled cell is no number."""
    files: Sequence[str] = ()
    evened_as: str = ""
    """Of an uneven log: `energy` between its readings, or the `mean` of its samples."""
    no_data: Mapping[int, float] = field(default_factory=dict)
    """By step, the number such as -9999 that stands in a gap."""
    are_readings: bool | None = None
    """Whether it has a meter's running readings, if the user has said."""
    doubts: tuple[Doubt, ...] = ()
    """What only the user can settle, if this column is used."""

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.values)

    @property
    def title(self) -> str:
        group = f" of {', '.join(self.group)}" if self.group else ""
        return f"{self.origin}, column {self.header}{group}"

    @property
    def known(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)]

    def place(self, step: int) -> str:
        line = self.lines[step:][self.lines[step:] > 0][:1]
        where = place_of(self.origin, self.files, line[0]) if len(line) else self.origin
        return where + self.title.removeprefix(self.origin)

    def time(self, step: int) -> str:
        return stamp_text(self.start + self.step * int(step))

    def span(self) -> tuple[int, int]:
        """Without the empty rows that a portal lists before and after its data."""
        filled = np.flatnonzero(~np.isnan(self.values))
        filled = np.union1d(filled, list(self.faults)).astype(int)
        if not len(filled):
            return self.start, self.end
        least = max(_LEAST_UNFILLED_EDGE, 3 * self.step)
        first, end = (self.start + self.step * int(each) for each in (filled[0], filled[-1] + 1))
        return (
            first if first - self.start >= least else self.start,
            end if self.end - end >= least else self.end,
        )

    def mean_day(self) -> np.ndarray:
        """The mean in each hour of the day, or NaN."""
        hour = (self.start + self.step * np.arange(len(self.values))) % DAY // HOUR
        filled = ~np.isnan(self.values)
        sums, counts = (np.bincount(hour[filled], w, 24) for w in (self.values[filled], None))
        return np.divide(sums, counts, out=np.full(24, np.nan), where=counts > 0)

    def describe(self) -> str:
        first, end = self.span()
        period = f"{stamp_text(first)} to {stamp_text(end)}"
        if self.clock.is_typical_year:
            period = f"a typical year from {stamp_text(first)[5:]}"
        return f"{self.clock.description}; {period}, every {duration_text(self.step)}"


@dataclass(frozen=True)
class Download:
    origin: str
    recordings: Sequence[Recording]
    texts: Sequence[str] = ()
    """The headers of the columns that hold no numbers."""
    title: str = ""
    """What stands above its first table."""


def on_own_step(recording: Recording) -> Recording:
    """A column may be filled only in every second or fourth row of a table with a finer step."""
    filled = np.flatnonzero(~np.isnan(recording.values))
    if (
        len(filled) < 24
        or recording.faults
        or recording.no_data
        or len(filled) > len(recording.values) // 2 + 1
    ):
        return recording
    every = int(np.gcd.reduce(np.diff(filled)))
    step, first = every * recording.step, int(filled[0]) % every
    if every == 1 or HOUR % step or not np.isscalar(recording.hours):
        return recording
    start = recording.start + recording.step * first
    description = f"{recording.clock.description}, one row in {every} filled"
    return replace(
        recording,
        start=start + recording.step - step if recording.clock.marks_ends else start,
        step=step,
        values=recording.values[first::every],
        hours=step / HOUR,
        lines=recording.lines[first::every],
        clock=replace(recording.clock, description=description),
    )


def combined(parts: Sequence[Recording], overlap: str) -> Recording:
    """Recordings in one unit as one.

    `overlap` is `first`, or a sum: `sum` of whichever parts have a value, `each` of all parts whose
    period it is, and `all` of every part.
    """
    head = parts[0]
    if any(part.clock.utc_offset != head.clock.utc_offset for part in parts):
        raise InputError(f"The parts of {head.origin} are on different clocks. Set model.timezone.")
    start = min(part.start for part in parts)
    step = int(np.gcd.reduce([n for part in parts for n in (part.step, part.start - start)]))
    count = (max(part.end for part in parts) - start) // step
    values, hours = np.full((len(parts), count), np.nan), np.ones(count)
    lines = np.zeros(count, np.int64)
    faults: dict[int, str] = {}
    for row, part in reversed(list(zip(values, parts, strict=True))):
        pieces, at = part.step // step, (part.start - start) // step
        own = slice(at, at + pieces * len(part.values))
        row[:] = 0 if overlap == "each" else np.nan
        row[own] = repeated(part.values, pieces, head.origin)
        filled = np.flatnonzero(~np.isnan(row[own]))
        hours[at + filled] = np.repeat(np.broadcast_to(part.hours, len(part.values)), pieces)[
            filled
        ]
        lines[at + filled] = np.repeat(part.lines, pieces)[filled]
        faults |= {at + pieces * i: why for i, why in part.faults.items()}
    if overlap == "first":
        whole = values[np.isnan(values).argmin(axis=0), np.arange(count)]
    elif overlap == "sum":
        whole = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    else:
        whole = np.where(lines > 0, values.sum(axis=0), np.nan)
    timed = replace(head, start=start, step=step, no_data={})
    return replace(timed, values=whole, hours=hours, lines=lines, faults=faults)
