"""Finds the header among title rows, and cuts the table out from under it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows
from wattsweep.models.inputs.layout import pasted_tables
from wattsweep.models.inputs.layout.aemo_reports import aemo_tables, is_aemo_report
from wattsweep.models.inputs.layout.given_layout import without_skipped_rows
from wattsweep.models.inputs.layout.pasted_tables import LONGEST_LEGEND, is_types
from wattsweep.models.inputs.layout.surroundings import NAMES_UNIT, unit_in_block
from wattsweep.models.inputs.options import Layout
from wattsweep.models.inputs.spellings.dates import is_date, names_time
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets
from wattsweep.models.inputs.spellings.numbers import is_number
from wattsweep.models.inputs.spellings.unit_names import is_plain_unit, whole_unit
from wattsweep.models.notes import note_reading

_ROWS_OF_NAMES = 3
"""A head has at most this many rows: groups, names and units."""
_LONGEST_TITLE = 60
_MOST_BARE_TOTALS = 3
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?i)\W*((grand )?totals?|sum|summe|gesamt|min(imum)?|max(imum)?|average|avg|mean|mittelwert"
    r"|(off-?)?peak|base|count|source|notes?|end of)\b"
)


def named_header(rows: Rows, names: Collection[str]) -> int | None:
    """The first row that holds most of these names, if any holds one."""
    keys = set(map(name_key, names))
    spanning = _spanning_row(rows)
    scores = [
        len(keys & {name_key(part) for cell in row for part in (cell, split_brackets(cell)[0])})
        for row in rows.top[: spanning + 20]
    ]
    best = max(range(len(scores)), key=lambda row: (scores[row], row >= spanning))
    # One name further down is more likely a value, such as a bus called "bus".
    # In a single column there is no telling a title by its width, so there the name counts.
    above = rows.top[spanning]
    is_value = scores[best] == 1 and best > spanning and len(above) > 1 and all(above[1:])
    return best if scores[best] and not is_value else None


def table_cells(rows: Rows, names: Collection[str]) -> Cells:
    header = named_header(rows, names)
    return _cut(rows, _spanning_row(rows) if header is None else header)


def has_stamps(rows: Rows) -> bool:
    named = any(names_time(cell) for row in rows.top[:5] if len(row) > 1 for cell in row)
    return len(rows) > 1 and (named or has_dates(rows))


def has_dates(rows: Rows) -> bool:
    return _date_position(rows) is not None


def _date_position(rows: Rows) -> int | None:
    """The first column that is mostly dates, near the top."""
    half = rows.top[len(rows.top) // 2 :]
    for body in (half[-6:], half[:6]):  # the last rows of a short file may be its legend
        dated = Counter(i for row in body for i, cell in enumerate(row) if is_date(cell))
        if found := [i for i, count in dated.items() if 2 * count >= len(body)]:
            return min(found)
    return None


def series_tables(opened: Rows | Cells, layout: Layout) -> list[Cells]:
    """One, unless several stand one below the other."""
    if isinstance(opened, Cells):
        tables = [opened]
    elif layout.header_row is not None:
        tables = _under_given_header(without_skipped_rows(opened, layout), layout.header_row)
    elif is_aemo_report(rows := without_skipped_rows(opened, layout)):
        tables = aemo_tables(rows)
    elif (position := _date_position(rows)) is None:
        tables = [_table_without_dates(rows)]
    else:
        tables = _dated_tables(rows, *_header_over_dates(rows, position), position)
    if not (filled := [table for table in tables if len(table.lines)]):
        raise InputError(f"{opened.origin} has a header but no rows. Add the data.")
    return filled


def _under_given_header(rows: Rows, line: int) -> list[Cells]:
    if line and line not in rows.lines:
        raise InputError(f"{rows.origin}: line {line} is empty or left out, so it is no header.")
    at = int(np.searchsorted(rows.lines, line))
    header, first = (min(at, _LONGEST_TITLE), min(at, _LONGEST_TITLE) + 1) if line else (None, 0)
    rows = rows.part(at - (header or 0), len(rows))
    position = _date_position(rows.part(first, len(rows))) if first < len(rows) else None
    if position is None:
        return [_cut(rows, header, first)]
    return _dated_tables(rows, header, first, position)


def _table_without_dates(rows: Rows) -> Cells:
    """Its stamps are times of day, numbers or labels, or it has none."""
    if (header := _names_over_clocks(rows)) is not None:  # `Time,kWh`, then `00:30,4`
        return _cut(rows, header)
    spanning, top = _spanning_row(rows), rows.top
    timed = [i for i in range(spanning, len(top)) if any(map(names_time, top[i]))]
    data = len(top) - len([*takewhile(lambda row: any(map(is_number, row)), top[::-1])])
    # Right above the numbers, even under a weather service's long head: `Year,Month,...`.
    for row in reversed([i for i in timed if data - _ROWS_OF_NAMES <= i < data < len(top)]):
        is_near = spanning < row < spanning + _ROWS_OF_NAMES
        if not (is_near and _is_units(top[row], top[row - 1], top[data])):
            return _cut(rows, row)
    if timed and timed[0] < spanning + _ROWS_OF_NAMES:  # `snapshot,1,2`, then `now,0.4,0.2`
        return _cut(rows, timed[0])
    if not all(map(is_number, rows[spanning])):  # `wind,solar`, then 8,760 rows
        return _cut(rows, spanning)
    # The header over a last column of row numbers is blank, so it seems too short.
    if spanning and rows.widths[spanning - 1] == rows.widths[spanning]:
        return _cut(rows, spanning - 1)
    # `2030;1;31;1;81.5;` with no header, and a last row `*`.
    is_closed = rows.reach[-1] == 1 < rows.reach[spanning] and not is_number(rows[-1][0])
    return _cut(rows.part(0, len(rows) - int(is_closed)), None, spanning)


def _header_over_dates(rows: Rows, position: int) -> tuple[int | None, int]:
    """The row of the header, if there is one, and the first row of data."""
    top = rows.top
    keys = ["".join(row[position : position + 1]) for row in top]
    dated = [*map(is_date, keys), True]

    def is_data(i: int) -> bool:
        """Not `Start date,2030-01-31` above the table. The first values may be empty."""
        is_like_next = dated[i + 1] and (not any(top[i][:position]) or len(top[i]) > position + 1)
        return dated[i] and (any(map(is_number, top[i])) or is_like_next)

    def is_worded(i: int) -> bool:
        others = top[i][:position] + top[i][position + 1 :]
        is_units = i - 1 in above and _is_units(top[i], top[i - 1], top[first])
        return any(cell and not is_number(cell) for cell in others) and not is_units

    first = next(filter(is_data, range(len(top))), dated.index(True))
    if _is_opening_record(rows, first):
        return None, first + 1
    above = [i for i in reversed(range(first)) if not _is_remark(top[i])]
    above = above[bool(above[1:]) and is_types(top[above[0]]) :]
    near = above[: _ROWS_OF_NAMES + 1]
    full = [i for i in near if rows.reach[i] >= rows.reach[first]]
    # Neither a row of units nor a first row with a faulty stamp may be taken for the header.
    named = [i for i in full if names_time(keys[i])]
    return next(iter([*named, *filter(is_worded, near), *set(full) & set(near[:1])]), None), first


def _dated_tables(rows: Rows, header: int | None, first: int, position: int) -> list[Cells]:
    repeats = [] if header is None else pasted_tables.repeats_of(rows, header, position)
    ends = [pasted_tables.end_of_data(rows, first, r, position) for r in repeats] + [len(rows)]
    tables = [_cut_above_legend(rows.part(0, ends[0]), header, first, position)]
    for title, repeat, end in zip(ends, repeats, ends[1:], strict=False):
        names, key = rows[repeat], rows[header or 0][position]
        own = rows.part(title, max(end, repeat + 1))
        at = names.index(key) if key in names else position
        if repeat + 1 < end:
            table = _cut_above_legend(own, repeat - title, repeat - title + 1, at)
            # What the first title says of the unit and the zone holds until another says more.
            heading = table if unit_in_block(replace(table, below=())) else tables[0]
            tables.append(replace(table, above=heading.above, title=heading.title))
    return [replace(table, below=tables[-1].below) for table in tables]


def _is_opening_record(rows: Rows, row: int) -> bool:
    """In a file whose lines start with their kind: a first one that is unlike all the others."""
    kinds = [cells[0] for cells in rows.top[row : row + 20]]
    is_tagged = all(re.fullmatch(r"[A-Z]{1,4}", kind) for kind in kinds)
    is_alone = row == 0 and len(set(kinds[1:])) == 1 < len(set(kinds))
    return is_tagged and is_alone and rows.widths[row] != rows.widths[row + 1]


def _names_over_clocks(rows: Rows) -> int | None:
    """The row above a first column of times of day, or above the date that heads them."""
    timed = [bool(re.match(r"\d\d?:\d\d", row[0])) for row in rows.top]
    if 2 * sum(timed) <= len(timed):
        return None
    above = timed.index(True) - 1
    above -= above > 0 and len(rows[above]) == 1 and is_date(rows[above][0])
    is_header = above >= 0 and len(rows[above]) > 1 and not any(map(is_number, rows[above]))
    is_units = is_header and above and _is_units(rows[above], rows[above - 1], rows[above + 1])
    return above - bool(is_units) if is_header else None


def _cut_above_legend(rows: Rows, header: int | None, first: int, position: int) -> Cells:
    """Last rows without a date hold no data, unless they look like rows with a faulty stamp."""
    tail = range(max(first + 1, len(rows) - LONGEST_LEGEND), len(rows))
    end = len(rows)
    while end - 1 in tail and _is_legend(rows, end - 1, position, first):
        end -= 1
    # After an empty line, a legend or a summary may hold anything that is not a row of data.
    for row in reversed(range(tail.start, end)):
        cells = rows[row]
        if any(map(is_date, cells[position : position + 1])) and len(cells) >= rows.reach[first]:
            break
        if rows.lines[row] > rows.lines[row - 1] + 1 and cells[0][:1].isalpha():
            end = end if any(map(is_date, cells[position : position + 1])) else row
    if any(_is_total(rows[row]) or is_number(rows[row][-1]) for row in range(end, len(rows))):
        note_reading(f"{rows.origin}, line {rows.lines[-1]}: left out, as a row of totals.")
    return replace(_cut(rows.part(0, end), header, first), below=rows.as_text(end, len(rows)))


def _is_legend(rows: Rows, row: int, position: int, first: int) -> bool:
    cells = rows[row]
    if not any(is_date(cell) or is_number(cell) or cell[:1].isdigit() for cell in cells):
        return True
    key = "".join(cells[position : position + 1])
    is_timed = any(":" in cell or is_date(cell) for cell in cells)
    # A total with no label, unless the date stands only in the first row of each day.
    if not key and not is_timed and any(rows[first + 1][position : position + 1]):
        return row >= len(rows) - _MOST_BARE_TOTALS
    label = next(cell for cell in cells if cell)
    is_other_record = position and len(label) == 1 and label != rows[first][0] and label.isalpha()
    if is_date(key) or (key[:1].isdigit() and not is_other_record):
        return False
    if label[0].isalpha() and sum(map(bool, cells)) == 1 < rows.reach[first]:
        return True
    is_other_width = bool(rows.separator) and rows.widths[row] != rows.widths[first]
    return bool(_SUMMARY.match(label)) or (label[0].isalpha() and is_other_width)


def _spanning_row(rows: Rows) -> int:
    """The first row that is about as wide as the table."""
    usual = np.median(rows.reach[len(rows.top) // 2 : len(rows.top)])
    wide = (i for i, row in enumerate(rows.top) if len(row) >= int(usual) and not _is_remark(row))
    return next(wide, 0)


def _is_remark(row: list[str]) -> bool:
    return row[0].startswith(("# ", "```")) and len(row) == 1


def _is_units(row: list[str], header: list[str], below: list[str]) -> bool:
    """Units stand over numbers, which tells them from a load MW at a bus DE/LU."""
    is_titled = len(header) == 2 and is_date(header[1])
    if is_titled or len(row) > len(header) or any(is_number(c) or is_date(c) for c in row):
        return False
    over_numbers = (cell for cell, under in zip(row, below, strict=False) if is_number(under))
    units = [cell.strip("()[]") for cell in over_numbers if cell]
    known = [bool(whole_unit(unit) or is_plain_unit(unit)) or "/" in unit for unit in units]
    is_unnamed = row[0] in ("", "-") or NAMES_UNIT.search(row[0]) or names_time(header[0])
    is_unnamed = is_unnamed or all(cell[:1] + cell[-1:] in ("", "[]") for cell in row)
    return any(known) and bool(is_unnamed or (is_number(below[0]) and all(known)))


def _cut(rows: Rows, header: int | None, first: int = 0) -> Cells:
    """The columns under row `header`, or from row `first` on where there is no header."""
    if header is None:
        headers = [f"column {i + 1}" for i in range(rows.reach[first:].max())]
    else:
        headers, first = _names(rows, header, first)
    body = np.arange(first, len(rows))
    if len(headers) > 1 or rows[len(rows) - 1] == ["```"]:
        lone = body[rows.reach[body] == 1]
        body = np.setdiff1d(body, lone[rows.column(0, lone).matches("^(# |```)")], True)
    if len(body) > 1 and _is_total(rows[body[-1]]):
        note_reading(f"{rows.origin}, line {rows.lines[body[-1]]}: left out, as a row of totals.")
        body = body[:-1]
    if header is not None and rows.separator:
        _check_widths(rows, header, body)
    headers += [""] * (rows.reach[body].max(initial=0) - len(headers))
    over = [row for row in rows.top[: header or 0][::-1][:_ROWS_OF_NAMES] if _heads(row, headers)]
    columns = [rows.column(i, body, name) for i, name in enumerate(headers)]
    columns = [replace(c, over=tuple(r[i] for r in over if r[i:])) for i, c in enumerate(columns)]
    columns = [column for column in columns if column.header or not column.blank.all()]
    above = rows.as_text(0, first if header is None else header)
    line = 0 if header is None else int(rows.lines[header])
    title, lines = " ".join(cell for row in above for cell in row), rows.lines[body]
    return Cells(rows.origin, columns, lines, rows.separator, title, above, header_line=line)


def _names(rows: Rows, header: int, data: int) -> tuple[list[str], int]:
    """With what the rows below add to them, up to row `data`; and the first row after those."""
    headers, first = [cell.replace("\n", " ") for cell in rows[header]], header + 1
    if first < len(rows) - 1 and is_types(rows[first]) and any(map(is_date, rows[first + 1])):
        first += 1
    elif first < len(rows) - 1 and _is_units(rows[first], headers, rows[first + 1]):
        for i, unit in enumerate(cell.strip("()[]") for cell in rows[first]):
            stated = split_brackets(headers[i])[1].lower()
            if headers[i] and unit.lower() not in ("", "-", "unit", "units", stated):
                headers[i] += f" ({unit})"
        first += 1
    # Loggers give a column's source, its measure and its unit a row each.
    while first < data and 1 < len(row := rows[first]) <= len(headers):
        if names_time(row[0]) or any(is_number(cell) or is_date(cell) for cell in row):
            break
        # The offset after a zone's name is that of the day of the download.
        for i, cell in enumerate(re.sub(r"(/\w+) \([+-].*", r"\1", each) for each in row):
            headers[i] += f" ({cell})" if whole_unit(cell) else f" {cell}".rstrip()
        first += 1
    return headers, first


def _heads(row: list[str], headers: list[str]) -> bool:
    """Whether a row belongs to the table's head, column by column, and not to a block above."""
    is_worded = 1 < len(row) <= len(headers) and not any(map(is_number, row))
    return is_worded and (len(row) > 2 or len(headers) == 2 or not row[0])


def _is_total(row: list[str]) -> bool:
    labels = [cell for cell in row if cell and not is_number(cell)]
    return len(labels) == 1 and bool(_TOTAL.fullmatch(labels[0])) and any(map(is_number, row))


def _check_widths(rows: Rows, header: int, body: np.ndarray) -> None:
    """A separator inside an unquoted value moves the rest of its row into the wrong columns."""
    width = rows.widths[header]
    faulty = list(body[rows.reach[body] > width])
    if rows.separator == ",":
        usual = max(width, rows.widths[body].min(initial=rows.widths.max()))
        longer = body[rows.widths[body] > usual][:1000]
        faulty += [i for i in longer if re.search(r"(^|,)-?\d+,\d+(,|$|\.)", ",".join(rows[i]))]
    if faulty:
        row = min(faulty)
        raise InputError(
            f"{rows.origin}, line {rows.lines[row]}: {rows.widths[row]} cells, but the header on "
            f"line {rows.lines[header]} has {width}. Put quotes around any value that holds "
            f"{rows.separator!r}, or give each column a name."
        )
