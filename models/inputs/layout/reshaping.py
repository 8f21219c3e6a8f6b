"""Brings other ways of laying out time into one: a row per interval, with a date and a time."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.inputs.cells import Cells, Column, stacked, text_column
from wattsweep.models.inputs.layout.printed_tables import (
    with_date_of_file,
    with_dates_of_headings,
    with_stamps_down,
    without_subtotals,
)
from wattsweep.models.inputs.layout.split_dates import with_named_date_parts, with_named_slots
from wattsweep.models.inputs.layout.stamp_columns import (
    StampColumns,
    date_parts,
    find_stamp_columns,
    is_whole_days,
    kind_of,
)
from wattsweep.models.inputs.layout.stamp_spellings import with_plain_stamps
from wattsweep.models.inputs.spellings.dates import is_date, names_time, parse_clock
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.unit_names import units_named
from wattsweep.models.notes import warn

TYPICAL_YEAR = 2001
"""The year that stamps without one are given. With a 29 February it is the one before."""
PERIODS_A_DAY = (24, 48, 96, 288)
_CLOCK = r"(?:[ ,]+(\d\d?(?::\d\d| ?[AaPp][Mm]).*))"
_WITHOUT_YEAR = {
    rf"^(\pL{{3,9}})\.? (\d\d?){_CLOCK}?$": r"\2 \1 YEAR \3",
    rf"^(\d\d?)\.?[ -](\pL{{3,9}})\.?{_CLOCK}?$": r"\1 \2 YEAR \3",
    rf"^(\d\d?)[/-](\d\d?)T?{_CLOCK}$": r"\1/\2/YEAR \3",
    rf"^(\d\d?)\.(\d\d?)\.?{_CLOCK}$": r"\1.\2.YEAR \3",
    r"^(\d\d)/(\d\d)$": r"\1/\2/YEAR",
    r"^(\d\d?)\.(\d\d?)\.$": r"\1.\2.YEAR",
}
_LEAP_DAY = r"(?i)^(feb\pL*\.? 29|29\.?[ -]feb|0?2[/-]29|29[./-]0?2)"
_NUMBERED = re.compile(r"(\D*?)(\d{1,3})([abAB*]?)(\D*)")
_REPEAT_FLAG = re.compile(r"repeatedhour|dst(flag)?$|duplicatehour")


def as_intervals(cells: Cells) -> Cells:
    """Each repair leaves a table alone unless it has that fault."""
    # First the rows and cells, since the search for stamps goes by what most cells look like.
    cells = with_plain_stamps(with_dates_of_headings(without_subtotals(cells)))
    found = find_stamp_columns(cells)
    # Then a date for each row, where it is in parts or lacks its year.
    for repair in (with_named_date_parts, _with_year):
        if not found and not find_stamp_columns(cells):
            cells = repair(cells)
    if found and not is_whole_days(found.date):
        return _repeated_hour_last(days_to_rows(cells))
    # Then a row for each interval, where the times of day or the days run across.
    for repair in (with_named_slots, _numbered_to_rows, _dates_to_rows, days_to_rows):
        cells = repair(cells)
    if not found and not find_stamp_columns(cells):
        cells = with_date_of_file(with_stamps_down(cells))
    # Last the time of day, where it is counted.
    return _repeated_hour_last(_with_period_of_day(cells))


def days_to_rows(cells: Cells) -> Cells:
    """A meter export with a row per day and a column per time of day."""
    slots = [c for c in cells.columns if _time_in(c.header)]
    dates = [column for column in cells.columns if kind_of(column) == "date"] if slots else []
    corner = cells.columns[0].header
    if slots[12:] and not dates and is_date(corner):  # a file for each day
        dates = [text_column("date", [corner] * len(cells.lines))]
        cells = replace(
            cells, columns=[replace(cells.columns[0], header="series"), *cells.columns[1:]]
        )
    if len(slots) < 12 or not dates:
        return cells
    # Each time may have a second column, for its quality flags.
    flags = [slot for slot in slots if kind_of(slot) == "text" and slot.matches("^[a-z]").any()]
    rest = replace(cells, columns=[c for c in cells.columns if c not in flags])
    slots = [slot for slot in slots if slot not in flags] or slots
    times = [_time_in(column.header) for column in slots]
    if (last := parse_clock(times[-1])) and last.seconds == 0:
        times[-1] = "24:00"
    return _by_interval(rest, dates[0], slots, text_column("", times))


def _time_in(header: str) -> str:
    """The time of day that a header is, or that it holds beside a unit."""
    spaced = re.sub(r"(?<=\d) ?- ?(?=\d)", " - ", header)
    text = re.sub(r"(?i)[ _]*[(\[]?[km]wh?[)\]]?[ _]*", "", spaced)
    text = re.sub(r"^(\d\d?) - (\d\d?)$", r"\1:00 - \2:00", text)
    return text if re.search(r"(?i):|[ap]m$", text) and parse_clock(text) else ""


def _by_interval(cells: Cells, date: Column, slots: list[Column], times: Column) -> Cells:
    """Day by day, so that an hour that comes twice keeps its order."""
    days = len(cells.lines)
    rows, slot = np.divmod(np.arange(days * len(slots)), len(slots))
    unit = "".join(f" ({name})" for name in units_named(slots[0].header)[:1])
    values = stacked(f"value{unit}", slots)
    rest = [c for c in cells.columns if c not in [date, *slots]]
    rest = [c for c in rest if not c.matches(r"^[\d.,]+ ?[km]?wh?$").any()]  # the day's total
    labels = [c for c in rest if kind_of(c) == "text" or c.matches(r"^\d{6,}$").all()]
    columns = [date.take(rows), times.take(slot), values.take(slot * days + rows)]
    columns += [column.take(rows) for column in labels]
    return replace(cells, columns=columns, lines=cells.lines[rows])


def _numbered_to_rows(cells: Cells) -> Cells:
    """The same with columns such as HH1 to HH48, and any more for the day of 25 hours."""
    matches = [(column, _NUMBERED.fullmatch(column.header)) for column in cells.columns]
    numbered = [(c, m) for c, m in matches if m and not _time_in(c.header)]
    if len(numbered) < 24:
        return cells
    families = Counter((m[1], m[4]) for c, m in numbered if kind_of(c) == "number")
    active = [each for each in families if not re.search("(?i)va|react", "".join(each))]
    family = max(active or families, key=lambda each: families[each], default=None)
    slots = [(column, int(m[2])) for column, m in numbered if (m[1], m[4]) == family]
    numbers = sorted({number for _, number in slots})
    per_day = next((n for n in PERIODS_A_DAY if len(numbers) in (n, n + n // 24)), None)
    if per_day is None or numbers[0] > 1 or numbers[-1] - numbers[0] >= len(numbers):
        return cells
    rest = [c for c in cells.columns if c not in dict(numbered)]
    titled = {cell for row in cells.above for cell in row if is_date(cell)}
    found = find_stamp_columns(replace(cells, columns=rest))
    if found is None and len(titled) == 1:  # a file for each day
        found = StampColumns(text_column("date", [*titled] * len(cells.lines)), None, rest)
    if found is None or found.time is not None or not is_whole_days(found.date):
        return cells
    columns, periods = [c for c, _ in slots], np.array([n - numbers[0] + 1 for _, n in slots])
    kept = replace(cells, columns=[*found.others, *columns])
    table = _by_interval(kept, found.date, columns, text_column("period", periods))
    blank = table.columns[2].blank.reshape(-1, len(slots))
    # The columns that only the long day fills, and those that the short day leaves empty.
    spare = (periods > per_day) | pd.Index(periods).duplicated()
    tail = periods > per_day - per_day // 24
    is_short = blank[:, tail].all(axis=1) & ~blank[:, ~tail & ~spare].any(axis=1)
    return table.take(np.flatnonzero(~(blank & (spare | (tail & np.reshape(is_short, (-1, 1)))))))


def _dates_to_rows(cells: Cells) -> Cells:
    """A column per day and a row per time of day."""
    days = [column for column in cells.columns if is_date(column.header)]
    clocks = [c for c in cells.columns if kind_of(c) == "clock"] if len(days) > 1 else []
    if not clocks:
        return cells
    day, rows = np.divmod(np.arange(len(days) * len(cells.lines)), len(cells.lines))
    columns = [
        text_column("date", [column.header for column in days]).take(day),
        clocks[0].take(rows),
        stacked("value", days),
    ]
    return replace(cells, columns=columns, lines=cells.lines[rows])


def _with_year(cells: Cells) -> Cells:
    """A typical year: stamps with no year, or 8,760 rows with no stamps."""
    count, parts = len(cells.lines), date_parts(cells.columns)
    if "month" in parts and "day" in parts:
        leaps = (parts["month"].matches("^0?2$") & parts["day"].matches("^29$")).any()
        year = text_column("year", [TYPICAL_YEAR - int(leaps)] * count)
        return replace(cells, columns=[year, *cells.columns], is_typical_year=True)
    for column in cells.columns[:4]:
        for pattern, form in _WITHOUT_YEAR.items():
            if column.matches(pattern).mean() > 0.9:
                year_text = str(TYPICAL_YEAR - int(column.matches(_LEAP_DAY).any()))
                text = pc.replace_substring_regex(column.text, pattern, form)
                text = pc.utf8_rtrim_whitespace(pc.replace_substring(text, "YEAR", year_text))
                columns = [replace(c, text=text) if c is column else c for c in cells.columns]
                return replace(cells, columns=columns, is_typical_year=True)
    if count in (8760, 2 * 8760, 4 * 8760):
        warn(
            f"{cells.origin} has no stamps. Its {count:,} rows were read as a year from 1 January."
        )
        stamps = pd.date_range(str(TYPICAL_YEAR), periods=count, freq=f"{525600 // count}min")
        values = [c for c in cells.columns if not names_time(c.header) and not _counts(c)]
        columns = [text_column("interval_start", stamps.strftime("%Y-%m-%d %H:%M")), *values]
        return replace(cells, columns=columns, is_typical_year=True)
    return cells


def _counts(column: Column) -> bool:
    numbers = _whole_numbers(column)
    return numbers is not None and bool((np.diff(numbers) == 1).all())


def _whole_numbers(column: Column) -> np.ndarray | None:
    """Also of `H3`, `HE03`, `3B` and `3*`, as markets write hours."""
    pattern = r"(?i)^(?:he?|qh?|ph?)? ?(\d{1,5})(?:\.0|[abx*])?$"
    if not column.take(np.arange(1)).matches(pattern).all() or not column.matches(pattern).all():
        return None
    return pc.replace_substring_regex(column.text, pattern, r"\1").cast(pa.int64()).to_numpy()


def _with_period_of_day(cells: Cells) -> Cells:
    """Dates beside a count through the day, under any name, and perhaps one through the hour."""
    found = find_stamp_columns(cells)
    if found is None or not is_whole_days(found.date) or any(map(_is_clock, cells.columns)):
        return cells
    if found.time is not None and found.time.matches(":").any():
        return cells
    parts_of_date = list(date_parts(cells.columns).values())
    rows_a_day = len(cells.lines) / len(found.date.text.unique())
    counts: dict[int, tuple[Column, np.ndarray]] = {}
    for column in sorted(cells.columns, key=lambda each: each is not found.time):
        numbers = _whole_numbers(column)
        if numbers is not None and numbers.min() <= 1 and column not in parts_of_date:
            size = int(numbers.max() - numbers.min() + 1)
            if len(np.unique(numbers)) >= size - size // 24 and rows_a_day >= 0.5 * size:
                counts.setdefault(size, (column, numbers - numbers.min()))
    size = next((s for s in counts for n in PERIODS_A_DAY if s in (n, n + n // 24)), 0)
    if not size or (found.time and found.time not in [c for c, _ in counts.values()]):
        return cells
    column, period = counts[size]
    used = [column]
    parts = next((n for n in (12, 6, 4, 2) if n in counts and rows_a_day >= 20 * n), None)
    finer = [each for n, each in counts.items() if n > size and _refines(each[1], period)]
    if finer:  # the hour, and beside it the quarter hours counted through the day
        used.append(finer[0][0])
        period = finer[0][1]
    elif size <= 25 and parts and _names_part_of_hour(counts[parts][0]):
        used.append(counts[parts][0])
        period = period * parts + counts[parts][1]
    elif column is found.time and column.matches(r"^[\d.]+$").all():
        return cells
    others = [each for each in cells.columns if each not in used]
    zone = "".join(re.findall(r" ?\(.*\)", column.header))
    return replace(cells, columns=[text_column("period" + zone, period + 1), *others])


def _refines(periods: np.ndarray, hours: np.ndarray) -> bool:
    return any(np.array_equal(periods // parts, hours) for parts in (2, 4, 12))


def _is_clock(column: Column) -> bool:
    return kind_of(column) == "clock"


def _names_part_of_hour(column: Column) -> bool:
    return bool(re.search(r"int|quart|period|viertel|cuarto|half|^q", name_key(column.header)))


def _repeated_hour_last(cells: Cells) -> Cells:
    """The order of the rows tells the two hours apart when clocks go back, so follow the flag."""
    for column in cells.columns:
        if _REPEAT_FLAG.search(name_key(column.header)) and len(column.text.unique()) <= 2:
            flagged = column.matches("^(y|yes|true|1)$")
            rest = replace(cells, columns=[each for each in cells.columns if each is not column])
            if flagged.mean() > 0.1:  # it marks the whole summer
                return rest
            return replace(rest.take(np.argsort(flagged, kind="stable")), repeats_come_last=True)
    return cells
