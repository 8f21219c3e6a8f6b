"""The pipeline: every series file passes through these phases, in this order."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from os.path import commonpath
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError, Problems, suggest
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Cells, Column, Rows, joined
from wattsweep.models.inputs.clock.even_steps import Steps, even_steps, snapshot_steps
from wattsweep.models.inputs.clock.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.clock.stated_clocks import with_stated_clock, zones_in_block
from wattsweep.models.inputs.clock.timeline import Timeline, lay_out
from wattsweep.models.inputs.clock.zones import rows_of_skipped_hour, standard_time
from wattsweep.models.inputs.formats.decoding import members, read_bytes
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.given_layout import with_given_columns
from wattsweep.models.inputs.layout.header_row import date_position, has_stamps, series_tables
from wattsweep.models.inputs.layout.reshaping import as_intervals, days_to_rows
from wattsweep.models.inputs.layout.stamp_columns import (
    StampColumns,
    find_stamp_columns,
    is_text,
    is_whole_days,
)
from wattsweep.models.inputs.layout.surroundings import unit_in_block
from wattsweep.models.inputs.options import FileOptions
from wattsweep.models.inputs.recordings import long_tables, uneven_logs
from wattsweep.models.inputs.recordings.columns import recordings_of
from wattsweep.models.inputs.recordings.nem12 import is_nem12, nem12_recordings
from wattsweep.models.inputs.recordings.recording import (
    Decision,
    Download,
    FileClock,
    Recording,
    combined,
)
from wattsweep.models.inputs.recordings.snapshots import match_labels
from wattsweep.models.inputs.spellings.dates import is_date, offset_text, to_seconds
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.spellings.unit_names import position_of
from wattsweep.models.notes import collect_notes, note_reading, warn

PHASES = {
    "format": "separator sheet",
    "header": "header_row skip_rows",
    "stamps": "stamp_columns stamp_format header_row skip_rows",
    "series": "value_columns skip_rows",
    "clock": "stamp_columns skip_rows",
    "values": "value_columns header_row skip_rows",
}
"""Each phase, and the options of `Layout` that say what it could not find."""
_LONGEST_NOTE = 100
_LEAST_REPEATS_OF_TWO_SERIES = 0.3


class PhaseError(InputError):
    """Its last problem names the phase, and the options to try."""


@dataclass(frozen=True)
class Known:
    """What the caller knows of a file beforehand."""

    snapshots: pd.Index | None = None
    """The rows are matched to these. They set the clock, and need not be even."""
    names: Collection[str] = ()
    """Headers that are names and nothing else."""
    by: str | None = None
    """The column whose values name the series."""


@dataclass(frozen=True)
class _Part:
    """A table on its way through the phases."""

    cells: Cells
    found: StampColumns
    stamps: Stamps
    options: FileOptions
    exact_wall: np.ndarray
    """The stamps to the second, before any are rounded."""
    files: Sequence[Cells] = ()
    evened_as: Mapping[str, str] = field(default_factory=dict)

    def take(self, rows: np.ndarray) -> "_Part":
        return _stamped(self.cells.take(rows), self.options)


def read_download(
    paths: Sequence[Path], options: FileOptions, known: Known | None = None
) -> Download:
    """Several files are parts of one series, or else, where their stamps agree, a series each."""
    known = known or Known()
    with _phase("format", options):
        opened = open_files(paths, options)
    origins = {each.origin for each in opened}
    origin = origins.pop() if len(origins) == 1 else Path(commonpath(paths)).name or "the folder"
    if len(meters := [r for r in opened if isinstance(r, Rows) and is_nem12(r)]) == len(opened):
        return Download(origin, nem12_recordings(meters, origin, options))
    with _phase("header", options):
        tables = _tables(opened, options)
        del opened, meters
    with _phase("stamps", options):
        tables = _without_summaries([_shaped(table, options, known) for table in tables])
        if known.snapshots is not None and not find_stamp_columns(tables[0]):
            return _matched_by_label(joined(tables), known.snapshots, options)
        parts = [_stamped(joined(alike, origin), options, known, alike) for alike in _alike(tables)]
    with _phase("series", options):
        parts = [each for part in parts for each in _told_apart(part, known)]
    with _phase("clock", options):
        if known.snapshots is None:
            parts = [_evened(_on_stated_clock(part)) for part in parts]
        timed = [(part, *_in_time(part, known.snapshots)) for part in parts]
    with _phase("values", options):
        recordings = _joined_by_name([_recordings(*each) for each in timed])
        if not recordings and known.snapshots is None:
            raise InputError(f"{origin} has stamps but no column of numbers. Add one.")
    texts = {c.header: None for part in parts for c in part.found.others if is_text(c)}
    return Download(origin, recordings, [*filter(None, texts)], tables[0].title)


@contextmanager
def _phase(name: str, options: FileOptions) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not options.name or any(isinstance(each, Doubt) for each in error.problems):
            raise
        to_try = " or ".join(f"model.{options.setting('layout')}.{o}" for o in PHASES[name].split())
        advice = f"Reading stopped in the phase '{name}'. If the file is sound, try {to_try}."
        raise PhaseError(*error.problems, advice) from None


def open_files(paths: Sequence[Path], options: FileOptions) -> list[Rows | Cells]:
    return [
        opened
        for path in paths
        for name, data in members(read_bytes(path), path.name)
        for opened in open_bytes(data, name, options, options.layout, has_stamps)
    ]


def _tables(opened: Sequence[Rows | Cells], options: FileOptions) -> list[Cells]:
    tables, problems = [], Problems()
    notes = [each for each in opened if opened[1:] and _is_a_note(each, options)]
    for each in opened:
        if len(notes) < len(opened) and any(each is note for note in notes):
            warn(f"{each.origin} has no stamps, and was left out.")
        else:
            with problems.gathered():
                tables += series_tables(each, options.layout)
    problems.raise_any()
    return tables


def _is_a_note(opened: Rows | Cells, options: FileOptions) -> bool:
    """A short text or sheet beside the data."""
    if (
        isinstance(opened, Cells)
        or len(opened) > _LONGEST_NOTE
        or date_position(opened) is not None
    ):
        return False
    with suppress(InputError), collect_notes():
        table = series_tables(opened, options.layout)[0]
        return len(table.lines) < 3 or not find_stamp_columns(_shaped(table, options, Known()))
    return True


def _shaped(cells: Cells, options: FileOptions, known: Known) -> Cells:
    """With a row for each interval."""
    first, *rest = cells.columns
    spelled, names = spellings((column.header for column in rest), known.names), set(known.names)
    for i, column in enumerate(rest):
        if spelled[column.header] in names and not is_date(column[0]) and ":" not in column[0]:
            rest[i] = replace(column, is_named=True)
    cells = with_given_columns(replace(cells, columns=[first, *rest]), options.layout)
    return as_intervals(cells) if known.snapshots is None else days_to_rows(cells)


def _without_summaries(tables: list[Cells]) -> list[Cells]:
    """A sheet or a table of daily figures, beside those with times of day."""
    found = map(find_stamp_columns, tables) if tables[1:] else [None]
    is_daily = [each and not each.time and is_whole_days(each.date) for each in found]
    if all(is_daily):
        return tables
    for table in compress(tables, is_daily):
        warn(f"{table.place(0)}: this table has whole days, and was left out as a summary.")
    return [table for table, daily in zip(tables, is_daily, strict=True) if not daily]


def _alike(tables: list[Cells]) -> list[list[Cells]]:
    """Those that can be read as one, end to end."""
    layouts: dict[object, list[Cells]] = {}
    for cells in tables:
        headers = frozenset(column.header.casefold() for column in cells.columns)
        stated = unit_in_block(cells), zones_in_block(cells), cells.separator == ";"
        layouts.setdefault((headers, stated, cells.group), []).append(cells)
    return list(layouts.values())


def _matched_by_label(cells: Cells, snapshots: pd.Index, options: FileOptions) -> Download:
    rows, columns = match_labels(cells, snapshots)
    clock = FileClock(f"{len(rows):,} rows, matched by label or position")
    steps = snapshot_steps(snapshots, rows)
    return Download(cells.origin, recordings_of(cells, columns, steps, clock, options, None))


def _stamped(
    cells: Cells, options: FileOptions, known: Known | None = None, files: Sequence[Cells] = ()
) -> _Part:
    if (found := find_stamp_columns(cells)) is None:
        raise InputError(f"{cells.origin} has no column of stamps, such as 2030-01-31 18:00.")
    snapshots = known and known.snapshots
    if snapshots is not None and not isinstance(snapshots, pd.DatetimeIndex):
        raise InputError(
            f"{cells.origin} has stamps, but the snapshots are labels such as {snapshots[0]}. "
            "Use the same in both."
        )
    stamps = parse_stamps(
        cells, found, options, None if snapshots is None else to_seconds(snapshots)
    )
    return _Part(cells, found, stamps, options, stamps.wall, files)


def _told_apart(part: _Part, known: Known) -> list[_Part]:
    """A part for each series, where the stamps repeat: by file, by region or by meter."""
    cells, wall, columns, options = part.cells, part.stamps.wall, part.found.others, part.options
    if part.stamps.order:  # so that each series need not settle it again
        options = options.subset(FileOptions, date_order=part.stamps.order)
    labels: Sequence[Column] = ()
    if known.by:
        labels = [_label_column(cells, known.by)]
    elif not options.duplicates and long_tables.count_repeats(wall):
        copies = long_tables.exact_copies(wall, columns)
        if not long_tables.count_repeats(wall[~copies]):
            note_reading(f"{cells.origin}: {copies.sum():,} rows that repeat others were left out.")
            return [_stamped(cells.take(np.flatnonzero(~copies)), options, known)]
        by_file = [cells.lines // LINES_A_FILE]
        if part.files[1:] and long_tables.tells_apart(wall, by_file, _LEAST_REPEATS_OF_TWO_SERIES):
            names = zip(part.files, _names_of([each.origin for each in part.files]), strict=True)
            return [
                _stamped(replace(t, group=(*t.group, name)), options, known) for t, name in names
            ]
        labels = long_tables.labels_that_tell_apart(wall, columns)
    elif (
        known.snapshots is None
        and uneven_logs.is_uneven(wall)
        and _is_a_log(_on_stated_clock(part))
    ):
        labels = uneven_logs.sensor_labels(columns)
    if not labels:
        return [part]
    parts = (_stamped(each, options, known) for each in long_tables.groups(cells, labels))
    return [each for part in parts for each in _told_apart(part, replace(known, by=None))]


def _label_column(cells: Cells, name: str) -> Column:
    headers = [column.header for column in cells.columns]
    if (position := position_of(name, headers)) is None:
        raise InputError(f"{cells.origin} has no column {name}. {suggest(name, headers)}")
    if (column := cells.columns[position]).blank.any():
        raise InputError(f"{cells.place(int(column.blank.argmax()), column)}: empty. Fill it in.")
    return column


def _on_stated_clock(part: _Part) -> _Part:
    stamps = with_stated_clock(part.cells, part.found, part.stamps, part.options)
    if (void := rows_of_skipped_hour(stamps, part.found.others, part.options.timezone)).any():
        part = part.take(np.flatnonzero(~void))
        stamps = with_stated_clock(part.cells, part.found, part.stamps, part.options)
    return replace(part, stamps=stamps)


def _is_a_log(part: _Part) -> bool:
    """Whether it was written whenever a value changed."""
    if not uneven_logs.is_uneven(part.stamps.wall):
        return False
    with suppress(InputError), collect_notes():
        return not _in_time(part, None)
    return True


def _evened(part: _Part) -> _Part:
    if not _is_a_log(part):
        return part
    cells, stamps, options = part.cells, part.stamps, part.options
    if abs(stamps.wall - part.exact_wall).max() <= 30:
        stamps = replace(stamps, wall=part.exact_wall)
    times, offset = standard_time(cells, stamps, options.timezone)
    uneven_logs.require_one_pass(cells, times)
    table, kinds = uneven_logs.evened(cells, part.found.others, times, offset, options)
    return replace(_stamped(table, options), evened_as=kinds)


def _in_time(part: _Part, snapshots: pd.Index | None) -> tuple[Timeline, Steps]:
    seconds = None if snapshots is None else to_seconds(snapshots)
    timeline = lay_out(part.cells, part.stamps, part.options, seconds)
    return timeline, even_steps(part.cells, timeline, snapshots)


def _recordings(part: _Part, timeline: Timeline, steps: Steps) -> list[Recording]:
    cells, stamps, options, offset = part.cells, part.stamps, part.options, timeline.utc_offset
    limits.check_shape(cells.origin, len(steps.rows), len(part.found.others))
    how = [f"{len(cells.lines):,} rows", f"stamps at interval {timeline.marks}s"]
    how += [stamps.order.replace("_", " ")] if stamps.order else []
    how += [] if offset is None else [offset_text(offset)]
    open_marks = Doubt(timeline.doubt, options.setting("stamps"), ("start", "end"))
    clock = FileClock(
        ", ".join(how),
        offset,
        timeline.written_offsets(),
        stamps.is_typical_year,
        timeline.marks == "end",
        options.has_own_timezone or (stamps.zone is not None and not stamps.is_typical_year),
        open_marks if timeline.doubt else None,
        _decisions(part, timeline),
    )
    found = recordings_of(cells, part.found.others, steps, clock, options, timeline.interval_of_row)
    return [replace(each, evened_as=part.evened_as.get(each.header, "")) for each in found]


def _decisions(part: _Part, timeline: Timeline) -> tuple[Decision, ...]:
    line, stamps, options, layout = (
        part.cells.header_line,
        part.stamps,
        part.options,
        part.options.layout,
    )
    headers = " and ".join(
        each.header or "unnamed" for each in (part.found.date, part.found.time) if each
    )
    offset = timeline.utc_offset
    clock = (
        "not stated, so taken as written" if offset is None else f"{offset_text(offset)} all year"
    )
    decisions = (
        Decision(
            "Header",
            "" if line is None else f"line {line}" if line else "none",
            layout.header_row is not None,
        ),
        Decision("Stamps", headers, bool(layout.stamp_columns or layout.stamp_format)),
        Decision("Dates", (stamps.order or "").replace("_", " "), bool(options.date_order)),
        Decision("Marks", f"interval {timeline.marks}s", options.stamps == timeline.marks),
        Decision("Clock", clock, bool(options.timezone)),
    )
    return tuple(each for each in decisions if each.outcome)


def _joined_by_name(tables: list[list[Recording]]) -> list[Recording]:
    by_name: dict[tuple[str, int], list[Recording]] = {}
    for recordings in tables:
        seen = Counter[str]()
        for each in recordings:
            by_name.setdefault((each.name, seen[each.name]), []).append(each)
            seen[each.name] += 1
    return [each for parts in by_name.values() for each in _end_to_end(parts)]


def _end_to_end(parts: list[Recording]) -> list[Recording]:
    """A column that runs on through files of different layouts."""
    if len(parts) == 1:
        return parts
    units = [part.unit or part.file_unit for part in parts]
    if len({unit and (unit.kind, unit.of) for unit in units}) > 1:
        raise InputError(
            f"{parts[0].title} and {parts[-1].title} are in different units. Give all in one."
        )
    if (first := units[0]) and any(unit and unit.factor != first.factor for unit in units):
        parts = [
            replace(part, values=part.values * (unit.factor / first.factor), unit=first)
            for part, unit in zip(parts, filter(None, units), strict=True)
        ]
    whole = combined(parts, "first")
    if sum(part.end - part.start for part in parts) > 1.3 * (whole.end - whole.start):
        names = _names_of([part.origin for part in parts])
        return [replace(p, name=name, group=(name,)) for p, name in zip(parts, names, strict=True)]
    return [whole]


def _names_of(origins: list[str]) -> list[str]:
    """Of series that each have a file, a sheet or a table to themselves."""
    names = [re.sub(r"^.*, sheet |(\.[A-Za-z]\w{1,6})+$", "", each) for each in origins]
    return names if len(set(names)) == len(names) else [f"table {i + 1}" for i in range(len(names))]
