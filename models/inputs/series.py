"""A file's series as one table of floats: a view of what the pipeline reads."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.choices import Choice, checked_options
from wattsweep.models.inputs.clock.resampling import fit_to_snapshots, resample
from wattsweep.models.inputs.files import paths_of
from wattsweep.models.inputs.options import FileOptions, Layout, SeriesOptions, duration_text
from wattsweep.models.inputs.recordings.gaps import complete_values
from wattsweep.models.inputs.recordings.reading import Known, read_download
from wattsweep.models.inputs.recordings.recording import Download, Recording, common_steps, on_steps
from wattsweep.models.inputs.roles import picking, quantities
from wattsweep.models.inputs.roles.alignment import on_clock
from wattsweep.models.inputs.roles.quantities import Role
from wattsweep.models.inputs.spellings.dates import HOUR, stamp_text, to_index, to_seconds
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.unit_names import position_of, unknown_unit, without_unit
from wattsweep.models.notes import note_reading, warn

Quantity = Literal["power", "energy", "level"]
"""What a column holds unless the file states a unit (kW, kWh, MW, MWh).

`power` is MW and `energy` is MWh per interval; both come back as mean MW. A `level`, such as a
price or a capacity factor, comes back as it stands.
"""
_TOTALS_LISTED = 4


@dataclass(frozen=True)
class Pick:
    """A column to read that may go by other names, or be absent."""

    name: str
    aliases: tuple[str, ...] = ()
    optional: bool = False


Wanted = Sequence[str | int | Pick] | None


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
        return self.frame.iloc[:, _locate(name, list(self.frame.columns), self.origin)]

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
    columns: Wanted = None,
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
    letter case, which the result then bears, a `Pick`, or a position among the columns of numbers.
    `unit`, such as kWh, is for a file that states none; one that states another is refused.
    A header among `names` is a name and nothing else, even `site_kw` or `year`. With `keep_gaps`,
    empty cells come back as NaN. `role` gives just the column that a bundled model would take.
    """
    reading = checked_options(
        options.subset(FileOptions).model_dump()
        | {"layout": dict(layout or {}) | ({"sheet": sheet} if sheet else {})},
        unit,
    )
    download = read_download(paths_of(path), reading, Known(expected, names))
    choice = Choice("", unit=unit)
    if role:
        column = str(columns[0]) if columns else None
        found = [quantities.for_role(download, role, replace(choice, column=column))]
        quantity = "power" if role in ("load", "generation") else "level"
    else:
        found = _converted(
            download, quantity, columns, choice, may_leave_out=expected is None and not keep_gaps
        )
    return _series(
        download.origin, found, reading, quantity, expected, (minimum, maximum), keep_gaps
    )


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
    layout: Layout | None = None,
) -> dict[str, Series]:
    """For sites listed one below the other: a series for each value of the column `by`."""
    layout = layout or Layout()
    reading = options.subset(FileOptions, layout=layout.subset(Layout, sheet=layout.sheet or sheet))
    download = read_download([path], reading, Known(by=by))
    problems, series = Problems(), {}
    for site in dict.fromkeys(each.group[0] for each in download.recordings):
        own = [
            r
            for r in download.recordings
            if r.group[0] == site and name_key(r.header) != name_key(by)
        ]
        own = [replace(each, name=without_unit(each.header)) for each in own]
        with problems.gathered():
            found = _converted(Download(download.origin, own), quantity, columns, Choice(""))
            series[site] = _series(
                download.origin, found, reading, quantity, None, (minimum, maximum)
            )
    problems.raise_any()
    return series


def _locate(name: str, names: Sequence[str], origin: str) -> int:
    if (position := position_of(name, names)) is None:
        raise InputError(f"{origin} has no column {name}. {suggest(name, names)}")
    return position


def _converted(
    download: Download,
    quantity: Quantity,
    wanted: Wanted,
    choice: Choice,
    may_leave_out: bool = False,
) -> list[Recording]:
    usable = list(download.recordings)
    if quantity != "level":
        usable = [
            r if r.is_named or r.snapshots is not None else quantities.by_interval(r, choice)
            for r in usable
        ]
    numeric = usable if quantity == "level" else _powers(usable, may_leave_out and wanted is None)
    if wanted is None:
        kept = {each.header for each in numeric}
        if left_out := [
            *download.texts,
            *dict.fromkeys(r.header for r in usable if r.header not in kept),
        ]:
            warn(f"{download.origin}: left out, as text or no such series: {', '.join(left_out)}.")
    found, problems = [], Problems()
    for each in range(len(numeric)) if wanted is None else wanted:
        with problems.gathered():
            if picked := _picked(each, usable, numeric, download.origin):
                found.append(_in_model_units(picked, quantity, choice))
    for name, count in Counter(each.name for each in found).items():
        if count > 1:
            problems.add(f"{download.origin} has {count} columns {name}. Keep one.")
    problems.raise_any()
    if wanted is None and may_leave_out and quantity != "level":
        parts = picking.loads(found)
        if picking.take_turns(parts):
            found = [quantities.added(parts), *(r for r in found if not any(r is p for p in parts))]
    return found


