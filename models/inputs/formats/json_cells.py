"""Reads the time series of a JSON download into the same cells as any other table."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column, joined, text_column
from wattsweep.models.inputs.formats.json_series import Found, is_plain, series_in
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.notes import warn

_UNIT = re.compile(r"(?i)(.*?)[ _-]?(units?|uom|unit_?of_?measure(ment)?)")
_GENERAL = r"(?i)meta|data|result|response|reading|series|energy|power|price|consum|info|header"
_MOST_FACTS = 300
_MOST_STEPS_IN_ONE = 13
"""Hours may stand beside five minutes. What is shorter still is a summary, as of days."""

Fact = tuple[tuple[str, ...], str]
"""The keys that lead to a single value, and that value."""


def json_tables(text: str, origin: str) -> list[Cells]:
    """Its series, without shorter summaries. Lines are counted as in a table of them."""
    limits.check_bytes(origin, len(text), limit_mb=limits.JSON_MB)
    try:
        document = _parsed(text, origin)
        found = _side_by_side(series_in(document))
        facts = list(islice(_facts(document, ()), _MOST_FACTS))
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply. Save its series as CSV.") from None
    if sum(map(len, found)) < 2:
        raise InputError(
            f"{origin} is JSON with no list of values that have a stamp each. "
            "Save it as CSV, Excel (.xlsx) or Parquet."
        )
    longest = max(found, key=len)
    least, names = len(longest) / _MOST_STEPS_IN_ONE, longest.columns.keys()
    alike = [each for each in found if each.columns.keys() == names or len(each) >= least]
    if others := {each.key for each in found} - {each.key for each in alike}:
        warn(f"{origin}: {longest.key} was read, and not {', '.join(sorted(others)[:5])}.")
    limits.check_shape(origin, sum(map(len, alike)), len(longest.columns))
    are_named = len({each.key for each in alike}) > 1
    by_headers: dict[object, list[Cells]] = {}
    for table in (_table(each, are_named, facts, origin) for each in alike):
        headers = sorted(column.header for column in table.columns)
        by_headers.setdefault((table.group, *headers), []).append(table)
    tables = map(joined, by_headers.values())
    return [replace(t, lines=np.arange(len(t.lines)) + 2, above=_block(facts)) for t in tables]


def _parsed(text: str, origin: str) -> Any:
    """One document, or several in a row, as pages that were saved to one file are."""
    decoder, filled = json.JSONDecoder(), re.compile(r"\S")
    documents, end = [], 0
    try:
        while start := filled.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents.append(document)
    except ValueError as error:
        raise InputError(f"{origin} is damaged JSON ({error}). Fetch it again.") from None
    return documents if documents[1:] else documents[0]


def _side_by_side(found: list[Found]) -> list[Found]:
    """Neighbours that share their stamps, and nothing else, are columns of one table."""
    merged: list[Found] = []
    for each in found:
        last = merged[-1] if merged else each
        shared = [*last.columns.keys() & each.columns.keys()]
        is_neighbour = last is not each and last.labels == each.labels and len(shared) == 1
        if is_neighbour and last.columns[shared[0]] == each.columns[shared[0]]:
            merged[-1] = replace(last, columns=last.columns | each.columns)
        else:
            merged.append(each)
    return merged


def _facts(node: Any, path: tuple[str, ...]) -> Iterator[Fact]:
    if isinstance(node, list) and len(node) == 1:
        yield from _facts(node[0], path)
    for key, value in node.items() if isinstance(node, dict) else ():
        if not is_plain(value) and not key[:1].isdigit():
            yield from _facts(value, (*path, key))
        elif is_plain(value) and value is not None:
            yield (*path, key), _text(value)[:LOOKED_AT]


def _unit_of(name: str, facts: list[Fact]) -> str:
    """As in `units: {load: kW}`, `load: {unit: kW}` or `load_unit: kW`."""
    for path, value in facts:
        *_, outer, inner = "", *path
        unit = _UNIT.fullmatch(inner)
        is_own = unit and name_key(unit[1] or outer) == name_key(name)
        if is_own or (inner == name and _UNIT.fullmatch(outer)):
            return value
    general = {value for path, value in facts if name == "value" and _is_general_unit(path)}
    return general.pop() if len(general) == 1 else ""


def _is_general_unit(path: tuple[str, ...]) -> bool:
    """Deeper down, or under another key than these, a unit is that of some other figure."""
    unit = _UNIT.fullmatch(path[-1])
    is_general = len(path) == 1 or re.search(_GENERAL, path[-2])
    return bool(unit and not unit[1] and is_general and len(path) <= 3)


def _table(found: Found, is_named: bool, facts: list[Fact], origin: str) -> Cells:
    # Of the numbers around a series, only an id tells it from another.
    labels = {
        k: v for k, v in found.labels.items() if isinstance(v, str) or name_key(k)[-2:] == "id"
    }
    columns = {f"{name} " * (name in found.columns) + name: [labels[name]] for name in labels}
    columns = found.columns | {name: value * len(found) for name, value in columns.items()}
    own: list[Fact] = [
        ((name,), values[0])
        for name, values in columns.items()
        if _UNIT.fullmatch(name) and isinstance(values[0], str) and len(set(values)) == 1
    ]
    units = {name: _unit_of(name, own) or _unit_of(name, facts) for name in columns}
    # A column of units that is named after another says nothing of the rest.
    spent = {path[0] for path, unit in own if any(_unit_of(n, [(path, unit)]) for n in columns)}
    kept = [
        _column(f"{name} ({units[name]})" if units[name] else name, values)
        for name, values in columns.items()
        if name not in spent and any(value is not None for value in values)
    ]
    return Cells(origin, kept, np.arange(len(found)), ",", group=(found.key,) * is_named)


def _column(header: str, values: list[Any]) -> Column:
    text = text_column(header[:LOOKED_AT], map(_text, values))
    return replace(text, typed=np.array([type(value) in (int, float) for value in values]))


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip().encode(errors="replace").decode()


def _block(facts: list[Fact]) -> tuple[tuple[str, ...], ...]:
    """The single values, as the labels and values above a table."""
    rows: list[tuple[str, ...]] = []
    for path, value in facts:
        label = path[-1]
        if name_key(label) == "utcoffsetseconds" and re.fullmatch(r"-?\d{1,5}", value):
            # It holds for every stamp, whatever zone is named beside it.
            rows.insert(0, ("UTC offset", f"{int(value) / 3600:g}"))
        elif not any(map(_UNIT.fullmatch, path)):
            rows.append((label, f"{value} {_unit_of(label, facts)}".strip()))
        elif _is_general_unit(path):
            rows.append((label, value))
    return tuple(rows)
