"""Reads `cases` from a CSV file or a workbook: a column for each key, and a row for each case."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.files import require_path
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.tables import Field, Table, read_table
from wattsweep.study.config.grammar import Sweep, parse_value
from wattsweep.study.config.schema import Shape
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import build
from wattsweep.study.designs.points import LABEL
from wattsweep.study.designs.section_entries import full_key, shape_at

_NAMING = (LABEL, "name", "scenario", "label", "id")
_REMARKS = ("description", "note", "notes", "comment", "comments", "remark", "remarks")
_NUMBER = re.compile(r"\W?[\d.,][\d.,'\s]*([eE][-+]?\d+)?\s*%?")
_OPTIONS = ("file", "sheet", "encoding", "decimal")


def read_cases(config: StudyConfig, section: Any, parameters: Any) -> dict[str, dict[str, Any]]:
    """By name, each case's values. A blank cell leaves its key as the study has it."""
    given = dict(section) if isinstance(section, dict) else {"file": section}
    if unknown := given.keys() - set(_OPTIONS):
        wrong = min(unknown)
        raise InputError(
            f"{config.origin('cases')}cases has no {wrong}. {suggest(wrong, _OPTIONS)}"
        )
    file, sheet = Path(given.pop("file")).expanduser(), given.pop("sheet", None)
    path = config.base("cases.file", file) / file
    require_path(path, "cases")
    config.files_read.append(path.resolve())
    options, sheet = build(TableOptions, "cases", given, config.origin), sheet and str(sheet)

    as_text = read_table(path, [], options, sheet)
    if as_text.others.empty:
        raise InputError(f"{as_text.origin} has no cases. It needs a header of keys, then rows.")
    keys = {header: full_key(config, header.strip(), "cases") for header in as_text.others}
    shapes = {header: shape_at(parameters, key) for header, key in keys.items()}
    spare = {header.strip().casefold(): header for header in keys if shapes[header] is None}
    naming = next((spare[name] for name in _NAMING if name in spare), None)
    for header in {naming, *map(spare.get, _REMARKS)} - {None}:
        del keys[header]
    fields = [_field(header, shapes[header], as_text) for header in keys]
    table = read_table(path, fields, options, sheet)

    problems, cases = Problems(), [dict[str, Any]() for _ in table.frame.index]
    for field in fields:
        key = keys[field.name]
        config.origins[key] = f"{table.origin}, column {field.name}"
        with problems.gathered():
            column = _values(table, field, shapes[field.name], path.parent)
            for case, value in zip(cases, column, strict=True):
                case |= {} if value is None else {key: value}
    named: dict[str, dict[str, Any]] = {}
    for line, case in zip(table.frame.index, cases, strict=True):
        name = (as_text.others[naming][line].strip() if naming else "") or f"line {line}"
        if named.setdefault(name, case) is not case:
            problems.add(f"{table.place(line, naming)}: {name} is there twice. Rename one.")
    problems.raise_any()
    return named


def _field(header: str, shape: Shape | None, table: Table) -> Field:
    kind, cells = shape and shape.column_type, [each for each in table.others[header] if each]
    if kind == "flag":
        return Field(header, "flag", None)
    looks_numeric = not _is_text(shape) and all(map(_NUMBER.fullmatch, cells))
    is_numeric = kind in ("float", "integer") or looks_numeric
    return Field(header, "number" if is_numeric else "text", None, infinite=True)


def _values(table: Table, field: Field, shape: Shape | None, folder: Path) -> Iterator[Any]:
    cells = table.frame[field.name]
    for line, cell, is_blank in zip(cells.index, cells.tolist(), cells.isna(), strict=True):
        if is_blank or cell == "":
            yield None
        elif isinstance(cell, float):
            is_whole = cell.is_integer() and not (shape and shape.column_type == "float")
            yield int(cell) if is_whole else cell
        elif isinstance(cell, str) and shape and shape.holds_paths and (folder / cell).exists():
            yield str((folder / cell).absolute())
        elif not isinstance(cell, str) or _is_text(shape):
            yield cell
        else:
            yield _parsed(cell, table.place(line, field.name))


def _parsed(cell: str, place: str) -> Any:
    try:
        value = parse_value(cell)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if isinstance(value, Sweep):
        raise InputError(
            f"{place}: {cell} is several values. Write a list as [a,b], and a number beside text "
            "with a decimal point."
        )
    return value


def _is_text(shape: Shape | None) -> bool:
    return shape is not None and all(each in (str, Path) for each in shape.members)
