"""Rewrites the rarer spellings of stamps as a date followed by a time."""

import re
from dataclasses import replace

import numpy as np

from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.layout.stamp_columns import counts_hours, is_whole_days
from wattsweep.models.inputs.spellings.dates import ODD_STAMPS, is_date

_DATE = r"(\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4})"
_RESPELLINGS = {
    r"^(?:[Kk]l\.? ?)?(\d\d?)h? ?[-\x{2013}] ?(\d\d?) ?(?:h|Uhr)?$": r"\1:00 - \2:00",
    # A mark after the hour says that it is the repeated one, as the order of the rows does.
    rf"^{_DATE}[ T](\d\d?)(Z?)[*XAB]?$": r"\1 \2:00\3",
    rf"^({_DATE} )?(\d\d?)h(\d\d)$": r"\1\3:\4",
    r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)([01]\d|2[0-4])$": r"\1-\2-\3 \4:00",
    r"^(\d\d?)[時时시]$": r"\1:00",
    r"^([12]\d{9})(?:000){2,3}$": r"\1",  # Unix time in micro- or nanoseconds
    r"^/Date\((\d{13})(?:[+-]\d{4})?\)/$": r"\1",
}
_REPEAT_MARKS = {
    r"(^|[ T])(0?[123])[AB](:\d\d)": r"\1\2\3",
    r"((?:^|[ T])0?[123]:\d\d(?::\d\d)?) ?(?:[AB*]|DST)$": r"\1",
}
"""`02A:00` or `02:00 DST`, in the hour that comes twice. The order of the rows says as much."""
_MAY_BE_A_STAMP = re.compile(r"(?!\d+\.\d+$)\d+[-./h時时시 \u2013]|\d{10}$|\d{16,19}$|/Date|[Kk]l")
_ROWS_OF_A_DAY = 1440


def with_plain_stamps(cells: Cells) -> Cells:
    # A report may give the date, and the hour, only in the first row that has them.
    sparse = [c for c in cells.columns if c[0] and 2 * c.blank.sum() >= len(c.text)]
    dated = [column for column in sparse if is_date(column[0]) and is_whole_days(column)]
    sparse = dated[:1] + [column for column in sparse if dated and counts_hours(column)]
    columns = (c.filled_down(~c.blank) if c in sparse else c for c in cells.columns)
    return replace(cells, columns=list(map(_respelled, columns)))


def _respelled(column: Column) -> Column:
    """Spans such as `00 - 01`, and hours without minutes."""
    for pattern, replacement in ODD_STAMPS.items() if is_date(column[0]) else ():
        if replace(column, text=column.text[:_ROWS_OF_A_DAY]).matches(pattern).any():
            column = column.rewritten(pattern, replacement)
    for pattern, replacement in _REPEAT_MARKS.items() if ":" in column[0] else ():
        if 0 < column.matches(pattern).mean() < 0.1:
            column = column.rewritten(f"(?i){pattern}", replacement)
    if re.fullmatch(r"\d\d?:0( [AP]M)?", column[0]):
        return column.rewritten(r":(\d)\b", r":0\1")
    if not _MAY_BE_A_STAMP.match(column[0]):
        return column
    top = column.take(np.arange(min(3, len(column.text))))
    for pattern, replacement in _RESPELLINGS.items():
        if top.matches(pattern).all() and column.matches(pattern).mean() > 0.99:
            plain = column.rewritten(pattern, replacement)
            return plain if len(plain.distinct) > 1 else column
    # In `2030-01-31 18:00-19:00` the end is no offset from UTC, as it changes from row to row.
    span = r"^(.* \d\d?:\d\d)-(\d\d?:\d\d)$"
    if top.matches(span).all() and len(column.rewritten(span, r"\2").distinct) > 4:
        return column.rewritten(span, r"\1 - \2")
    return column
