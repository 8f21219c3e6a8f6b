"""Reads time series: a column of stamps, then one column per series."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, doubt
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column, Rows
from wattsweep.models.inputs.clock.even_steps import snapshot_steps, stamped_steps
from wattsweep.models.inputs.clock.resampling import fit_to_snapshots, resample
from wattsweep.models.inputs.clock.stamps import parse_stamps
from wattsweep.models.inputs.clock.stated_clocks import NEM_OFFSET, with_stated_clock
from wattsweep.models.inputs.clock.timeline import lay_out, to_seconds
from wattsweep.models.inputs.clock.zones import (
    skipped_by_clocks,
    standard_offset,
)
from wattsweep.models.inputs.formats.detection import open_table
from wattsweep.models.inputs.layout.header_row import has_stamps, series_cells
from wattsweep.models.inputs.layout.reshaping import as_intervals, days_to_rows
from wattsweep.models.inputs.layout.stamp_columns import (
    find_stamp_columns,
    no_stamps,
)
from wattsweep.models.inputs.options import SeriesOptions, duration_text
from wattsweep.models.inputs.recordings.gaps import fill_column
from wattsweep.models.inputs.recordings.nem12 import is_nem12, read_nem12
from wattsweep.models.inputs.recordings.series_columns import (
    Pick,
    Quantity,
    Wanted,
    holds_no_number,
    locate,
    pick_channels,
    read_channels,
    split_rows,
    with_units,
)
from wattsweep.models.inputs.recordings.snapshots import match_labels, read_stamps
from wattsweep.models.inputs.spellings.dates import HOUR, is_date, stamp_text
from wattsweep.models.inputs.spellings.headers import units_named
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.notes import note_reading, warn

__all__ = [
    "Pick",
    "Quantity",
    "Series",
    "read_series",
    "read_series_by",
    "read_stamps",
]

_TOTALS_LISTED = 4


@dataclass(frozen=True)
class Series:
    """Floats with no gaps, indexed by interval starts, sorted and evenly spaced, without a zone.

    Read against `expected`, the index is that one instead.
    """

    frame: pd.DataFrame
    step_hours: float
    origin: str
    units: Mapping[str, str] = field(default_factory=dict)
    """By column, the unit that the file stated. The values are already converted from it."""
    utc_offset_hours: float | None = None
    """The index's clock, where the file or the `timezone` option says."""

    def column(self, name: str) -> pd.Series:
        """By its name in any letter case, or an error with the nearest name."""
        return self.frame.iloc[:, locate(name, list(self.frame.columns), self.origin)]

    def hourly(self) -> pd.DataFrame:
        """The mean over each whole hour, so MW become MWh. Coarser data is repeated."""
        step = round(self.step_hours * HOUR)
        hours = resample(self.frame, step, HOUR, self.origin)
        if not len(hours):
            raise InputError(f"{self.origin} covers no whole hour. Give a longer period.")
        if left_out := len(self.frame) * step - len(hours) * HOUR:
            warn(f"{self.origin}: {duration_text(left_out)} outside whole hours was left out.")
        return hours


@dataclass(frozen=True)
class _Request:
    options: SeriesOptions
    quantity: Quantity
    expected: pd.Index | None = None
    columns: Wanted = None
    unit: str | None = None
    bounds: tuple[float | None, float | None] = (None, None)
    names: Collection[str] = ()
    keep_gaps: bool = False


def read_series(
    path: Path,
    options: SeriesOptions,
    quantity: Quantity = "level",
    expected: pd.Index | None = None,
    *,
    columns: Wanted = None,
    unit: str | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    sheet: str | None = None,
    names: Collection[str] = (),
    keep_gaps: bool = False,
) -> Series:
    """Raises `InputError` with every problem found.

    With `expected`, the file must cover those snapshots, by stamp, label or position, which also
    settles stamps that could be read in two ways. `columns` reads only these: each a name in any
    letter case, which the result then bears, a `Pick`, or a position among the columns of numbers.
    `unit`, such as kWh, is for a file that states none; one that states another is refused.
    A header among `names` is a name and nothing else, even `site_kw` or `year`. With `keep_gaps`,
    empty cells come back as NaN.
    """
    opened = open_table(path, options, sheet, has_stamps)
    if isinstance(opened, Rows) and is_nem12(opened):
        return _finish(_from_nem12(opened, options, columns), expected, True, "NEM12")
    cells = series_cells(opened)
    del opened
    request = _Request(
        options, quantity, expected, columns, unit, (minimum, maximum), names, keep_gaps
    )
    return _from_cells(cells, request)


def read_series_by(
    path: Path,
    options: SeriesOptions,
    by: str,
    quantity: Quantity = "level",
    *,
    columns: Wanted = None,
    minimum: float | None = None,
    maximum: float | None = None,
    sheet: str | None = None,
) -> dict[str, Series]:
    """For sites listed one below the other: a series for each value of the column `by`."""
    cells = series_cells(open_table(path, options, sheet, has_stamps))
    request = _Request(options, quantity, columns=columns, bounds=(minimum, maximum))
    problems, series = Problems(), {}
    for name, group in split_rows(cells, by):
        with problems.gathered():
            series[name] = _from_cells(group, request, f"{by} {name}, ")
    problems.raise_any()
    return series


