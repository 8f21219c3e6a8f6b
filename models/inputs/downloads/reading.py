"""Reads a file, or the files of a folder, into recordings."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from os.path import commonpath
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Cells, Column, Rows, joined
from wattsweep.models.inputs.dates import DAY, HOUR
from wattsweep.models.inputs.decoding import members, read_bytes
from wattsweep.models.inputs.downloads.columns import recordings_of
from wattsweep.models.inputs.downloads.recording import (
    Download,
    FileClock,
    FirstRelease,
    Recording,
    combined,
    on_own_step,
)
from wattsweep.models.inputs.downloads.usual_names import LABEL
from wattsweep.models.inputs.formats import open_bytes
from wattsweep.models.inputs.headers import name_key, parse_unit
from wattsweep.models.inputs.layout import has_stamps, series_cells
from wattsweep.models.inputs.nem12 import channels_in_time, is_nem12
from wattsweep.models.inputs.numbers import read_numbers
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.reshaping import as_intervals
from wattsweep.models.inputs.series_columns import holds_no_number, is_text
from wattsweep.models.inputs.stamp_columns import (
    StampColumns,
    find_stamp_columns,
    kind_of,
    no_stamps,
)
from wattsweep.models.inputs.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.stated_clocks import NEM_OFFSET, with_stated_clock
from wattsweep.models.inputs.steps import steps_with_gaps
from wattsweep.models.inputs.surroundings import number_stated, unit_in_block
from wattsweep.models.inputs.timeline import lay_out
from wattsweep.models.inputs.zones import (
    near_clock_change,
    offset_text,
    skipped_by_clocks,
    standard_offset,
    standard_time,
)
from wattsweep.models.notes import collect_notes, warn

_MOST_GROUPS = 2000
_NAMES_METER = re.compile(r"meter|serial|nmi|mpan|zähler|compteur")


def read_download(paths: Sequence[Path], options: SeriesOptions) -> Download:
    """Several files are parts of one series, or else, where their stamps agree, a series each."""
    origin = paths[0].name if len(paths) == 1 else Path(commonpath(paths)).name or "the folder"
    opened = [
        open_bytes(data, name, options, None, has_stamps)
        for path in paths
        for name, data in members(read_bytes(path), path.name)
    ]
    if len(opened) == 1:
        origin = opened[0].origin
    if all(isinstance(each, Rows) and is_nem12(each) for each in opened):
        return _from_nem12([each for each in opened if isinstance(each, Rows)], origin, options)
    layouts: dict[object, list[Cells]] = {}
    for cells in _tables(opened):
        headers = frozenset(column.header.casefold() for column in cells.columns)
        layouts.setdefault((headers, unit_in_block(cells)), []).append(cells)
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
    return Download(origin, [r for parts in by_name.values() for r in _end_to_end(parts)], [*texts])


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
    if len({unit and (unit.kind, unit.factor) for unit in units}) > 1:
        raise InputError(
            f"{parts[0].title} and {parts[-1].title} are in different units. Give all in one."
        )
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
    cells: Cells, options: SeriesOptions, files: Sequence[Cells] = (), group: tuple[str, ...] = ()
) -> list[Recording]:
    found = _stamp_columns(cells)
    plain = parse_stamps(cells, found, options)
    stamps = _with_clock_of_the_sun(
        cells, found, with_stated_clock(cells, found, plain, options), options
    )
    if plain.order:  # so that each part of the table need not settle it again
        options = options.subset(SeriesOptions, date_order=plain.order)
    # Some portals list the hour that the clocks skip, and leave it empty.
    void = skipped_by_clocks(stamps, options.timezone)
    if void.any() and (void := void & holds_no_number(found.others)).any() and not void.all():
        return _recordings(cells.take(np.flatnonzero(~void)), options, files, group)

    if not options.duplicates and _repeats(stamps.wall):
        if files[1:] and _tells_apart(stamps.wall, [cells.lines // LINES_A_FILE], 0.3):
            return [r for f in files for r in _recordings(f, options, group=(_stem(f.origin),))]
        if labels := _labels_that_tell_apart(stamps.wall, found.others):
            parts = _groups(cells, labels)
            return [
                r for names, part in parts for r in _recordings(part, options, (), group + names)
            ]
        if (copies := _copies(stamps.wall, found.others)).any():
            warn(f"{cells.origin}: {copies.sum():,} rows that repeat others exactly were left out.")
            return _recordings(cells.take(np.flatnonzero(~copies)), options, files, group)

    timeline = lay_out(cells, stamps, options)
    steps = steps_with_gaps(cells, timeline)
    limits.check_shape(cells.origin, len(steps.index), len(found.others))
    times = _standard_time_quietly(cells, stamps, options)
    written = None
    if timeline.utc_offset is not None:
        ahead = (stamps.wall - times + timeline.utc_offset)[timeline.rows[[0, -1]]]
        written = int(ahead[0]), int(ahead[1])
    description = f"{len(cells.lines):,} rows, {steps.description}"
    clock = FileClock(description, timeline.utc_offset, written, stamps.is_typical_year)
    start: int | None = int(steps.bounds[0])
    if stamps is not plain:
        start = None
        with suppress(InputError), collect_notes():
            earlier = lay_out(cells, plain, options).starts
            if len(earlier) == len(timeline.starts) and not np.ptp(earlier - timeline.starts):
                start = int(earlier[0])
    recordings = recordings_of(cells, found.others, steps, clock, start, group, options)
    return [on_own_step(each, timeline.marks == "end") for each in recordings]


def _standard_time_quietly(cells: Cells, stamps: Stamps, options: SeriesOptions) -> np.ndarray:
    with collect_notes():
        return standard_time(cells, stamps, options.timezone)[0]


def _repeats(wall: np.ndarray, codes: Sequence[np.ndarray] = ()) -> int:
    """How many rows have the stamp and the codes of an earlier one, but for clocks going back."""
    frame = pd.DataFrame(dict(enumerate([wall, *codes])))
    again = wall[frame.duplicated().to_numpy()]
    distinct, counts = np.unique(again, return_counts=True)
    if len(distinct) > 500:
        return len(again)
    return int(sum(n for at, n in zip(distinct, counts, strict=True) if not near_clock_change(at)))


def _tells_apart(wall: np.ndarray, codes: Sequence[np.ndarray], least_share: float) -> bool:
    before = _repeats(wall)
    return before >= least_share * len(wall) and _repeats(wall, codes) <= before // 50


def _codes(column: Column) -> np.ndarray:
    return column.text.dictionary_encode().indices.to_numpy()


def _labels_that_tell_apart(wall: np.ndarray, columns: list[Column]) -> tuple[Column, ...]:
    """Regions, nodes or meters that are listed one below the other."""
    labels = [
        column
        for column in columns
        if (is_text(column) or LABEL.fullmatch(name_key(column.header)))
        and 1 < len(column.text.unique()) <= min(_MOST_GROUPS, len(wall) // 2)
    ][:8]
    labels.sort(key=lambda column: not is_text(column))
    for each in (*combinations(labels, 1), *combinations(labels, 2)):
        # A few repeats are a meter exchange. With any other label they are corrections.
        is_meter = any(_NAMES_METER.search(name_key(column.header)) for column in each)
        if _tells_apart(wall, list(map(_codes, each)), 0 if is_meter else 0.3):
            return each
    return ()


def _groups(cells: Cells, labels: Sequence[Column]) -> Iterator[tuple[tuple[str, ...], Cells]]:
    by = pd.DataFrame({i: _codes(column) for i, column in enumerate(labels)})
    groups = by.groupby(list(by), sort=False).indices.values()
    limits.check_shape(cells.origin, columns=len(groups))
    for rows in sorted(groups, key=lambda rows: rows[0]):
        yield tuple(column[rows[0]] for column in labels), cells.take(rows)


def _copies(wall: np.ndarray, columns: list[Column]) -> np.ndarray:
    """Rows that are there twice, as where two downloads overlap."""
    rows = pd.DataFrame(dict(enumerate([wall, *map(_codes, columns)])))
    copies = rows.duplicated().to_numpy().copy()
    if (
        np.array_equal(np.unique(wall[copies] // DAY), np.unique(wall // DAY))
        and np.ptp(wall) > DAY
    ):
        return np.zeros(len(wall), bool)  # more likely stamps that lack a part
    for row in np.flatnonzero(copies):
        copies[row] = not near_clock_change(wall[row]) or wall[row] + 4 * HOUR in wall[copies]
    return copies


def _with_clock_of_the_sun(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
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


def _from_nem12(files: Sequence[Rows], origin: str, options: SeriesOptions) -> Download:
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
                FirstRelease(start, unit),
                replace(unit, text="kWh") if unit else None,
                files=[each.origin for each in files] if files[1:] else (),
            )
        )
    return Download(origin, recordings)
