"""A table with stamps on its way through the phases series, clock and values."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Cells, Column
from wattsweep.models.inputs.clock.even_steps import Steps, even_steps
from wattsweep.models.inputs.clock.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.clock.stated_clocks import with_stated_clock
from wattsweep.models.inputs.clock.timeline import Timeline, lay_out
from wattsweep.models.inputs.clock.zones import rows_of_skipped_hour
from wattsweep.models.inputs.layout.stamp_columns import StampColumns, find_stamp_columns
from wattsweep.models.inputs.options import FileOptions, setting_of
from wattsweep.models.inputs.recordings import long_tables, uneven_logs
from wattsweep.models.inputs.recordings.columns import recordings_of
from wattsweep.models.inputs.recordings.recording import FileClock, Recording
from wattsweep.models.inputs.spellings.dates import is_uneven, offset_text, to_seconds
from wattsweep.models.inputs.spellings.unit_names import locate
from wattsweep.models.notes import collect_notes, note_reading

_LEAST_REPEATS_OF_TWO_SERIES = 0.3


@dataclass(frozen=True)
class Known:
    """What is known of a file beforehand."""

    snapshots: pd.Index | None = None
    """The rows are matched to these. They set the clock, and need not be even."""
    names: Collection[str] = ()
    """Headers that are names and nothing else."""
    by: str | None = None
    """The column whose values name the series."""
    date_order: str | None = None
    """As the whole table showed it, so that each of its series need not."""

    @property
    def seconds(self) -> np.ndarray | None:
        return None if self.snapshots is None else to_seconds(self.snapshots)


@dataclass(frozen=True)
class Part:
    found: StampColumns
    stamps: Stamps
    options: FileOptions
    known: Known
    evened_as: Mapping[str, str] = field(default_factory=dict)

    def of(self, cells: Cells) -> "Part":
        """Some of its rows."""
        known = replace(self.known, by=None, date_order=self.stamps.order)
        return stamped(cells, self.options, known)


def stamped(cells: Cells, options: FileOptions, known: Known) -> Part:
    if (found := find_stamp_columns(cells)) is None:
        raise InputError(f"{cells.origin} has no column of stamps, such as 2030-01-31 18:00.")
    if known.snapshots is not None and not isinstance(known.snapshots, pd.DatetimeIndex):
        raise InputError(
            f"{cells.origin} has stamps, but the snapshots are labels such as "
            f"{known.snapshots[0]}. Use the same in both."
        )
    ordered = options.model_copy(update={"date_order": options.date_order or known.date_order})
    return Part(found, parse_stamps(found, ordered, known.seconds), options, known)


def told_apart(part: Part, files: Mapping[str, Cells]) -> list[Part]:
    """A part for each series, where the stamps repeat: by file, by region or by meter."""
    cells, wall, columns = part.found.cells, part.stamps.wall, part.found.others
    labels: Sequence[Column] = ()
    if part.known.by:
        headers = [each.header for each in cells.columns]
        labels = [label := cells.columns[locate(part.known.by, headers, cells.origin)]]
        cells.refuse(label.blank, label, "is empty", "Fill it in.")
    elif not part.options.duplicates and long_tables.count_repeats(wall):
        copies = long_tables.exact_copies(wall, columns)
        if not long_tables.count_repeats(wall[~copies]):  # two downloads that overlap
            note_reading(f"{cells.origin}: {copies.sum():,} rows that repeat others were left out.")
            return [part.of(cells.take(np.flatnonzero(~copies)))]
        by_file = [cells.lines // LINES_A_FILE]
        if len(files) > 1 and long_tables.tells_apart(wall, by_file, _LEAST_REPEATS_OF_TWO_SERIES):
            return [part.of(replace(f, group=(*f.group, name))) for name, f in files.items()]
        labels = long_tables.labels_that_tell_apart(wall, columns)
    elif is_uneven(wall) and _is_a_log(_on_stated_clock(part)):
        labels = uneven_logs.sensor_labels(columns)
    if not labels:
        return [part]
    return [p for each in long_tables.groups(cells, labels) for p in told_apart(part.of(each), {})]


def in_time(part: Part) -> tuple[Part, Timeline, Steps]:
    """On its clock and on even steps."""
    if _is_a_log(part := _on_stated_clock(part)):
        table, kinds = uneven_logs.evened(part.found, part.stamps, part.options)
        part = replace(part.of(table), evened_as=kinds)
    return _laid_out(part)


def _on_stated_clock(part: Part) -> Part:
    if part.known.snapshots is not None:
        return part
    stamps = with_stated_clock(part.found, part.stamps, part.options)
    if (void := rows_of_skipped_hour(stamps, part.found.others, part.options.timezone)).any():
        return _on_stated_clock(part.of(part.found.cells.take(np.flatnonzero(~void))))
    return replace(part, stamps=stamps)


def _is_a_log(part: Part) -> bool:
    """Whether it was written whenever a value changed."""
    if part.known.snapshots is not None or not is_uneven(part.stamps.wall):
        return False
    with suppress(InputError), collect_notes():
        return not _laid_out(part)
    return True


def _laid_out(part: Part) -> tuple[Part, Timeline, Steps]:
    timeline = lay_out(part.found.cells, part.stamps, part.options, part.known.seconds)
    return part, timeline, even_steps(part.found.cells, timeline, part.known.snapshots)


def recorded(part: Part, timeline: Timeline, steps: Steps) -> list[Recording]:
    cells, stamps, options = part.found.cells, part.stamps, part.options
    offset, layout = timeline.utc_offset, options.layout
    limits.check_shape(cells.origin, len(steps.rows), len(part.found.others))
    marks, order = f"interval {timeline.marks}s", (stamps.order or "").replace("_", " ")
    zone = "" if offset is None else offset_text(offset)
    header = {None: "", 0: "none"}.get(cells.header_line, f"line {cells.header_line}")
    named = " and ".join(c.header or "unnamed" for c in part.found.columns)
    has_zone = options.timezone is not None
    decisions = {
        "Header": (header, layout.header_row is not None),
        "Stamps": (named, bool(layout.stamp_columns or layout.stamp_format)),
        "Dates": (order, bool(options.date_order)),
        "Marks": (marks, options.stamps == timeline.marks),
        "Clock": (zone + " all year" if zone else "as written, with no zone", has_zone),
    }
    open_marks = Doubt(timeline.doubt, setting_of(options.name, "stamps"), ("start", "end"))
    clock = FileClock(
        ", ".join(filter(None, [f"{len(cells.lines):,} rows, stamps at {marks}", order, zone])),
        offset,
        timeline.offsets,
        stamps.is_typical_year,
        timeline.marks == "end",
        options.has_own_timezone or (stamps.zone is not None and not stamps.is_typical_year),
        open_marks if timeline.doubt else None,
        {k: f"{v} ({'set' if is_set else 'found'})" for k, (v, is_set) in decisions.items() if v},
    )
    found = recordings_of(cells, part.found.others, steps, clock, options)
    return [replace(each, evened_as=part.evened_as.get(each.header, "")) for each in found]
