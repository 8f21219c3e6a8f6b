"""Brings other ways of laying out time into one: a row per interval, with a date and a time."""

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from wattsweep.models.inputs.cells import Cells, Column, stacked, text_column
from wattsweep.models.inputs.layout import printed_tables, split_dates, stamp_columns
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns, is_whole_days, of_kind
from wattsweep.models.inputs.layout.stamp_spellings import with_plain_stamps
from wattsweep.models.inputs.spellings.dates import PERIODS_A_DAY, is_date, parse_clock
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.unit_names import units_named

_NUMBERED = re.compile(r"(\D*?)(\d{1,3})([abAB*]?)(\D*)")
_REPEAT_FLAG = re.compile(r"repeatedhour|dst(flag)?$|duplicatehour")
_PART_OF_HOUR = re.compile(r"int|quart|period|viertel|cuarto|half|^q")


def as_intervals(cells: Cells) -> Cells:
    """Each repair leaves a table alone unless it has that fault."""
    # First the rows and cells, since the search for stamps goes by what most cells look like.
    cells = printed_tables.with_dates_of_headings(printed_tables.without_subtotals(cells))
    found = find_stamp_columns(cells := with_plain_stamps(cells))
    if found and not is_whole_days(found.date):
        return _repeated_hour_last(days_to_rows(cells))
    # Then a date for each row, where it is in parts or lacks its year.
    cells = cells if found else split_dates.with_whole_dates(cells)
    # Then a row for each interval, where the times of day or the days run across.
    for repair in (_with_named_slots, _numbered_to_rows, _stamps_to_rows, days_to_rows):
        cells = repair(cells)
    if not find_stamp_columns(cells):
        cells = printed_tables.with_date_of_file(cells)
    # Last the time of day, where it is counted.
    return _repeated_hour_last(_with_period_of_day(cells))


def _with_named_slots(cells: Cells) -> Cells:
    """For a row per day whose columns are called 0030 to 2400, or have no names."""
    timed = (c for c in cells.columns if re.fullmatch(r"([01]\d|2[0-4])[0-5][05]", c.header))
    names = {column: f"{column.header[:2]}:{column.header[2:]}" for column in timed}
    if cells.header_line == 0 and cells.columns[48:]:  # 24 could be sites with a value a day
        slots = [*takewhile(lambda each: of_kind([each], "number"), cells.columns[::-1])]
        names = {column: f"period {i}" for i, column in enumerate(slots[::-1], 1)}
    if len(names) not in (24, 48, 96):
        return cells
    headers = {c: re.sub(r"^column \d+$", "label", c.header) for c in cells.columns} | names
    return replace(cells, columns=[replace(c, header=header) for c, header in headers.items()])


def days_to_rows(cells: Cells) -> Cells:
    """A meter export with a row per day and a column per time of day."""
    if len(slots := [column for column in cells.columns if _time_in(column.header)]) < 12:
        return cells
    rest = [column for column in cells.columns if column not in slots]
    if not (dates := of_kind(rest, "date")) and is_date(corner := cells.columns[0].header):
        dates = [text_column("date", [corner] * len(cells.lines))]  # a file for each day
        rest[0] = replace(rest[0], header="series")
    # Each time may have a second column, for its quality flags.
    flags = [slot for slot in of_kind(slots, "text") if slot.matches("^[a-z]").any()]
    slots = [slot for slot in slots if slot not in flags] or slots
    times = [_time_in(column.header) for column in slots]
    if (last := parse_clock(times[-1])) and last.seconds == 0:
        times[-1] = "24:00"
    return _unpivoted(cells, slots, text_column("", times), dates[0], rest) if dates else cells


def _unpivoted(
    cells: Cells, slots: list[Column], across: Column, down: Column | None, rest: list[Column]
) -> Cells:
    """A row for each cell of `slots`, row by row. `across` says when each of them is."""
    count = len(cells.lines)
    rows, slot = np.divmod(np.arange(count * len(slots)), len(slots))
    unit = "".join(f" ({name})" for name in units_named(slots[0].header)[:1])
    values = stacked(replace(slots[0], header=f"value{unit}"), slots).take(slot * count + rows)
    rest = [c for c in rest if not c.matches(r"^[\d.,]+ ?[km]?wh?$").any()]  # the day's total
    labels = [c for c in rest if of_kind([c], "text") or c.matches(r"^\d{6,}$").all()]
    kept = [column.take(rows) for column in dict.fromkeys([down, *labels]) if column]
    columns = [*kept[:1], across.take(slot), values, *kept[1:]]
    return replace(cells, columns=columns, lines=cells.lines[rows])


def _stamps_to_rows(cells: Cells) -> Cells:
    """A column for each day, beside times of day; or for each stamp, beside names of series."""
    slots = [column for column in cells.columns if is_date(column.header)]
    rest = [column for column in cells.columns if column not in slots]
    stamps = text_column("date", [column.header for column in slots])
    if slots[1:] and (clocks := of_kind(rest, "clock")):
        by_day = np.arange(len(cells.lines) * len(slots)).reshape(-1, len(slots)).T.ravel()
        return _unpivoted(cells, slots, stamps, clocks[0], []).take(by_day)
    is_across = slots[11:] and stamps.matches(":").all() and not find_stamp_columns(cells)
    return _unpivoted(cells, slots, stamps, None, rest) if is_across else cells


