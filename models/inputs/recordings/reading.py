"""The pipeline: every series file passes through these phases, in this order."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import compress, count
from os.path import commonpath
from pathlib import Path

from wattsweep.models.errors import Doubt, InputError, Problems
from wattsweep.models.inputs.cells import Cells, Rows, joined
from wattsweep.models.inputs.clock.stated_clocks import zones_in_block
from wattsweep.models.inputs.formats.decoding import read_files
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.given_layout import with_given_columns
from wattsweep.models.inputs.layout.header_row import has_dates, has_stamps, series_tables
from wattsweep.models.inputs.layout.reshaping import as_intervals, days_to_rows
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns, is_text, is_whole_days
from wattsweep.models.inputs.layout.surroundings import unit_in_block
from wattsweep.models.inputs.options import FileOptions, setting_of
from wattsweep.models.inputs.recordings.nem12 import is_nem12, nem12_recordings
from wattsweep.models.inputs.recordings.parts import Known, in_time, recorded, stamped, told_apart
from wattsweep.models.inputs.recordings.recording import Download, Recording, combined
from wattsweep.models.inputs.recordings.snapshots import matched_by_label
from wattsweep.models.inputs.spellings.dates import is_date
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.spellings.unit_names import MONEY
from wattsweep.models.notes import collect_notes, warn

PHASES = {
    "format": "separator sheet",
    "header": "header_row skip_rows",
    "stamps": "stamp_columns stamp_format header_row skip_rows",
    "series": "value_columns skip_rows",
    "clock": "stamp_columns skip_rows",
    "values": "value_columns header_row skip_rows",
}
"""Each phase, and the options of `Layout` that say what it could not find."""
_NOTHING = Known()
_LONGEST_NOTE = 100
_MOST_OVERLAP = 1.3
"""Parts that are this much longer than their whole are series of their own."""


def read_download(paths: Sequence[Path], options: FileOptions, known: Known = _NOTHING) -> Download:
    """Several files are parts of one series, or else, where their stamps agree, a series each."""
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
            return matched_by_label(joined(tables), known.snapshots, options)
        alike = _alike(tables)
        wholes = [stamped(joined(each, origin), options, known) for each in alike]
    with _phase("series", options):
        files = (dict(zip(_names_of(each), each, strict=True)) for each in alike)
        parts = [part for found in map(told_apart, wholes, files) for part in found]
    with _phase("clock", options):
        timed = list(map(in_time, parts))
    with _phase("values", options):
        recordings = _joined_by_name([recorded(*each) for each in timed])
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
        layout = setting_of(options.name, "layout")
        to_try = " or ".join(f"model.{layout}.{option}" for option in PHASES[name].split())
        advice = f"Reading stopped in the phase '{name}'. If the file is sound, try {to_try}."
        raise InputError(*error.problems, advice) from None


def open_files(paths: Sequence[Path], options: FileOptions) -> list[Rows | Cells]:
    return [
        opened
        for path in paths
        for name, data in read_files(path)
        for opened in open_bytes(data, name, options, options.layout, has_stamps)
    ]


def _tables(opened: Sequence[Rows | Cells], options: FileOptions) -> list[Cells]:
    tables, problems = [], Problems()
    notes = [each for each in opened if opened[1:] and _is_a_note(each, options)]
    for each in opened:
        if len(notes) < len(opened) and each in notes:
            warn(f"{each.origin} has no stamps, and was left out.")
        else:
            with problems.gathered():
                tables += series_tables(each, options.layout)
    problems.raise_any()
    return tables


def _is_a_note(opened: Rows | Cells, options: FileOptions) -> bool:
    """A short text or sheet beside the data."""
    if isinstance(opened, Cells) or len(opened) > _LONGEST_NOTE or has_dates(opened):
        return False
    with suppress(InputError), collect_notes():
        table = series_tables(opened, options.layout)[0]
        return len(table.lines) < 3 or not find_stamp_columns(_shaped(table, options, _NOTHING))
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


def _joined_by_name(tables: list[list[Recording]]) -> list[Recording]:
    by_name: dict[tuple[str, int], list[Recording]] = {}
    for recordings in tables:
        counters: dict[str, count] = defaultdict(count)  # two columns of one name stay two
        for each in recordings:
            by_name.setdefault((each.name, next(counters[each.name])), []).append(each)
    return [each for parts in by_name.values() for each in _end_to_end(parts)]


def _end_to_end(parts: list[Recording]) -> list[Recording]:
    """A column that runs on through files of different layouts."""
    if len(parts) == 1:
        return parts
    units = [part.unit or part.file_unit for part in parts]
    starts = {unit.text[:3].lower() for unit in units if unit and unit.of == "price"}
    monies = [each for each in starts if re.fullmatch(MONEY, each)]
    if len({unit and (unit.kind, unit.of) for unit in units}) > 1 or len(monies) > 1:
        both = f"{parts[0].title} and {parts[-1].title}"
        raise InputError(f"{both} are in different units. Give all in one.")
    if (first := units[0]) and any(unit and unit.factor != first.factor for unit in units):
        parts = [
            replace(part, values=part.values * (unit.factor / first.factor), unit=first)
            for part, unit in zip(parts, filter(None, units), strict=True)
        ]
    whole = combined(parts, "first")
    if sum(part.end - part.start for part in parts) > _MOST_OVERLAP * (whole.end - whole.start):
        names = _names_of(parts)
        return [replace(p, name=name, group=(name,)) for p, name in zip(parts, names, strict=True)]
    return [whole]


def _names_of(parts: Sequence[Cells | Recording]) -> list[str]:
    """Of series that each have a file, a sheet or a table to themselves."""
    names = [re.sub(r"^.*, sheet |(\.[A-Za-z]\w{1,6})+$", "", each.origin) for each in parts]
    return names if len(set(names)) == len(names) else [f"table {i + 1}" for i in range(len(names))]
