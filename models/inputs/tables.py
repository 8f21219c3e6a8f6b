"""Reads a table with one row per thing: generators, technologies, years."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.inputs.options import TableOptions

_FLAGS = {"true": True, "1": True, "1.0": True, "yes": True}
_FLAGS |= {"false": False, "0": False, "0.0": False, "no": False}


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


def read_table(
    path: Path, fields: Sequence[Field], options: TableOptions, sheet: str | None = None
) -> Table:
    """Raises `InputError` with every problem found. `sheet` picks one of a workbook's sheets."""
    if path.suffix == ".xlsx":
        cells = pd.read_excel(path, sheet_name=sheet or 0, dtype=str, keep_default_na=False)
    elif path.suffix == ".parquet":
        cells = pd.read_parquet(path).astype(str).fillna("")
    else:
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, encoding=options.encoding)
    cells.index += 2
    origin = path.name + (f", sheet {sheet}" if sheet else "")
    for field in fields:
        if field.first and field.name not in cells:
            cells = cells.rename(columns={cells.columns[0]: field.name})
    given = frozenset(field.name for field in fields if field.name in cells)
    table = Table(pd.DataFrame(index=cells.index), cells.drop(columns=list(given)), given, origin)
    problems = Problems()
    for field in fields:
        if field.name not in given and field.default is ...:
            problems.add(f"{origin} has no column {field.name}. {suggest(field.name, cells)}")
            continue
        text = cells[field.name].str.strip() if field.name in given else pd.Series("", cells.index)
        values = []
        for line, cell in text.items():
            try:
                values.append(_parse(cell, field))
            except ValueError as error:
                problems.add(f"{table.place(line, field.name)}: {error}")
                values.append(None)
        dtype = float if field.kind == "number" else None
        table.frame[field.name] = pd.Series(values, cells.index, dtype=dtype)
        for line in text.index[text.duplicated() & field.unique]:
            problems.add(f"{table.place(line, field.name)}: {text[line]} is listed twice.")
    problems.raise_any()
    return table


def _parse(cell: str, field: Field) -> Any:
    if not cell:
        if field.default is ...:
            raise ValueError("empty. Fill it in.")
        return field.default
    if field.kind == "text":
        return cell
    if field.kind == "flag":
        if cell.lower() not in _FLAGS:
            raise ValueError(f"{cell} is neither true nor false.")
        return _FLAGS[cell.lower()]
    value = float(cell)
    if field.minimum is not None and value < field.minimum:
        raise ValueError(f"{cell} is below the least allowed, {field.minimum:g}.")
    if field.maximum is not None and value > field.maximum:
        raise ValueError(f"{cell} is above the most allowed, {field.maximum:g}.")
    return int(value) if field.kind == "integer" else value