def _time_in(header: str) -> str:
    """The time of day that a header is, or that it holds beside a unit."""
    spaced = re.sub(r"(?<=\d) ?- ?(?=\d)", " - ", header)
    text = re.sub(r"(?i)[ _]*[(\[]?[km]wh?[)\]]?[ _]*", "", spaced)
    text = re.sub(r"^(\d\d?) - (\d\d?)$", r"\1:00 - \2:00", text)
    return text if re.search(r"(?i):|[ap]m$", text) and parse_clock(text) else ""


def _numbered_to_rows(cells: Cells) -> Cells:
    """The same with columns such as HH1 to HH48, and any more for the day of 25 hours."""
    matches = [(column, _NUMBERED.fullmatch(column.header)) for column in cells.columns]
    numbered = [(c, m) for c, m in matches if m and not _time_in(c.header)]
    if len(numbered) < 24:
        return cells
    families = Counter((m[1], m[4]) for c, m in numbered if of_kind([c], "number"))
    active = [each for each in families if not re.search("(?i)va|react", "".join(each))]
    family = max(active or families, key=lambda each: families[each], default=None)
    slots = [(column, int(m[2])) for column, m in numbered if (m[1], m[4]) == family]
    numbers = sorted({number for _, number in slots})
    per_day = PERIODS_A_DAY.get(len(numbers))
    if per_day is None or numbers[0] > 1 or numbers[-1] - numbers[0] >= len(numbers):
        return cells
    rest = [c for c in cells.columns if c not in dict(numbered)]
    titled = {cell for row in cells.above for cell in row if is_date(cell)}
    dated = [text_column("date", [*titled] * len(cells.lines))] * (len(titled) == 1)
    tables = (replace(cells, columns=each) for each in (rest, dated + rest))  # or a file a day
    found = next(filter(None, map(find_stamp_columns, tables)), None)
    if found is None or found.time is not None or not is_whole_days(found.date):
        return cells
    columns, periods = [c for c, _ in slots], np.array([n - numbers[0] + 1 for _, n in slots])
    table = _unpivoted(cells, columns, text_column("period", periods), found.date, found.others)
    blank = table.columns[2].blank.reshape(-1, len(slots))
    # The columns that only the long day fills, and those that the short day leaves empty.
    spare = (periods > per_day) | pd.Index(periods).duplicated()
    tail = periods > per_day - per_day // 24
    is_short = blank[:, tail].all(axis=1) & ~blank[:, ~tail & ~spare].any(axis=1)
    return table.take(np.flatnonzero(~(blank & (spare | (tail & np.reshape(is_short, (-1, 1)))))))


def _with_period_of_day(cells: Cells) -> Cells:
    """Dates beside a count through the day, under any name, and perhaps one through the hour."""
    found = find_stamp_columns(cells)
    if found is None or not is_whole_days(found.date) or of_kind(cells.columns, "clock"):
        return cells
    parts_of_date = list(stamp_columns.date_parts(cells.columns).values())
    rows_a_day = len(cells.lines) / len(found.date.distinct)
    counts: dict[int, tuple[Column, np.ndarray]] = {}
    for column in sorted(cells.columns, key=lambda each: each is not found.time):
        numbers = split_dates.whole_numbers(column)
        if numbers is not None and numbers.min() <= 1 and column not in parts_of_date:
            size = int(numbers.max() - numbers.min() + 1)
            if len(np.unique(numbers)) >= size - size // 24 and rows_a_day >= 0.5 * size:
                counts.setdefault(size, (column, numbers - numbers.min()))
    size = next((each for each in counts if each in PERIODS_A_DAY), 0)
    if not size or (found.time and found.time not in [c for c, _ in counts.values()]):
        return cells
    column, period = counts[size]
    parts = next((n for n in (12, 6, 4, 2) if n in counts and rows_a_day >= 20 * n), None)
    finer = [each for n, each in counts.items() if n > size]
    finer = [each for each in finer if any((each[1] // n == period).all() for n in (2, 4, 12))]
    second = None
    if finer:  # the hour, and beside it the quarter hours counted through the day
        second, period = finer[0]
    elif size <= 25 and parts and _PART_OF_HOUR.search(name_key(counts[parts][0].header)):
        second, period = counts[parts][0], period * parts + counts[parts][1]
    elif column is found.time and column.matches(r"^[\d.]+$").all():
        return cells
    others = [each for each in cells.columns if each not in (column, second)]
    zone = "".join(re.findall(r" ?\(.*\)", column.header))
    return replace(cells, columns=[text_column("period" + zone, period + 1), *others])


def _repeated_hour_last(cells: Cells) -> Cells:
    """The order of the rows tells the two hours apart when clocks go back, so follow the flag."""
    for column in cells.columns:
        if _REPEAT_FLAG.search(name_key(column.header)) and len(column.distinct) <= 2:
            flagged = column.matches("^(y|yes|true|1)$")
            rest = replace(cells, columns=[each for each in cells.columns if each is not column])
            if flagged.mean() > 0.1:  # it marks the whole summer
                return rest
            return replace(rest.take(np.argsort(flagged, kind="stable")), repeats_come_last=True)
    return cells
