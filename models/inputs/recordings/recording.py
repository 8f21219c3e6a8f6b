"""A file as it was read, gaps and all. What must be complete is settled when a part is used."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import place_of
from wattsweep.models.inputs.options import duration_text
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, stamp_text, to_index
from wattsweep.models.inputs.spellings.headers import words
from wattsweep.models.inputs.spellings.unit_names import Unit

_LEAST_UNFILLED_EDGE = 3 * HOUR


@dataclass(frozen=True)
class FileClock:
    description: str = ""
    utc_offset: int | None = None
    """Of the standard time that the recording is on, if it is known."""
    offsets: tuple[tuple[int, int], ...] = ()
    """From each time in UTC on, the offset of the stamps as the file has them."""
    is_typical_year: bool = False
    marks_ends: bool = False
    is_stated: bool = True
    """Whether the file or its own option gives the zone, and not just the scenario's."""
    doubt_of_marks: Doubt | None = None
    decisions: Mapping[str, str] = field(default_factory=dict)
    """By topic: what was settled, and whether by an option."""

    @property
    def written(self) -> tuple[int, int] | None:
        """The offsets of the first and the last stamp."""
        return (self.offsets[0][1], self.offsets[-1][1]) if self.offsets else None


@dataclass(frozen=True, eq=False)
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
    """By line, why a filled cell is no number."""
    files: Sequence[str] = ()
    evened_as: str = ""
    """Of an uneven log: `energy` between its readings, or the `mean` of its samples."""
    no_data: Mapping[int, float] = field(default_factory=dict)
    """By line, the number such as -9999 that stands in a gap."""
    are_readings: bool | None = None
    """Whether it has a meter's running readings, if the user has said."""
    multiplier: float = 1
    """A meter's, which the file states, and which the values may or may not include."""
    is_named: bool = False
    """Whether its header is a known name and nothing else."""
    snapshots: pd.Index | None = None
    """If its values are those of these snapshots, `start` and `step` are only nominal."""

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.values)

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.start, self.end, self.step)

    @property
    def is_in_time(self) -> bool:
        """Not so on snapshots that are labels, or unevenly spaced."""
        return self.snapshots is None or self.snapshots.equals(to_index(self.times))

    @property
    def title(self) -> str:
        group = f" of {', '.join(self.group)}" if self.group else ""
        return f"{self.origin}, column {self.header}{group}"

    @cached_property
    def known(self) -> np.ndarray:
        empty = np.isnan(self.values)
        return self.values[~empty] if empty.any() else self.values

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(" ".join(words(self.name))))

    def place(self, step: int) -> str:
        line = self.lines[step:][self.lines[step:] > 0][:1]
        where = place_of(self.origin, self.files, line[0]) if len(line) else self.origin
        return where + self.title.removeprefix(self.origin)

    def refuse_faults(self, steps: np.ndarray | slice = slice(None)) -> None:
        if len(faulty := np.flatnonzero(self._is_faulty()[steps])):
            step = np.arange(len(self.values))[steps][faulty[0]]
            why = self.faults[self.lines[step]]
            tally = f" This column has {len(faulty):,} such cells." if len(faulty) > 1 else ""
            raise InputError(why if isinstance(why, Doubt) else f"{self.place(step)}: {why}{tally}")

    def _is_faulty(self) -> np.ndarray:
        return np.isnan(self.values) & np.isin(self.lines, list(self.faults))

    def gaps(self) -> np.ndarray:
        """For each, its first step and the one after its last."""
        return np.flatnonzero(np.diff(np.r_[False, np.isnan(self.values), False])).reshape(-1, 2)

    def time(self, step: int) -> str:
        if self.snapshots is not None:
            return str(self.snapshots[step]).removesuffix(":00")
        return stamp_text(self.start + self.step * int(step))

    def span(self) -> tuple[int, int]:
        """Without the empty rows that a portal lists before and after its data."""
        filled = ~np.isnan(self.values) | self._is_faulty()
        least = max(_LEAST_UNFILLED_EDGE, 3 * self.step)
        first = self.start + self.step * int(filled.argmax())
        end = self.end - self.step * int(filled[::-1].argmax())
        return (
            first if first - self.start >= least else self.start,
            end if self.end - end >= least else self.end,
        )

    def mean_day(self) -> np.ndarray:
        """The mean in each hour of the day, or NaN."""
        hour = self.times % DAY // HOUR
        filled = ~np.isnan(self.values)
        sums, counts = (np.bincount(hour[filled], w, 24) for w in (self.values[filled], None))
        return np.divide(sums, counts, out=np.full(24, np.nan), where=counts > 0)

    def period_text(self) -> str:
        first, end = self.span()
        period = f"{stamp_text(first)} to {stamp_text(end)}"
        if self.clock.is_typical_year:
            period = f"a typical year from {stamp_text(first)[5:]}"
        return f"{period}, every {duration_text(self.step)}"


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
    is_odd = recording.faults or recording.no_data or recording.snapshots is not None
    if len(filled) < 24 or is_odd or len(filled) > len(recording.values) // 2 + 1:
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