def _powers(recordings: list[Recording], only_if_whole: bool) -> list[Recording]:
    """A meter's export also lists its number and costs, and may have gaps in what is no load."""
    found = [
        r
        for r in recordings
        if not (picking.is_label(r) or r.is_for_other_use or (r.unit and r.unit.kind == "level"))
    ]
    if only_if_whole and (loads := picking.loads(found)):
        first, end = min(r.span()[0] for r in loads), max(r.span()[1] for r in loads)
        whole = [
            r for r in found if r.span() == (first, end) and len(r.known) * r.step >= end - first
        ]
        is_sure = picking.load_rank(loads[0]) == 0
        found = [
            r
            for r in found
            if any(r is e for e in loads)
            or (any(r is e for e in whole) and not (is_sure and picking.load_rank(r) == 4))
        ]
    return found or recordings


def _picked(
    wanted: str | int | Pick, usable: list[Recording], numeric: list[Recording], origin: str
) -> Recording | None:
    if isinstance(wanted, int):
        if wanted >= len(numeric):
            raise InputError(f"{origin} needs at least {wanted + 1} column(s) of numbers.")
        return numeric[wanted]
    pick, names = Pick(wanted) if isinstance(wanted, str) else wanted, [r.name for r in usable]
    present = [name for name in (pick.name, *pick.aliases) if position_of(name, names) is not None]
    if not present and pick.optional:
        return None
    found = usable[_locate([*present, pick.name][0], names, origin)]
    if (count := names.count(found.name)) > 1:
        raise InputError(f"{origin} has {count} columns {found.name}. Keep one.")
    return replace(found, name=pick.name)


def _in_model_units(recording: Recording, quantity: Quantity, choice: Choice) -> Recording:
    unit = recording.unit or recording.file_unit
    if quantity != "level":
        return quantities.power_of(recording, choice, "MW" if quantity == "power" else "MWh")
    if unit and unit.of in ("price", "emissions"):
        return quantities.level_of(recording, unit.of, choice)
    if not recording.unit or without_unit(recording.header) == recording.header:
        if not recording.is_named and (unknown := unknown_unit(recording.header)):
            raise InputError(
                f"{recording.title}: {unknown} is not a known unit. Convert the values."
            )
        return replace(recording, unit=None)  # `wind_kw` may be output per kW
    if recording.unit.kind == "level":
        return quantities.level_of(recording, recording.unit.of, choice)
    return quantities.power_of(recording, choice, "MW")


def _series(
    origin: str,
    found: list[Recording],
    options: FileOptions,
    quantity: Quantity,
    expected: pd.Index | None,
    bounds: tuple[float | None, float | None],
    keep_gaps: bool = False,
) -> Series:
    if not found:
        return Series(pd.DataFrame(index=expected), 1.0, origin)
    found = found if expected is not None else [on_clock(each, None) for each in found]
    head, problems, values = found[0], Problems(), {}
    start, end, step = common_steps(found)
    if expected is None and not keep_gaps:
        start, end = min(r.span()[0] for r in found), max(r.span()[1] for r in found)
    limits.check_shape(origin, (end - start) // step, len(found))
    for each in (on_steps(recording, start, end, step) for recording in found):
        steps = np.arange(len(each.values))
        if each.clock.doubt_of_marks:
            problems.add(each.clock.doubt_of_marks)
        with problems.gathered():
            _check_bounds(each, *bounds)
            is_kept = keep_gaps and not each.faults
            values[each.name] = (
                each.values
                if is_kept
                else complete_values(
                    each, steps[list(each.faults)] if keep_gaps else steps, Choice(""), options
                )
            )
    problems.raise_any()
    index = to_index(np.arange(start, end, step)) if head.snapshots is None else head.snapshots
    units = {each.name: each.unit.text for each in found if each.unit}
    how = ", ".join([*head.group[: head.name != " ".join(head.group)], head.clock.description])
    how += f", in {' and '.join(dict.fromkeys(units.values()))}" if units else ""
    if quantity != "level" and len(units) < len(found):
        how += f", in {'MW' if quantity == 'power' else 'MWh'}{quantities.ASSUMED}"
    offset = None if head.clock.utc_offset is None else head.clock.utc_offset / HOUR
    series = Series(pd.DataFrame(values, index), step / HOUR, origin, units, offset)
    return _finish(series, expected, quantity != "level", how)


def _check_bounds(recording: Recording, minimum: float | None, maximum: float | None) -> None:
    for bound, sign, word in ((minimum, -1, "below the least"), (maximum, 1, "above the most")):
        if (
            bound is not None
            and (beyond := np.flatnonzero(sign * recording.values > sign * bound)).size
        ):
            tally = f" This column has {beyond.size:,} such cells." if beyond[1:].size else ""
            fault = f"{recording.values[beyond[0]]:g} is {word} allowed, {bound:g}."
            raise InputError(f"{recording.place(beyond[0])}: {fault}{tally}")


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
