"""Reads a table with one row per thing: generators, technologies, years."""

import difflib
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.cells import Cells, Column, Rows
from wattsweep.models.inputs.formats.decoding import read_bytes
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.header_row import named_header, table_cells
from wattsweep.models.inputs.options import Layout, TableOptions
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets, split_suffix
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.spellings.numbers import read_numbers, why_not_a_number
from wattsweep.models.inputs.spellings.unit_names import is_plain_unit
from wattsweep.models.notes import note_reading, warn

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "vrai", "verdadero", "ja"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "falsch", "faux", "falso", "nein"), False)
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

    def spelled_like(self, known: Collection[str], *columns: str) -> "Table":
        """With the names in these columns, if it has them, in the letter case of `known`."""
        names = {column: self.frame[column] for column in columns if column in self.frame}
        changed = {column: each.map(spellings(each, known)) for column, each in names.items()}
        return replace(self, frame=self.frame.assign(**changed))


def read_table(
    path: Path, fields: Sequence[Field], options: TableOptions, sheet: str | None = None
) -> Table:
    """Raises `InputError` with every problem found. `sheet` picks one of a workbook's sheets."""
    names, table_name = [field.name for field in fields], sheet or path.name.split(".")[0]
    headers = names + (_singulars(table_name) if any(field.first for field in fields) else [])
    opened = _open(path, options, sheet, headers)
    cells = table_cells(opened, headers) if isinstance(opened, Rows) else opened
    problems = Problems()
    found = _match_columns(cells, fields, table_name, problems)
    numeric = [f.name for f in fields if f.name in found and f.kind in ("number", "integer")]
    try:
        numbers = read_numbers(cells, [found[name] for name in numeric], options)
    except InputError as error:
        problems.add(*error.problems)
        problems.raise_any()
    numbers_of = dict(zip(numeric, (values.tolist() for values in numbers), strict=True))

    index = pd.Index(cells.lines, dtype="int64")
    typed = {}
    for field in fields:
        if field.name in found:
            values = _read_column(cells, found[field.name], field, numbers_of, problems)
        else:
            values = [None if field.default is ... else field.default] * len(index)
        typed[field.name] = pd.Series(values, index, dtype=_dtype(field, values))
    problems.raise_any()

    unused = [column for column in cells.columns if column.header and column not in found.values()]
    others = pd.DataFrame({c.header: c.text.to_pylist() for c in unused}, index, dtype=str)
    _refuse_misspellings(cells.origin, [n for n in names if n not in found], others)
    note_reading(f"{cells.origin}: {len(index):,} rows; columns {', '.join(found)}")
    return Table(pd.DataFrame(typed, index), others, frozenset(found), cells.origin)


def _open(path: Path, options: TableOptions, sheet: str | None, headers: list[str]) -> Rows | Cells:
    def header_of(rows: Rows | Cells) -> list[str] | None:
        header = named_header(rows, headers) if isinstance(rows, Rows) else None
        return rows[header] if isinstance(rows, Rows) and header is not None else None

    layout = Layout(sheet=sheet)
    first, *others = open_bytes(
        read_bytes(path), path.name, options, layout, lambda r: bool(header_of(r))
    )
    for other in others:
        if header_of(other) == header_of(first):
            raise InputError(
                f"{first.origin} and {other.origin} both hold this table. Keep or show only one."
            )
        warn(f"{first.origin} was read and {other.origin} was not. Put the right one first.")
    return first


def _dtype(field: Field, values: list[Any]) -> type | None:
    if field.kind == "number":
        return float
    return None if values else {"text": str, "integer": int, "flag": bool}[field.kind]


