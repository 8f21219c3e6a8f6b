"""Reads a file, or the files of a folder, into recordings."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os.path import commonpath
from pathlib import Path

import numpy as np

from wattsweep.models.errors import Doubt, InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Cells, Rows, joined
from wattsweep.models.inputs.clock.even_steps import steps_with_gaps
from wattsweep.models.inputs.clock.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.clock.stated_clocks import (
    NEM_OFFSET,
    with_stated_clock,
    zones_in_block,
)
from wattsweep.models.inputs.clock.timeline import lay_out
from wattsweep.models.inputs.clock.zones import (
    offset_text,
    skipped_by_clocks,
    standard_offset,
    standard_time,
)
from wattsweep.models.inputs.formats.decoding import members, read_bytes
from wattsweep.models.inputs.layout.header_row import has_stamps, series_cells
from wattsweep.models.inputs.layout.reshaping import as_intervals
from wattsweep.models.inputs.layout.stamp_columns import (
    StampColumns,
    find_stamp_columns,
    kind_of,
    no_stamps,
)
from wattsweep.models.inputs.layout.surroundings import number_stated, unit_in_block
from wattsweep.models.inputs.options import FileOptions
from wattsweep.models.inputs.recordings import long_tables, uneven_logs
from wattsweep.models.inputs.recordings.columns import recordings_of
from wattsweep.models.inputs.recordings.nem12 import channels_in_time, is_nem12
from wattsweep.models.inputs.recordings.recording import (
    Download,
    FileClock,
    Recording,
    combined,
    on_own_step,
)
from wattsweep.models.inputs.recordings.series_columns import holds_no_number, is_text
from wattsweep.models.inputs.recordings.sheets import open_parts
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.inputs.spellings.headers import parse_unit
from wattsweep.models.inputs.spellings.numbers import read_numbers
from wattsweep.models.notes import collect_notes, note_reading, warn


def read_download(paths: Sequence[Path], options: FileOptions) -> Download:
    """Several files are parts of one series, or else, where their stamps agree, a series each."""
    origin = paths[0].name if len(paths) == 1 else Path(commonpath(paths)).name or "the folder"
    files = [
        open_parts(data, name, options)
        for path in paths
        for name, data in members(read_bytes(path), path.name)
    ]
    opened = [part for parts in files for part in parts]
    if len(opened) == 1:
        origin = opened[0].origin
    if all(isinstance(each, Rows) and is_nem12(each) for each in opened):
        return _from_nem12([each for each in opened if isinstance(each, Rows)], origin, options)
    layouts: dict[object, list[Cells]] = {}
    for cells in _tables(opened):
        headers = frozenset(column.header.casefold() for column in cells.columns)
        stated = unit_in_block(cells), zones_in_block(cells), cells.separator == ";"
        layouts.setdefault((headers, stated), []).append(cells)
    by_name: dict[tuple[str, int], list[Recording]] = {}
    texts: dict[str, None] = {}
    for tables in layouts.values():
        whole = joined(tables, origin)
        texts |= dict.fromkeys(
            c.header for c in whole.columns if is_text(c) and kind_of(c) == "text"
        )
        seen = Counter[str]()
        for each in _recordings(whole, options, tables):
            by_name.setdefault((each.name, seen[each.name]), []).append(each)
            seen[each.name] += 1
    if not by_name:
        raise InputError(f"{origin} has stamps but no column of numbers. Add one.")
    recordings = [each for parts in by_name.values() for each in _end_to_end(parts)]
    title = next(iter(layouts.values()))[0].title
    return Download(origin, recordings, [*texts], title)


def _tables(opened: Sequence[Rows | Cells]) -> list[Cells]:
    tables, problems = [], Problems()
    for each in opened:
        with problems.gathered():
            is_note = bool(opened[1:]) and isinstance(each, Rows) and len(each) < 100
            if is_note and not _is_a_table(each):
                warn(f"{each.origin} has no stamps, and was left out.")
            else:
                tables.append(as_intervals(series_cells(each)))
    problems.raise_any()
    return tables


def _is_a_table(opened: Rows | Cells) -> bool:
    if isinstance(opened, Cells) or has_stamps(opened):
        return True
    with suppress(InputError), collect_notes():
        return find_stamp_columns(as_intervals(series_cells(opened))) is not None
    return False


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
        return [replace(p, name=_stem(p.origin), group=(_stem(p.origin),)) for p in parts]
    return [whole]


def _stem(file: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", file)


def _stamp_columns(cells: Cells) -> StampColumns:
    if found := find_stamp_columns(cells):
        return found
    raise no_stamps(cells.origin)


def _recordings(
    cells: Cells, options: FileOptions, files: Sequence[Cells] = (), group: tuple[str, ...] = ()
) -> list[Recording]:
    found = _stamp_columns(cells)
    plain = parse_stamps(cells, found, options)
    stamps = _with_clock_of_the_sun(
        cells, found, with_stated_clock(cells, found, plain, options), options
    )
    if plain.order:  # so that each part of the table need not settle it again
        options = options.subset(FileOptions, date_order=plain.order)
    # Some portals list the hour that the clocks skip, and leave it empty.
    void = skipped_by_clocks(stamps, options.timezone)
    if void.any() and (void := void & holds_no_number(found.others)).any() and not void.all():
        return _recordings(cells.take(np.flatnonzero(~void)), options, files, group)

    if not options.duplicates and long_tables.count_repeats(stamps.wall):
        if files[1:] and long_tables.tells_apart(stamps.wall, [cells.lines // LINES_A_FILE], 0.3):
            return [r for f in files for r in _recordings(f, options, group=(_stem(f.origin),))]
        if labels := long_tables.labels_that_tell_apart(stamps.wall, found.others):
            parts = long_tables.groups(cells, labels)
            return [
                r for names, part in parts for r in _recordings(part, options, (), group + names)
            ]
        if blocks := long_tables.blocks(cells, stamps.wall, found.others):
            return [r for block in blocks for r in _recordings(block, options, (), group)]
        if (copies := long_tables.exact_copies(stamps.wall, found.others)).any():
            note_reading(
                f"{cells.origin}: {copies.sum():,} rows that repeat others exactly were left out."
            )
            return _recordings(cells.take(np.flatnonzero(~copies)), options, files, group)

    if uneven_logs.is_uneven(stamps.wall) and not _has_steps(cells, stamps, options):
        is_rounded = abs(stamps.wall - plain.wall).max() <= 30 and np.ptp(plain.wall % 60)
        exact = replace(stamps, wall=plain.wall) if is_rounded else stamps
        return _from_uneven_log(cells, found, exact, options, group)
    timeline = lay_out(cells, stamps, options)
    steps = steps_with_gaps(cells, timeline)
    limits.check_shape(cells.origin, len(steps.index), len(found.others))
    times = _standard_time_quietly(cells, stamps, options)
    written, changes = None, []
    if timeline.utc_offset is not None:
        utc = times[timeline.rows] - timeline.utc_offset
        ahead = stamps.wall[timeline.rows] - utc
        written = int(ahead[0]), int(ahead[-1])
        if np.ptp(ahead):
            changes = [
                (int(utc[i]), int(ahead[i])) for i in (0, *np.flatnonzero(np.diff(ahead)) + 1)
            ]
    description = f"{len(cells.lines):,} rows, {steps.description}"
    ends = timeline.marks == "end"
    open_marks = Doubt(timeline.doubt, options.setting("stamps"), ("start", "end"))
    clock = FileClock(
        description,
        timeline.utc_offset,
        written,
        stamps.is_typical_year,
        ends,
        tuple(changes),
        options.has_own_timezone or (stamps.zone is not None and not stamps.is_typical_year),
        open_marks if timeline.doubt else None,
    )
    recordings = recordings_of(cells, found.others, steps, clock, group, options)
    return list(map(on_own_step, recordings))


def _has_steps(cells: Cells, stamps: Stamps, options: FileOptions) -> bool:
    with suppress(InputError), collect_notes():
        return bool(steps_with_gaps(cells, lay_out(cells, stamps, options)))
    return False


def _from_uneven_log(
    cells: Cells,
    found: StampColumns,
    stamps: Stamps,
    options: FileOptions,
    group: tuple[str, ...],
) -> list[Recording]:
    if labels := uneven_logs.sensor_labels(found.others):
        parts = long_tables.groups(cells, labels)
        return [r for names, part in parts for r in _recordings(part, options, (), group + names)]
    times, offset = standard_time(cells, stamps, options.timezone)
    uneven_logs.require_one_pass(cells, times)
    table, kinds = uneven_logs.evened(cells, found.others, times, offset, options)
    recordings = _recordings(table, options, (), group)
    return [replace(each, evened_as=kinds.get(each.header, "")) for each in recordings]


def _standard_time_quietly(cells: Cells, stamps: Stamps, options: FileOptions) -> np.ndarray:
    with collect_notes():
        return standard_time(cells, stamps, options.timezone)[0]


def _with_clock_of_the_sun(
    cells: Cells, found: StampColumns, stamps: Stamps, options: FileOptions
) -> Stamps:
    """A weather service may state a longitude and no clock. Its daylight can show UTC."""
    longitude = None if stamps.zone is not None else number_stated(cells, r"(?i)^\W*lon(g\w*)?\b")
    if longitude is None or abs(longitude) > 180:
        return stamps
    zone = options.timezone
    offset = standard_offset(zone, stamps.wall[0]) if zone else round(longitude / 15) * HOUR
    step = np.median(np.abs(np.diff(stamps.wall))) if len(stamps.wall) > 24 else DAY
    middles = stamps.wall + np.where(stamps.wall % max(step, 1), 0, step / 2)
    angles = np.exp(2j * np.pi * (middles - DAY / 2 + longitude / 360 * DAY) / DAY)
    with suppress(InputError), collect_notes():
        for values in read_numbers(cells, [c for c in found.others if not is_text(c)], options):
            lit = angles[values > 0]
            if len(lit) and np.nanmin(values) == 0 and abs(lit.mean()) > 0.4:
                late = np.angle(lit.mean()) / (2 * np.pi) * DAY
                if abs(late) < min(
                    (1.25 if zone and offset else 0.75) * HOUR, abs(late - offset) + 1
                ):
                    break
                return stamps
        else:
            return stamps
    warn(f"{cells.origin} names no clock. It was read as UTC, by the daylight at its longitude.")
    return replace(stamps, zone=np.zeros(len(stamps.wall), np.int64))


def _from_nem12(files: Sequence[Rows], origin: str, options: FileOptions) -> Download:
    recordings = []
    for channel in channels_in_time(files, origin, options):
        offset = (
            standard_offset(options.timezone, channel.start) if options.timezone else NEM_OFFSET
        )
        start, unit = channel.start + offset - NEM_OFFSET, parse_unit("MW")
        recordings.append(
            Recording(
                origin,
                channel.name,
                channel.name,
                start,
                channel.step,
                channel.values,
                channel.step / HOUR,
                channel.lines,
                FileClock(f"NEM12, {offset_text(offset)}", offset, (NEM_OFFSET, NEM_OFFSET)),
                replace(unit, text="kWh") if unit else None,
                files=[each.origin for each in files] if files[1:] else (),
            )
        )
    return Download(origin, recordings)
