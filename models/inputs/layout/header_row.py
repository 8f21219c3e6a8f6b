"""Finds the header among title rows, and cuts the table out from under it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows, joined
from wattsweep.models.inputs.layout.aemo_reports import aemo_cells, is_aemo_report
from wattsweep.models.inputs.layout.pasted_tables import (
    LONGEST_LEGEND,
    end_of_data,
    is_types,
    repeats_of,
    require_one_unit,
)
from wattsweep.models.inputs.spellings.dates import is_date, names_time
from wattsweep.models.inputs.spellings.headers import (
    is_plain_unit,
    name_key,
    parse_unit,
    split_brackets,
)
from wattsweep.models.inputs.spellings.numbers import is_number
from wattsweep.models.notes import note_reading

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
    if not any(scores):
        return None
    best = max(range(len(scores)), key=lambda row: (scores[row], row >= spanning))
    # One name further down is more likely a value, such as a bus called "bus".
    # In a single column there is no telling a title by its width, so there the name counts.
    above = rows.top[spanning]
    is_value = scores[best] == 1 and best > spanning and len(above) > 1 and all(above[1:])
    return None if is_value else best


def table_cells(rows: Rows, names: Collection[str]) -> Cells:
    header = named_header(rows, names)
    return _cut(rows, _spanning_row(rows) if header is None else header)


def has_stamps(rows: Rows) -> bool:
    named = any(names_time(cell) for row in rows.top[:5] if len(row) > 1 for cell in row)
    return len(rows) > 1 and (named or _date_position(rows) is not None)


def _date_position(rows: Rows) -> int | None:
    """The first column that is mostly dates, near the top."""
    half = rows.top[len(rows.top) // 2 :]
    for body in (half[-6:], half[:6]):  # the last rows of a short file may be its legend
        dated = Counter(i for row in body for i, cell in enumerate(row) if is_date(cell))
        if found := [i for i, count in dated.items() if 2 * count >= len(body)]:
            return min(found)
    return None


def series_cells(opened: Rows | Cells) -> Cells:
    cells = opened
    if isinstance(cells, Rows):
        cells = aemo_cells(cells) if is_aemo_report(cells) else _cut_series(cells)
    if not len(cells.lines):
        raise InputError(f"{cells.origin} has a header but no rows. Add the data.")
    return cells


def _cut_series(rows: Rows) -> Cells:
    position = _date_position(rows)
    if position is None:
        spanning = _spanning_row(rows)
        if (header := _names_over_clocks(rows)) is not None:
            return _cut(rows, header)
        if (header := _names_over_numbers(rows)) is not None and header > spanning + 2:
            return _cut(rows, header)
        for row in range(spanning, min(spanning + 3, len(rows))):
            if any(map(names_time, rows[row])):
                return _cut(rows, _last_row_of_names(rows, row))
        if all(map(is_number, rows[spanning])):
            # The header over a last column of row numbers is blank, so it seems too short.
            if spanning and rows.widths[spanning - 1] == rows.widths[spanning]:
                return _cut(rows, spanning - 1)
            is_closed = rows.reach[-1] == 1 < rows.reach[spanning] and not is_number(rows[-1][0])
            return _cut(rows.part(0, len(rows) - int(is_closed)), None, spanning)
        return _cut(rows, spanning)

    keys = [row[position] if position < len(row) else "" for row in rows.top]
    dated = [*map(is_date, keys), True]
    first = next(
        (
            i
            for i, row in enumerate(rows.top)
            if dated[i] and (any(map(is_number, row)) or (dated[i + 1] and not any(row[:position])))
        ),
        dated.index(True),
    )
    if _is_opening_record(rows, first):
        return _cut_above_legend(rows, None, first + 1, position)
    above = [i for i in reversed(range(first)) if not _is_remark(rows.top[i])]
    above = above[bool(above[1:]) and is_types(rows.top[above[0]]) :]
    # Neither a row of units nor a first row with a faulty stamp may be taken for the header.
    named = [i for i in above[:4] if names_time(keys[i]) and rows.reach[i] >= rows.reach[first]]
    worded = [
        i
        for i in above[:4]
        if any(cell and not is_number(cell) for j, cell in enumerate(rows.top[i]) if j != position)
        and not (i - 1 in above and _is_units(rows.top[i], rows.top[i - 1], rows.top[first]))
    ]
    full = [i for i in above[:1] if rows.reach[i] >= rows.reach[first]]
    header = next(iter(named + worded + full), None)
    if header is None:
        return _cut_above_legend(rows, None, first, position)
    repeats = repeats_of(rows, header, position)
    ends = [end_of_data(rows, first, repeat, position) for repeat in repeats] + [len(rows)]
    tables = [_cut_above_legend(rows.part(0, ends[0]), header, first, position)]
    for repeat, end in zip(repeats, ends[1:], strict=True):
        names = rows[repeat]
        own_position = names.index(keys[header]) if keys[header] in names else position
        table = _cut_above_legend(rows.part(repeat, max(end, repeat + 1)), 0, 1, own_position)
        columns = [
            replace(c, header=keys[header]) if c.header == names[own_position] else c
            for c in table.columns
        ]
        tables.append(replace(table, columns=columns))
    titles = [rows.as_text(end, repeat) for end, repeat in zip(ends, repeats, strict=False)]
    require_one_unit(tables, titles)
    return joined(tables)


def _is_opening_record(rows: Rows, row: int) -> bool:
    """In a file whose lines start with their kind: a first one that is unlike all the others."""
    kinds = [cells[0] for cells in rows.top[row : row + 20]]
    is_tagged = all(re.fullmatch(r"[A-Z]{1,4}", kind) for kind in kinds)
    is_alone = row == 0 and len(set(kinds[1:])) == 1 < len(set(kinds))
    return is_tagged and is_alone and rows.widths[row] != rows.widths[row + 1]


def _names_over_numbers(rows: Rows) -> int | None:
    """A row that names a time, below which there are only numbers."""
    worded = (i for i in reversed(range(len(rows.top))) if not all(map(is_number, rows.top[i])))
    last = next(worded, None)
    if last is None or last + 3 > len(rows.top):
        return None
    is_header = any(map(names_time, rows[last])) and not any(map(is_number, rows[last]))
    return last if is_header and rows.reach[last] == rows.reach[last + 1] else None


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


def _last_row_of_names(rows: Rows, row: int) -> int:
    """Rows of groups and units may stand above the names, and call the stamps a time as well."""
    below = rows.top[row + 1 : row + 4]
    heads = list(takewhile(lambda cells: not any(map(is_number, cells)), below))
    is_head = len(heads) < len(below) and heads and any(map(names_time, heads[-1]))
    is_units = is_head and _is_units(heads[-1], rows[row + len(heads) - 1], below[len(heads)])
    return row + len(heads) if is_head and not is_units else row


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
    if any(_is_total(rows[row]) for row in range(end, len(rows))):
        note_reading(f"{rows.origin}, line {rows.lines[-1]}: left out, as a row of totals.")
    return replace(_cut(rows.part(0, end), header, first), below=rows.as_text(end, len(rows)))


def _is_legend(rows: Rows, row: int, position: int, first: int) -> bool:
    cells = rows[row]
    if not any(is_date(cell) or is_number(cell) or cell[:1].isdigit() for cell in cells):
        return True
    key = "".join(cells[position : position + 1])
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
    if len(row) > len(header) or any(is_number(cell) or is_date(cell) for cell in row):
        return False
    over_numbers = (cell for cell, under in zip(row, below, strict=False) if is_number(under))
    units = [cell.strip("()[]") for cell in over_numbers if cell]
    known = [bool(parse_unit(unit) or is_plain_unit(unit)) or "/" in unit for unit in units]
    is_unnamed = row[0].lower() in ("", "-", "unit", "units") or names_time(header[0])
    is_unnamed = is_unnamed or all(cell[:1] + cell[-1:] in ("", "[]") for cell in row)
    return any(known) and (is_unnamed or (is_number(below[0]) and all(known)))


def _cut(rows: Rows, header: int | None, first: int = 0) -> Cells:
    """The columns under row `header`, or from row `first` on where there is no header."""
    if header is None:
        headers = [f"column {i + 1}" for i in range(rows.reach[first:].max())]
    else:
        headers = [" ".join(cell.split("\n")) for cell in rows[header]]
        data, first = first, header + 1
        if first < len(rows) - 1 and is_types(rows[first]) and any(map(is_date, rows[first + 1])):
            first += 1
        elif first < len(rows) - 1 and _is_units(rows[first], headers, rows[first + 1]):
            for i, unit in enumerate(cell.strip("()[]") for cell in rows[first]):
                stated = split_brackets(headers[i])[1].lower()
                if headers[i] and unit.lower() not in ("", "-", "unit", "units", stated):
                    headers[i] += f" ({unit})"
            first += 1
        while first < data and _continues_names(rows[first], headers):
            # The offset after a zone's name is that of the day of the download.
            for i, cell in enumerate(re.sub(r"(/\w+) \([+-].*", r"\1", c) for c in rows[first]):
                headers[i] += f" ({cell})" if parse_unit(cell) else f" {cell}".rstrip()
            first += 1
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
    columns = [rows.column(i, body, name) for i, name in enumerate(headers)]
    over = rows.top[: header or 0][::-1][:3]
    over = [row for row in over if len(row) > 1 and len(row) <= len(headers)]
    columns = [
        replace(column, over=tuple(row[i] for row in over if i < len(row) and _heads(row, headers)))
        for i, column in enumerate(columns)
    ]
    columns = [column for column in columns if column.header or not column.blank.all()]
    title = " ".join(
        cell for row in rows.top[: first if header is None else header] for cell in row
    )
    above = rows.as_text(0, first if header is None else header)
    return Cells(rows.origin, columns, rows.lines[body], rows.separator, title, above)


def _continues_names(row: list[str], headers: list[str]) -> bool:
    """Loggers give a column's source, its measure and its unit a row each."""
    is_worded = not any(is_number(cell) or is_date(cell) for cell in row)
    return is_worded and 1 < len(row) <= len(headers) and not names_time(row[0])


def _heads(row: list[str], headers: list[str]) -> bool:
    """Whether a row belongs to the table's head, column by column, and not to a block above."""
    return not any(map(is_number, row)) and (len(row) > 2 or len(headers) == 2 or not row[0])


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
