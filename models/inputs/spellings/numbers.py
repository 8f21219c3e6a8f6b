"""Reads numbers as people write them: 1,234.5 and 1.234,5 and (12) and 90 %."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.notes import note_reading

MISSING = r"^(|nan|n/?a|#n/a|<na>|null|none|n/e|-+)$"
_NO_DATA_ABOVE = (9999, 9999.9, 9999.99, 32767, 65535, 99999, 99999.9, 999999, 9999999, 2**31 - 1)
_NO_DATA_BELOW = (999, 999.9, 999.99, 8888, 32768, 2**31, *_NO_DATA_ABOVE)
"""Without their minus sign."""
_STANDS_OUT = 1.5
_EXPONENT = r"(e[+-]?\d+)?$"
_GRAMMAR = {
    # The second kind of group is the Indian one, 12,34,567.
    "point": r"^[+-]?((\d+|[1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?|\.\d+)",
    "comma": r"^[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)",
}
_TWO_READINGS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_RESPELLINGS = (
    (r'^="([^"]*)"$', r"\1"),  # kept from a spreadsheet's guessing
    ("[\u2212\u2013]", "-"),
    ("\u2019", "'"),
    (r"^([(+-]?)(?:[A-Z]{0,2}\$|[€£¥₹]) ?", r"\1"),
    (r" ?[%$€£¥₹](\)?)$", r"\1"),
    (r"^\(([\d.,' ]+)\)$", r"-\1"),
    (r"^([\d.,' ]+)-$", r"-\1"),
    ("∞", "inf"),
)
_LOOSELY = re.compile(r"[(+\u2212-]?[$€£]?[.,]?\d[\d.,' ]*(e[+-]?\d+)? ?[%)€-]?", re.IGNORECASE)


def is_number(text: str) -> bool:
    """A quick look, for telling data from headers."""
    return bool(_LOOSELY.fullmatch(text))


def read_numbers(
    cells: Cells, columns: Sequence[Column], options: TableOptions
) -> list[np.ndarray]:
    """Floats, with NaN for whatever is not a number. A file has one decimal mark."""
    plain = [_plain(column) for column in columns]
    if cells.separator == "," and all(values is not None for values in plain):
        return [values for values in plain if values is not None]
    respelled = [c if p is not None else _respell(c) for c, p in zip(columns, plain, strict=True)]
    mark = _decimal_mark(cells, respelled, options)
    numbers = []
    for column, tidied, values in zip(columns, respelled, plain, strict=True):
        if values is None or mark == "comma":
            values = np.where(tidied.typed, _parse(tidied, "point"), _parse(tidied, mark))
            values = np.where(column.matches("%$"), values / 100, values)
        numbers.append(values)
    return numbers


def marks_no_data(values: np.ndarray, said: float | str | None = None) -> np.ndarray:
    """Where a number such as -9999 stands far out from all the other values."""
    if said is not None:
        return values == (np.nan if said == "none" else said)
    marked = np.zeros(len(values), bool)
    for sign, marks in ((-1, _NO_DATA_BELOW), (1, _NO_DATA_ABOVE)):
        signed = sign * values
        if (signed >= marks[0]).any() and not (found := np.isin(signed, marks)).all():
            marked |= found & (signed > _STANDS_OUT * np.nanmax(signed[~found], initial=0))
    return marked


def why_not_a_number(text: str) -> str:
    """The end of an error message about a filled cell."""
    shown = text if len(text) <= 40 else text[:40] + "..."
    if text.startswith("="):
        return f"the formula {shown} has no result. Open the file in a spreadsheet and save it."
    if is_number(text) and re.search("[.,]", text):
        return f"{shown} does not fit the decimal mark of the file's other numbers. Correct it."
    return f"{shown} is not a number. Write a plain number, such as 12.5."


def _plain(column: Column) -> np.ndarray | None:
    blank = column.blank
    text = pc.if_else(blank, None, column.text) if blank.any() else column.text
    try:
        text[:50].cast(pa.float64())  # failing is slow, so fail early
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _respell(column: Column) -> Column:
    if not column.matches(r"[^\d.,-]|-$").any():
        return column
    text = pc.utf8_normalize(column.text, "NFKC")
    for pattern, replacement in _RESPELLINGS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return replace(column, text=text)


def _fits(column: Column, mark: str) -> np.ndarray:
    return column.matches(_GRAMMAR[mark] + _EXPONENT + "|^[+-]?inf(inity)?$")


def _parse(column: Column, mark: str) -> np.ndarray:
    text = pc.if_else(_fits(column, mark), column.text, None)
    for grouping in (" ", "'", "," if mark == "point" else "."):
        text = pc.replace_substring(text, grouping, "")
    text = pc.replace_substring(text, ",", ".")
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _shown_marks(columns: Sequence[Column]) -> dict[str, int]:
    """How many cells can be read with this mark only."""
    counts = {"point": 0, "comma": 0}
    for column in columns:
        if not column.typed.all():
            # A meter's number such as 7000001.0 says nothing of the values beside it.
            silent = column.typed | bool(columns[1:] and re.fullmatch(r"\d{7,}[.,]0", column[0]))
            point, comma = (_fits(column, mark) & ~silent for mark in counts)
            counts["point"] += int((point & ~comma).sum())
            counts["comma"] += int((comma & ~point).sum())
    return {mark: count for mark, count in counts.items() if count}


def _is_grouped(column: Column, separator: str) -> bool:
    """Whether `845` and `1,234` stand side by side, so often that the mark is no decimal one."""
    marks = "," if separator != ";" else "[.,]"
    counts = (column.matches(each).sum() for each in (r"^[1-9]\d\d$", rf"^[1-9]{marks}\d{{3}}$"))
    return min(counts) >= 10


def _decimal_mark(cells: Cells, columns: Sequence[Column], options: TableOptions) -> str:
    shown = _shown_marks(columns)
    if len(shown) == 2 and options.decimal:
        return options.decimal
    if shown:
        return max(shown, key=lambda mark: shown[mark])
    doubtful = [
        (column, row)
        for column in columns
        for row in np.flatnonzero(column.matches(_TWO_READINGS) & ~column.typed)[:1]
    ]
    if not doubtful:
        return "point"
    if options.decimal:
        return options.decimal
    if len(elsewhere := _shown_marks(cells.columns)) == 1:
        return next(iter(elsewhere))
    column, row = doubtful[0]
    text, place = column[row], cells.place(row, column)
    readings = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    if all(_is_grouped(each, cells.separator) for each, _ in doubtful):
        mark = "point" if "," in text else "comma"
        why = "as the smaller numbers beside it have no decimals. model.decimal decides."
        note_reading(f"{place}: {text} was read as {readings[mark]}, {why}")
        return mark
    if cells.separator == "," and not any("," in column[row] for column, row in doubtful):
        return "point"
    both = " or ".join(f"{number} (model.decimal={mark})" for mark, number in readings.items())
    raise InputError(Doubt(f"{place}: {text} could be {both}.", "decimal", readings))
