"""Reads a table with one row per thing: generators, technologies, years."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.cells import Cells, Column, Rows
from wattsweep.models.inputs.formats.decoding import read_bytes
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.header_row import named_header, table_cells
from wattsweep.models.inputs.options import Layout, TableOptions
from wattsweep.models.inputs.spellings import lookalikes
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets, split_suffix
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.spellings.numbers import read_numbers, why_not_a_number
from wattsweep.models.inputs.spellings.unit_names import is_plain_unit
from wattsweep.models.notes import note_reading, warn

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "vrai", "verdadero", "ja"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "falsch", "faux", "falso", "nein"), False)
_TYPES = {"text": str, "number": float, "integer": int, "flag": bool}
_LISTED_PER_COLUMN = 10


@dataclass(frozen=True)
class Field:
    """A column to read. Without a default it must be there and filled; blank means the default."""

    name: str
    kind: Literal["text", "number", "integer", "flag"] = "number"
    default: Any = ...
    minimum: float | None = None
    maximum: float | None = None
    unique: bool = False
    infinite: bool = False
    """Whether `inf` is allowed."""
    first: bool = False
    """Whether column one stands in, under any header, when none has this name."""


@dataclass(frozen=True)
class Table:
    """`frame` has one typed column per field, and each row's line in the file as its index."""

    frame: pd.DataFrame
    others: pd.DataFrame
    """The columns that no field names, as text; blank is the empty string."""
    given: frozenset[str]
    """The fields that the file has a column for."""
    origin: str

    def place(self, line: int, column: str | None = None) -> str:
        """The start of an error message: `generators.csv, line 4, column p_nom`."""
        return f"{self.origin}, line {line}" + (f", column {column}" if column else "")

    def refuse_lookalikes(self, fields: Sequence[Field], nearest: Callable[..., Any]) -> None:
        """Of a column that was not read, if `nearest` takes it for one that the table lacks."""
        problems, absent = Problems(), [field for field in fields if field.name not in self.given]
        for header, cells in self.others.items():
            has_numbers = cells.str.fullmatch(r"(?i)\W*(\d[\d\s.,'e+-]*\w?|inf)\W*").any()
            fitting = [field.name for field in absent if has_numbers or field.kind != "number"]
            if cells.any() and (right := nearest(header, fitting)):
                problems.add(lookalikes.misspelt(self.origin, f"the column {header}", right))
        problems.raise_any()

    def spelled_like(self, known: Collection[str], *columns: str) -> "Table":
        """With the names in these columns, if it has them, in the letter case of `known`."""
        names = {column: self.frame[column] for column in columns if column in self.frame}
        changed = {column: each.map(spellings(each, known)) for column, each in names.items()}
        return replace(self, frame=self.frame.assign(**changed))


def read_table(
    path: Path, fields: Sequence[Field], options: TableOptions, sheet: str | None = None
) -> Table:
    """Raises `InputError` with every problem found. `sheet` picks one of a workbook's sheets."""
    # PyPSA heads the names in generators.csv with Generator.
    plural = name_key(sheet or path.name.split(".")[0]) * any(field.first for field in fields)
    singulars = [plural.removesuffix(end) for end in ("s", "es") if plural.endswith(end)]
    cells, problems = _open(path, options, sheet, [f.name for f in fields] + singulars), Problems()
    found = _match_columns(cells, fields, singulars, problems)
    numeric = [f.name for f in fields if f.name in found and f.kind in ("number", "integer")]
    try:
        read = read_numbers(cells, [found[name] for name in numeric], options)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    numbers_of = dict(zip(numeric, (values.tolist() for values in read), strict=True))

    index, typed = pd.Index(cells.lines, dtype="int64"), {}
    for field in fields:
        values = [None if field.default is ... else field.default] * len(index)
        if field.name in found:
            column, numbers = found[field.name], numbers_of.get(field.name, repeat(math.nan))
            values = _read_column(cells, column, field, numbers, problems)
        dtype = _TYPES[field.kind] if field.kind == "number" or not values else None
        typed[field.name] = pd.Series(values, index, dtype=dtype)
    problems.raise_any()

    unused = [column for column in cells.columns if column.header and column not in found.values()]
    others = pd.DataFrame({c.header: c.text.to_pylist() for c in unused}, index, dtype=str)
    table = Table(pd.DataFrame(typed, index), others, frozenset(found), cells.origin)
    table.refuse_lookalikes(fields, partial(lookalikes.nearest, least=0.88))
    note_reading(f"{cells.origin}: {len(index):,} rows; columns {', '.join(found)}")
    return table


def _open(path: Path, options: TableOptions, sheet: str | None, names: list[str]) -> Cells:
    def header_of(rows: Rows | Cells) -> Any:
        row = named_header(rows, names) if isinstance(rows, Rows) else None
        return isinstance(rows, Rows) and row is not None and rows[row]

    first, *others = open_bytes(
        read_bytes(path), path.name, options, Layout(sheet=sheet), header_of
    )
    for other in others:
        if header_of(other) == header_of(first):
            both = f"{first.origin} and {other.origin}"
            raise InputError(f"{both} both hold this table. Keep or show only one.")
        warn(f"{first.origin} was read and {other.origin} was not. Put the right one first.")
    return table_cells(first, names) if isinstance(first, Rows) else first