def _match_columns(
    cells: Cells, fields: Sequence[Field], table_name: str, problems: Problems
) -> dict[str, Column]:
    found: dict[str, Column] = {}
    keys = {name_key(field.name) for field in fields}
    spare = [column for column in cells.columns if name_key(column.header) not in keys]
    for field in fields:
        matching = [c for c in cells.columns if name_key(c.header) == name_key(field.name)]
        if not matching:
            matching = [column for column in spare if _is_with_unit(column.header, field)]
            for column in matching:
                _check_unit(cells.origin, column.header, field, problems)
        if len(matching) > 1:
            problems.add(f"{cells.origin} has {len(matching)} columns {field.name}. Keep one.")
        if matching:
            found[field.name] = matching[0]
    spare = [column for column in spare if column not in found.values()]
    for field in fields:
        if field.first and field.name not in found:
            # PyPSA heads the names in generators.csv with Generator.
            stand_ins = [c for c in spare if _is_singular(c.header, table_name)]
            stand_ins += [column for column in spare if column is cells.columns[0]]
            if stand_ins:
                found[field.name] = stand_ins[0]
        if field.name not in found and field.default is ...:
            headers = [column.header for column in cells.columns if column.header]
            hint = suggest(field.name, [c.header for c in spare if c.header] or headers)
            problems.add(f"{cells.origin} has no column {field.name}. {hint}")
    return found


def _singulars(table_name: str) -> list[str]:
    key = name_key(table_name)
    return [key.removesuffix(plural) for plural in ("s", "es") if key.endswith(plural)]


def _is_singular(header: str, table_name: str) -> bool:
    key = name_key(header)
    return len(key) > 2 and name_key(table_name).endswith((f"{key}s", f"{key}es"))


def _is_with_unit(header: str, field: Field) -> bool:
    """Whether the header is the field's name with a unit added, or with its unit changed."""
    if field.kind not in ("number", "integer"):
        return False
    stem, unit = _split_unit(header)
    stems = (field.name, split_suffix(field.name)[0])
    return bool(unit) and name_key(stem) in map(name_key, stems)


def _split_unit(header: str) -> tuple[str, str]:
    stem, unit = split_brackets(header)
    return (stem, unit) if unit else split_suffix(header)


def _check_unit(origin: str, header: str, field: Field, problems: Problems) -> None:
    unit, wanted = _split_unit(header)[1], split_suffix(field.name)[1]
    # Of the plain units, days alone are not what a field means unless its name says so.
    is_plain = is_plain_unit(unit) and ("day" not in unit.lower() or "day" in field.name)
    is_named = field.name.endswith(f"_{unit.lower()}")
    if not (unit.lower() == wanted if wanted else unit == "%" or is_plain or is_named):
        problems.add(
            f"{origin}, column {header}: values in {unit} are not converted. Give them in the "
            f"unit that the model's page states, and name the column {field.name}."
        )


def _refuse_misspellings(origin: str, absent: list[str], others: pd.DataFrame) -> None:
    """Dropping the column would drop a cost or a limit."""
    problems = Problems()
    for header in others:
        near = difflib.get_close_matches(header.lower(), absent, n=1, cutoff=0.88)
        if near and not header[-1].isdigit() and others[header].any():
            problems.add(
                f"{origin}: the column {header} is not known. If it is {near[0]}, name it so, "
                f"in that unit. If it is something else, add an empty column {near[0]}."
            )
    problems.raise_any()


def _read_column(
    cells: Cells,
    column: Column,
    field: Field,
    numbers_of: dict[str, list[float]],
    problems: Problems,
) -> list[Any]:
    texts = column.text.to_pylist()
    numbers = numbers_of.get(field.name, [math.nan] * len(texts))
    in_percent = split_brackets(column.header)[1] == "%"
    values: list[Any] = []
    faults: list[tuple[int, str]] = []
    first_lines: dict[Any, int] = {}
    for line, text, number in zip(cells.lines.tolist(), texts, numbers, strict=True):
        try:
            value = _parse(text, number / 100 if in_percent and "%" not in text else number, field)
        except ValueError as error:
            faults.append((line, str(error)))
            value = None
        else:
            if field.unique and text and (first := first_lines.setdefault(value, line)) != line:
                faults.append((line, f"{text} is listed twice, first on line {first}. Keep one."))
        values.append(value)
    for line, fault in faults[:_LISTED_PER_COLUMN]:
        problems.add(f"{cells.origin}, line {line}, column {field.name}: {fault}")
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
