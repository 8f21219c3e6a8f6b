"""A file's series as one table of floats: a view of what the pipeline reads."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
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
from wattsweep.models.inputs.roles import picking, plausibility, quantities
from wattsweep.models.inputs.roles.alignment import on_clock
from wattsweep.models.inputs.roles.meter_readings import by_interval
from wattsweep.models.inputs.roles.picking import Rank
from wattsweep.models.inputs.roles.quantities import Role
from wattsweep.models.inputs.spellings.dates import HOUR, to_index
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.unit_names import locate, unknown_unit, without_unit
from wattsweep.models.notes import warn

Quantity = Literal["power", "energy", "level"]
"""What a column holds unless the file states a unit (kW, kWh, MW, MWh).

`power` is MW and `energy` is MWh per interval; both come back as mean MW. A `level`, such as a
price or a capacity factor, comes back as it stands.
"""
_UNITS = {"power": "MW", "energy": "MWh"}


@dataclass(frozen=True)
class Series:
    """Floats with no gaps, indexed by interval starts, sorted and evenly spaced, without a zone.

    Read against `expected`, the index is that one instead.
    """

    frame: pd.DataFrame
    step_hours: float
    origin: str
    utc_offset_hours: float | None = None
    """The index's clock, where the file or the `timezone` option says."""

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
    columns: Sequence[str] | None = None,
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
    settles stamps that could be read in two ways. `columns` reads only these, named in any letter
    case. `unit`, such as kWh, is for a file that states none; one that states another is refused.
    A header among `names` is a name and nothing else, even `site_kw` or `year`. With `keep_gaps`,
    empty cells come back as NaN. `role` gives just the column that a bundled model would take.
    """
    said = dict(options.subset(FileOptions))
    said["layout"] = dict(layout or said["layout"]) | ({"sheet": sheet} if sheet else {})
    reading = checked_options(said, unit)
    download = read_download(paths_of(path), reading, Known(expected, names))
    choice = Choice(reading.name, columns[0] if columns else None, unit)
    view = _View(reading, choice, quantity, (minimum, maximum), expected, keep_gaps)
    if role is None:
        return view.series(download.origin, view.picked(download, columns))
    view = replace(view, quantity="power" if role in ("load", "generation") else "level")
    if role in ("generation", "profile") and (plants := quantities.plants(download, choice))[1:]:
        raise picking.undecided(download, plants, choice)
    plausibility.question(found := quantities.for_role(download, role, choice), role, choice)
    return view.series(download.origin, [found])


def read_series_by(
    path: Path,
    options: SeriesOptions,
    by: str,
    quantity: Quantity,
    columns: Sequence[str] | None = None,
    minimum: float | None = None,
) -> dict[str, Series]:
    """For sites listed one below the other: a series for each value of the column `by`."""
    reading = options.subset(FileOptions)
    download = read_download([path], reading, Known(by=by))
    view = _View(reading, Choice(reading.name), quantity, (minimum, None))
    sites: dict[str, list[Recording]] = {}
    for each in download.recordings:
        if name_key(each.header) != name_key(by):
            own = replace(each, name=without_unit(each.header))
            sites.setdefault(each.group[0], []).append(own)
    problems, series = Problems(), {}
    for site, recordings in sites.items():
        with problems.gathered():
            found = view.picked(Download(download.origin, recordings), columns)
            series[site] = view.series(download.origin, found)
    problems.raise_any()
    return series


@dataclass(frozen=True)
class _View:
    options: FileOptions
    choice: Choice
    quantity: Quantity
    bounds: tuple[float | None, float | None]
    expected: pd.Index | None = None
    keep_gaps: bool = False

    def picked(self, download: Download, columns: Sequence[str] | None) -> list[Recording]:
        """These columns, or else all of use, converted."""
        origin, usable, is_power = download.origin, download.recordings, self.quantity != "level"
        if is_power and self.expected is None:
            usable = [r if r.is_named else by_interval(r, self.choice.asked_unit) for r in usable]
        # Where nobody has named the columns, the file may be a meter's export as it comes.
        is_export = is_power and columns is None and self.expected is None and not self.keep_gaps
        problems, names, found = Problems(), [each.name for each in usable], []
        if columns is None:
            columns = [each.name for each in (_powers(usable, is_export) if is_power else usable)]
            if left_out := [*download.texts, *sorted({*names} - {*columns})]:
                warn(f"{origin}: left out, as text or no such series: {', '.join(left_out)}.")
        for name in columns:
            with problems.gathered():
                each = usable[locate(name, names, origin)]
                if (count := names.count(each.name)) > 1:
                    problems.add(f"{origin} has {count} columns {each.name}. Keep one.")
                found.append(replace(self._converted(each), name=name))
        problems.raise_any()
        if is_export and picking.take_turns(parts := picking.loads(found)):
            return [quantities.added(parts), *(each for each in found if each not in parts)]
        return found

    def _converted(self, recording: Recording) -> Recording:
        unit = recording.unit or recording.file_unit
        is_in_brackets = recording.unit and without_unit(recording.header) != recording.header
        is_sure = unit and (is_in_brackets or unit.of in ("price", "emissions"))
        if self.quantity != "level" or (unit and is_sure and unit.kind != "level"):
            return quantities.power_of(recording, self.choice, _UNITS.get(self.quantity, "MW"))
        if unit and is_sure:
            return quantities.level_of(recording, unit.of, self.choice)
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
        problems, whole = Problems(), []
        for each in (on_steps(each, start, end, step) for each in found):
            with problems.gathered():
                whole.append(replace(each, values=self._checked(each)))
        problems.raise_any()
        quantities.note_how_read(whole, _UNITS.get(self.quantity, ""))
        head, values = whole[0], np.array([each.values for each in whole]).T
        index = to_index(head.times) if head.snapshots is None else head.snapshots
        frame = pd.DataFrame(values, index, [each.name for each in whole], copy=False)
        if self.expected is not None and not frame.index.equals(self.expected):
            frame, step = fit_to_snapshots(frame, step, self.expected, origin)
        offset = None if head.clock.utc_offset is None else head.clock.utc_offset / HOUR
        return Series(frame, step / HOUR, origin, offset)

    def _checked(self, recording: Recording) -> np.ndarray:
        values = recording.values
        if recording.clock.doubt_of_marks:
            raise InputError(recording.clock.doubt_of_marks)
        sides = (-1, "below the least"), (1, "above the most")
        for bound, (sign, side) in zip(self.bounds, sides, strict=True):
            if bound is not None and len(beyond := np.flatnonzero(sign * values > sign * bound)):
                tally = f" This column has {len(beyond):,} such cells." * (len(beyond) > 1)
                fault = f"{values[beyond[0]]:g} is {side} allowed, {bound:g}.{tally}"
                raise InputError(f"{recording.place(beyond[0])}: {fault}")
        if self.keep_gaps:
            recording.refuse_faults()
            return values
        return complete_values(recording, np.arange(len(values)), self.choice, self.options)


def _span(recordings: Sequence[Recording]) -> tuple[int, int]:
    firsts, ends = zip(*map(Recording.span, recordings), strict=True)
    return min(firsts), max(ends)


def _powers(recordings: Sequence[Recording], is_export: bool) -> Sequence[Recording]:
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