def _match_columns(
    cells: Cells, fields: Sequence[Field], singulars: list[str], problems: Problems
) -> dict[str, Column]:
    found: dict[str, Column] = {}
    keys = {name_key(field.name) for field in fields}
    spare = [column for column in cells.columns if name_key(column.header) not in keys]
    for field in fields:
        matching = [c for c in cells.columns if name_key(c.header) == name_key(field.name)]
        matching = matching or [c for c in spare if _is_with_unit(cells, c.header, field, problems)]
        if len(matching) > 1:
            problems.add(f"{cells.origin} has {len(matching)} columns {field.name}. Keep one.")
        if matching:
            found[field.name] = matching[0]
    spare = [column for column in spare if column not in found.values()]
    stand_ins = [c for c in spare if name_key(c.header) in singulars]
    stand_ins += [column for column in spare if column is cells.columns[0]]
    for field in (each for each in fields if each.name not in found):
        if field.first and stand_ins:
            found[field.name] = stand_ins[0]
        elif field.default is ...:
            headers = [column.header for column in cells.columns if column.header]
            hint = suggest(field.name, [c.header for c in spare if c.header] or headers)
            problems.add(f"{cells.origin} has no column {field.name}. {hint}")
    return found


def _is_with_unit(cells: Cells, header: str, field: Field, problems: Problems) -> bool:
    """Whether it is the field's name with a unit added or changed. A wrong unit is a problem."""
    stem, unit = split_brackets(header) if split_brackets(header)[1] else split_suffix(header)
    name, wanted = split_suffix(field.name)
    is_named = name_key(stem) in map(name_key, (field.name, name))
    if not (unit and is_named and field.kind in ("number", "integer")):
        return False
    # Of the plain units, days alone are not what a field means unless its name says so.
    is_plain = is_plain_unit(unit) and ("day" not in unit.lower() or "day" in field.name)
    is_own = field.name.endswith(f"_{unit.lower()}")
    if not (unit.lower() == wanted if wanted else unit == "%" or is_plain or is_own):
        problems.add(
            f"{cells.origin}, column {header}: values in {unit} are not converted. Give them in "
            f"the unit that the model's page states, and name the column {field.name}."
        )
    return True


def _read_column(
    cells: Cells, column: Column, field: Field, numbers: Iterable[float], problems: Problems
) -> list[Any]:
    texts, in_percent = column.text.to_pylist(), split_brackets(column.header)[1] == "%"
    values, faults, first_lines = [], [], dict[Any, int]()
    for line, text, number in zip(cells.lines.tolist(), texts, numbers, strict=False):
        try:
            value = _parse(text, number / 100 if in_percent and "%" not in text else number, field)
            if field.unique and text and (first := first_lines.setdefault(value, line)) != line:
                raise ValueError(f"{text} is listed twice, first on line {first}. Keep one.")
        except ValueError as error:
            faults.append(f"{cells.origin}, line {line}, column {field.name}: {error}")
            value = None
        values.append(value)
    problems.add(*faults[:_LISTED_PER_COLUMN])
    if (more := len(faults) - _LISTED_PER_COLUMN) > 0:
        problems.add(f"{cells.origin}, column {field.name}: {more:,} more faulty cells.")
    return values


def _parse(text: str, number: float, field: Field) -> Any:
    if not text or (text.lower() == "nan" and field.kind != "text" and _may_be_unset(field)):
        if field.default is ...:
            raise ValueError("empty. Fill it in.")
        return field.default
    if field.kind == "text":
        return text
    if field.kind == "flag":
        word = re.sub(r"[.,]0+$", "", text.lower())
        if word not in _FLAGS:
            raise ValueError(f"{text} is neither true nor false. Write one of the two.")
        return _FLAGS[word]
    if math.isnan(number):
        raise ValueError(why_not_a_number(text))
    if math.isinf(number) and not (field.infinite and field.kind == "number"):
        raise ValueError(f"{text} is not allowed here. Give a finite number.")
    if field.minimum is not None and number < field.minimum:
        raise ValueError(f"{text} is below the least allowed, {field.minimum:g}.")
    if field.maximum is not None and number > field.maximum:
        raise ValueError(f"{text} is above the most allowed, {field.maximum:g}.")
    if field.kind == "integer" and not (number.is_integer() and abs(number) < 2**53):
        raise ValueError(f"{text} is not a whole number of ordinary size.")
    return int(number) if field.kind == "integer" else number


def _may_be_unset(field: Field) -> bool:
    """NaN may stand for "no limit", but never for a default such as a cost of 0."""
    default = field.default
    return default is None or (isinstance(default, float) and not math.isfinite(default))