def _from_cells(cells: Cells, request: _Request, label: str = "") -> Series:
    options, expected = request.options, request.expected
    cells = as_intervals(cells) if expected is None else days_to_rows(cells)
    problems, steps = Problems(), None
    known = spellings((column.header for column in cells.columns[1:]), request.names)
    names = set(request.names)
    named = [c for c in cells.columns[1:] if known[c.header] in names and not _is_time(c)]
    unnamed = replace(cells, columns=_in_order(cells, named, wanted=False))
    if found := find_stamp_columns(unnamed):
        others = _in_order(cells, named + found.others)
        with problems.gathered():
            snapshots = _snapshot_seconds(cells, expected)
            stamps = parse_stamps(cells, found, options, snapshots)
            if expected is None:
                stamps = with_stated_clock(cells, found, stamps, options)
            # Some portals list the hour that the clocks skip, and leave it empty.
            void = skipped_by_clocks(stamps, options.timezone)
            if void.any():
                void &= holds_no_number(others)
            if void.any() and not void.all():
                return _from_cells(cells.take(np.flatnonzero(~void)), request, label)
            timeline = lay_out(cells, stamps, options, snapshots)
            if timeline.doubt:
                doubt(timeline.doubt, "stamps", "start", "end")
            steps = stamped_steps(cells, timeline, options, expected)
    elif expected is not None:
        rows, others = match_labels(unnamed, expected)
        others = _in_order(cells, named + others)
        steps = snapshot_steps(expected, rows, len(rows))
    else:
        raise no_stamps(cells.origin)

    values = {}
    with problems.gathered():
        channels = pick_channels(cells, others, request.quantity, request.columns, named)
        if not channels and expected is None and request.columns is None:
            raise InputError(f"{cells.origin} has stamps but no column of numbers. Add one.")
        stated = {channel.name: channel.unit.text for channel in channels if channel.unit}
        channels = with_units(cells, channels, request.quantity, request.unit)
        numbers = read_channels(cells, channels, options, request.bounds, problems)
        if steps is not None:
            limits.check_shape(cells.origin, len(steps.index), len(channels))
            for channel, each in zip(channels, numbers, strict=True):
                if channel.unit and channel.unit.kind == "energy":
                    each = each / steps.hours_of_row
                if request.keep_gaps:
                    values[channel.name] = np.where(steps.rows < 0, np.nan, each[steps.rows])
                    continue
                with problems.gathered():
                    values[channel.name] = fill_column(cells, channel.column, each, steps, options)
    problems.raise_any()
    assert steps is not None

    offset = None if steps.utc_offset is None else steps.utc_offset / HOUR
    frame = pd.DataFrame(values, steps.index)
    units = dict.fromkeys(channel.unit.text for channel in channels if channel.unit)
    how = f"{label}{len(cells.lines):,} rows, {steps.description}"
    how += f", in {' and '.join(units)}" if units else ""
    is_told = request.unit or len(units_named(cells.title)) == 1 or len(stated) == len(channels)
    if request.quantity != "level" and not is_told:
        how += " (assumed, where the file states no unit)"
    series = Series(frame, steps.step / HOUR, cells.origin, stated, offset)
    return _finish(series, expected, request.quantity != "level", how)


def _in_order(cells: Cells, columns: list[Column], wanted: bool = True) -> list[Column]:
    """The table's columns that are, or are not, among these."""
    ids = set(map(id, columns))
    return [column for column in cells.columns if (id(column) in ids) == wanted]


def _is_time(column: Column) -> bool:
    return is_date(column[0]) or ":" in column[0]


def _snapshot_seconds(cells: Cells, expected: pd.Index | None) -> np.ndarray | None:
    if expected is not None and not isinstance(expected, pd.DatetimeIndex):
        raise InputError(
            f"{cells.origin} has stamps, but the snapshots are labels such as {expected[0]}. "
            "Use the same in both."
        )
    return None if expected is None else to_seconds(expected)


def _from_nem12(rows: Rows, options: SeriesOptions, columns: Wanted) -> Series:
    frame, step = read_nem12(rows, options, columns)
    offset = NEM_OFFSET
    if options.timezone:
        offset = standard_offset(options.timezone, to_seconds(frame.index)[0])
        frame.index += pd.Timedelta(seconds=offset - NEM_OFFSET)
    return Series(frame, step / HOUR, rows.origin, dict.fromkeys(frame, "kWh"), offset / HOUR)


def _finish(series: Series, expected: pd.Index | None, is_power: bool, how: str) -> Series:
    """Note the reading, and fit the series to the snapshots."""
    frame, step = series.frame, round(series.step_hours * HOUR)
    parts = [how]
    if isinstance(frame.index, pd.DatetimeIndex):
        seconds = to_seconds(frame.index)
        period = f"{stamp_text(seconds.min())} to {stamp_text(seconds.max() + step)}"
        even = (np.diff(seconds) == step).all()
        parts.append(f"{period}, {f'every {duration_text(step)}' if even else 'unevenly spaced'}")
        is_power &= bool(even)
    listed = frame.iloc[:, :_TOTALS_LISTED].items()
    if is_power:
        totals = [f"{name} {each.sum() * series.step_hours:,.3f} MWh" for name, each in listed]
    else:
        totals = [f"{name} mean {each.mean():,.4g}" for name, each in listed]
    if (more := frame.shape[1] - _TOTALS_LISTED) > 0:
        totals.append(f"{more} more")
    note_reading(f"{series.origin}: {'; '.join([*parts, ', '.join(totals)])}")
    if expected is None or frame.index.equals(expected):
        return series
    frame, step = fit_to_snapshots(frame, step, expected, series.origin)
    return replace(series, frame=frame, step_hours=step / HOUR)
