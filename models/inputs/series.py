"""A file's series as one table of floats: a view of what the pipeline reads."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.choices import Choice, checked_options
from wattsweep.models.inputs.clock.resampling import fit_to_snapshots, resample
from wattsweep.models.inputs.files import paths_of
from wattsweep.models.inputs.options import FileOptions, Layout, SeriesOptions, duration_text
from wattsweep.models.inputs.recordings.gaps import complete_values
from wattsweep.models.inputs.recordings.parts import Known
from wattsweep.models.inputs.recordings.reading import read_download
from wattsweep.models.inputs.recordings.recording import Download, Recording, common_steps, on_steps
from wattsweep.models.inputs.roles import picking, quantities
from wattsweep.models.inputs.roles.alignment import on_clock
from wattsweep.models.inputs.roles.picking import Rank
from wattsweep.models.inputs.roles.quantities import Role
from wattsweep.models.inputs.spellings.dates import HOUR, stamp_text, to_index, to_seconds
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.unit_names import (
    locate,
    unknown_unit,
    without_unit,
)
from wattsweep.models.notes import note_reading, warn

Quantity = Literal["power", "energy", "level"]
"""What a column holds unless the file states a unit (kW, kWh, MW, MWh).

`power` is MW and `energy` is MWh per interval; both come back as mean MW. A `level`, such as a
price or a capacity factor, comes back as it stands.
"""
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


def read_series(
    path: Path,
    options: SeriesOptions,
    quantity: Quantity = "level",
    expected: pd.Index | None = None,
    *,
    columns: Sequence[str | int] | None = None,
    unit: str | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    sheet: str | None = None,
    names: Collection[str] = (),
    keep_gaps: bool = False,
    role: Role | None = None,
    layout: Layout | Mapping[str, Any] | None = None,
) -> Series:
    """Read a file, a folder or a pattern of files. Raises `InputError` with the problems found.

    With `expected`, the file must cover those snapshots, by stamp, label or position, which also
    settles stamps that could be read in two ways. `columns` reads only these: each a name in any
    letter case, which the result then bears, or a position among the columns of numbers.
    `unit`, such as kWh, is for a file that states none; one that states another is refused.
    A header among `names` is a name and nothing else, even `site_kw` or `year`. With `keep_gaps`,
    empty cells come back as NaN. `role` gives just the column that a bundled model would take.
    """
    layout = dict(layout or {}) | ({"sheet": sheet} if sheet else {})
    reading = checked_options(dict(options.subset(FileOptions)) | {"layout": layout}, unit)
    download = read_download(paths_of(path), reading, Known(expected, names))
    view = _View(reading, quantity, columns, unit, (minimum, maximum), expected, keep_gaps)
    if role is None:
        return view.of(download)
    choice = Choice("", str(columns[0]) if columns else None, unit)
    view = replace(view, quantity="power" if role in ("load", "generation") else "level")
    return view.series(download.origin, [quantities.for_role(download, role, choice)])


def read_series_by(
    path: Path,
    options: SeriesOptions,
    by: str,
    quantity: Quantity = "level",
    *,
    columns: Sequence[str | int] | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    sheet: str | None = None,
    layout: Layout | None = None,
) -> dict[str, Series]:
    """For sites listed one below the other: a series for each value of the column `by`."""
    layout = layout or Layout()
    reading = options.subset(FileOptions, layout=layout.subset(Layout, sheet=layout.sheet or sheet))
    download = read_download([path], reading, Known(by=by))
    view = _View(reading, quantity, columns, bounds=(minimum, maximum))
    sites: dict[str, list[Recording]] = {}
    for each in download.recordings:
        if name_key(each.header) != name_key(by):
            own = replace(each, name=without_unit(each.header))
            sites.setdefault(each.group[0], []).append(own)
    problems, series = Problems(), {}
    for site, recordings in sites.items():
        with problems.gathered():
            series[site] = view.of(Download(download.origin, recordings))
    problems.raise_any()
    return series


@dataclass(frozen=True)
class _View:
    options: FileOptions
    quantity: Quantity
    columns: Sequence[str | int] | None = None
    unit: str | None = None
    bounds: tuple[float | None, float | None] = (None, None)
    expected: pd.Index | None = None
    keep_gaps: bool = False

    def of(self, download: Download) -> Series:
        origin, problems, found = download.origin, Problems(), []
        usable = numeric = list(download.recordings)
        # Where nobody has named the columns, the file may be a meter's export as it comes.
        is_export = self.columns is None and self.expected is None and not self.keep_gaps
        if self.quantity != "level":
            choice = Choice("", unit=self.unit)
            if self.expected is None:
                usable = [r if r.is_named else quantities.by_interval(r, choice) for r in usable]
            numeric = _powers(usable, is_export)
        left_out = [*download.texts, *(each.name for each in usable if each not in numeric)]
        if left_out and self.columns is None:
            warn(f"{origin}: left out, as text or no such series: {', '.join(left_out)}.")
        names = [each.name for each in usable]
        counts = Counter(names)
        for wanted in range(len(numeric)) if self.columns is None else self.columns:
            if isinstance(wanted, int) and wanted >= len(numeric):
                raise InputError(f"{origin} needs at least {wanted + 1} column(s) of numbers.")
            with problems.gathered():
                by_name = isinstance(wanted, str)
                each = (
                    usable[locate(str(wanted), names, origin)] if by_name else numeric[int(wanted)]
                )
                if counts[each.name] > 1:
                    problems.add(f"{origin} has {counts[each.name]} columns {each.name}. Keep one.")
                found.append(
                    replace(self._converted(each), name=str(wanted) if by_name else each.name)
                )
        problems.raise_any()
        if (
            is_export
            and self.quantity != "level"
            and picking.take_turns(parts := picking.loads(found))
        ):
            found = [quantities.added(parts), *(each for each in found if each not in parts)]
        return self.series(origin, found)

    def _converted(self, recording: Recording) -> Recording:
        choice, unit = Choice("", unit=self.unit), recording.unit or recording.file_unit
        if self.quantity != "level":
            return quantities.power_of(
                recording, choice, "MW" if self.quantity == "power" else "MWh"
            )
        is_in_brackets = recording.unit and without_unit(recording.header) != recording.header
        if unit and (is_in_brackets or unit.of in ("price", "emissions")):
            if unit.kind == "level":
                return quantities.level_of(recording, unit.of, choice)
            return quantities.power_of(recording, choice, "MW")
        if not (unit or recording.is_named) and (unknown := unknown_unit(recording.header)):
            raise InputError(f"{recording.title}: {unknown} is no known unit. Convert the values.")
        return replace(recording, unit=None)  # `wind_kw` may be output per kW

    def series(self, origin: str, found: list[Recording]) -> Series:
        if not found:
            return Series(pd.DataFrame(index=self.expected), 1.0, origin)
        if self.expected is None:
            found = [on_clock(each, None) for each in found]
        start, end, step = common_steps(found)
        if self.expected is None and not self.keep_gaps:
            start, end = _span(found)
        limits.check_shape(origin, (end - start) // step, len(found))
        head, problems, values = found[0], Problems(), {}
        for each in found:
            with problems.gathered():
                values[each.name] = self._checked(on_steps(each, start, end, step))
        problems.raise_any()
        index = to_index(np.arange(start, end, step)) if head.snapshots is None else head.snapshots
        units = {each.name: each.unit.text for each in found if each.unit}
        how = ", ".join([*(g for g in head.group if g not in head.name), head.clock.description])
        how += f", in {' and '.join(dict.fromkeys(units.values()))}" if units else ""
        if self.quantity != "level" and len(units) < len(found):
            how += f", in {'MW' if self.quantity == 'power' else 'MWh'}{quantities.ASSUMED}"
        offset = None if head.clock.utc_offset is None else head.clock.utc_offset / HOUR
        series = Series(pd.DataFrame(values, index), step / HOUR, origin, units, offset)
        return _finish(series, self.expected, self.quantity != "level", how)

    def _checked(self, recording: Recording) -> np.ndarray:
        values = recording.values
        if recording.clock.doubt_of_marks:
            raise InputError(recording.clock.doubt_of_marks)
        sides = (-1, "below the least"), (1, "above the most")
        for bound, (sign, side) in zip(self.bounds, sides, strict=True):
            if bound is not None and (beyond := sign * values > sign * bound).any():
                at = int(beyond.argmax())
                tally = f" This column has {beyond.sum():,} such cells." * bool(beyond.sum() > 1)
                fault = f"{values[at]:g} is {side} allowed, {bound:g}.{tally}"
                raise InputError(f"{recording.place(at)}: {fault}")
        if self.keep_gaps and recording.faults:
            raise InputError(recording.fault(min(recording.faults)))
        if self.keep_gaps:
            return values
        return complete_values(recording, np.arange(len(values)), Choice(""), self.options)


def _span(recordings: Sequence[Recording]) -> tuple[int, int]:
    firsts, ends = zip(*map(Recording.span, recordings), strict=True)
    return min(firsts), max(ends)


def _powers(recordings: list[Recording], is_export: bool) -> list[Recording]:
    """A meter's export also lists its number and costs, and may have gaps in what is no load."""
    found = [r for r in recordings if not (r.is_for_other_use or (r.unit and r.unit.of))]
    found = [each for each in found if not picking.is_label(each)]
    if not is_export or not (loads := picking.loads(found)):
        return found or recordings
    (first, end), is_sure = _span(loads), picking.load_rank(loads[0]) == Rank.LOAD

    def is_of_use(each: Recording) -> bool:
        is_whole = each.span() == (first, end) and len(each.known) * each.step >= end - first
        return is_whole and not (is_sure and picking.load_rank(each) == Rank.OTHER)

    return [each for each in found if each in loads or is_of_use(each)]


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