def on_steps(recording: Recording, start: int, end: int, step: int) -> Recording:
    """Cut or padded to a period, at a step that divides its own. Each value is repeated."""
    if (start, end, step) == (recording.start, recording.end, recording.step):
        return recording
    limits.check_shape(recording.origin, rows=(end - start) // step)
    source = (np.arange(start, end, step) - recording.start) // recording.step
    inside = (source >= 0) & (source < len(recording.values))
    source = np.where(inside, source, 0)
    values = np.where(inside, recording.values[source], np.nan)
    hours = np.broadcast_to(recording.hours, len(recording.values))[source]
    lines = recording.lines[source] * inside
    return replace(recording, start=start, step=step, values=values, hours=hours, lines=lines)


def common_steps(parts: Sequence[Recording]) -> tuple[int, int, int]:
    """The start, the end and the longest step that hold them all."""
    head = parts[0]
    if any(part.clock.utc_offset != head.clock.utc_offset for part in parts):
        raise InputError(Doubt(f"The parts of {head.origin} are on different clocks.", "timezone"))
    start = min(part.start for part in parts)
    step = int(np.gcd.reduce([n for part in parts for n in (part.step, part.start - start)]))
    return start, max(part.end for part in parts), step


def combined(parts: Sequence[Recording], overlap: str) -> Recording:
    """Recordings in one unit as one.

    `overlap` is `first`, or a sum: `sum` of whichever parts have a value, `each` of all parts whose
    period it is, and `all` of every part.
    """
    start, end, step = common_steps(parts)
    laid = [on_steps(part, start, end, step) for part in parts]
    values, times = np.array([part.values for part in laid]), laid[0].times
    needed = np.full(values.shape, overlap == "all")
    if overlap == "each":
        needed = np.array([(a <= times) & (times < b) for a, b in map(Recording.span, parts)])
    # A step comes from the first part that lacks a value where it is needed, or else that has one.
    lines, is_empty = np.array([part.lines for part in laid]), np.isnan(values)
    rank = np.where(is_empty, 3 * needed + (lines > 0), 2)
    first = rank.argmax(axis=0), np.arange(len(times))
    total = np.where(is_empty[first], np.nan, np.nansum(values, axis=0))
    changes = dict(each for p in sorted(parts, key=lambda p: p.start) for each in p.clock.offsets)
    offsets = tuple(next(run) for _, run in groupby(sorted(changes.items()), key=lambda c: c[1]))
    return replace(
        laid[0],
        values=values[first] if overlap == "first" else total,
        hours=np.array([np.broadcast_to(part.hours, len(times)) for part in laid])[first],
        lines=lines[first],
        clock=replace(parts[0].clock, offsets=offsets),
        faults={at: why for part in laid for at, why in part.faults.items()},
        no_data={at: mark for part in laid for at, mark in part.no_data.items()},
    )


def are_same_figures(one: Recording, other: Recording, tolerance: float) -> bool:
    """As energy beside power, hours beside their quarters, or prices per MWh and per kWh."""
    step, means = math.lcm(one.step, other.step), []
    is_alike = (one.start, one.end, not one.unit) == (other.start, other.end, not other.unit)
    if not is_alike or (one.end - one.start) % step:
        return False
    for each in (one, other):
        values = each.values * (each.unit.factor if each.unit else 1)
        values = values / each.hours if each.unit and each.unit.kind == "energy" else values
        means.append(values.reshape(-1, step // each.step).mean(axis=1))
    difference = abs(means[0] - means[1])
    is_compared = ~np.isnan(difference)
    is_close = difference[is_compared].sum() <= tolerance * abs(means[0][is_compared]).sum()
    return bool(is_compared.mean() > 0.5 and is_close)
