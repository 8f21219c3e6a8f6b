"""Finds where one table ends and the next begins, in files that were joined end to end."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.inputs.cells import Rows
from wattsweep.models.inputs.spellings.dates import is_date

_TYPE = re.compile(r"(?i)string|text|number|numeric|integer|decimal|float|double")
LONGEST_LEGEND = 60
_MOST_TABLES = 5000


def is_types(row: list[str]) -> bool:
    """A row that says what kind of data each column holds."""
    return 2 * sum(bool(_TYPE.fullmatch(cell)) for cell in row) > len(row)


def repeats_of(rows: Rows, header: int, position: int) -> list[int]:
    """Where the header stands again, as in files that were joined end to end."""
    names, below = rows[header], np.arange(header + 1, len(rows))
    if position >= len(names) or not names[position] or is_date(names[position]):
        return []
    known = pa.array([name.lower() for name in names if name])
    alike = pc.is_in(pc.utf8_lower(rows.column(position, below).text), known)
    candidates = below[alike.to_numpy(zero_copy_only=False)][:_MOST_TABLES]
    named = (int(row) for row in candidates if names[position].lower() in map(str.lower, rows[row]))
    repeats = {row for row in named if not is_types(rows[row])}
    return sorted(repeats | set(_other_headers(rows, header, position)))


def _other_headers(rows: Rows, header: int, position: int) -> list[int]:
    """Those of further tables under other names: words, in a row as wide, set off from the last."""
    inner = np.arange(header + 3, len(rows) - 1)
    is_dated = rows.column(position, np.arange(len(rows))).matches(r"^\W?\d")
    is_set_off = (rows.lines[inner] > rows.lines[inner - 1] + 1) | ~is_dated[inner - 1]
    fits = is_set_off & ~is_dated[inner] & is_dated[inner + 1]
    fits &= rows.reach[inner] == rows.reach[header]
    return [
        int(row)
        for row in inner[fits][:_MOST_TABLES]
        if all(cell[:1].isalpha() and not is_date(cell) for cell in rows[row])
        and is_date("".join(rows[row + 1][position : position + 1]))
        and not is_types(rows[row])
    ]


def end_of_data(rows: Rows, first: int, repeat: int, position: int) -> int:
    """Before the title of the table whose header is in row `repeat`."""
    for end in range(repeat, max(first, repeat - LONGEST_LEGEND), -1):
        row = rows[end - 1]
        is_wide = len(row) >= min(rows.reach[first], 3)
        if is_wide and any(map(is_date, row[position : position + 1] + row[:3])):
            return end
    return repeat
