"""Finds the time series in a JSON document: records, rows, parallel arrays, or values by stamp."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from wattsweep.models.inputs import limits
from wattsweep.models.inputs.spellings.dates import is_date, names_time

_NAMES = ("name", "title", "label", "id")
_WRAPPER = re.compile(r"(?i)data|outputs?|values|results?|series")
_STAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\dZ?|[12]\d{9}(\d{3}){0,3}(\.\d+)?|/Date\(.*")
_HOURS_A_YEAR = 8760
_PERIODS = {hours * parts for hours in (23, 24, 25) for parts in (1, 2, 4, 12)}


@dataclass(frozen=True)
class Found:
    key: str
    """What the document calls it."""
    columns: dict[str, list[Any]]
    labels: dict[str, Any] = field(default_factory=dict)
    """What the list entries around it say of it: a meter, a region, a day."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def series_in(document: Any) -> list[Found]:
    if found := list(_search(document, "value", [])):
        return found
    year = dict(_arrays(document, _HOURS_A_YEAR, ""))  # a simulation's typical year
    return [Found("", year)] if year else []


def is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_stamp(value: Any) -> bool:
    text = str(value)[:100] if is_plain(value) else ""
    return bool(_STAMP.fullmatch(text)) or is_date(text)


def _are_stamps(values: list[Any]) -> bool:
    return len(values) > 1 and _is_stamp(values[0]) and _is_stamp(values[-1])


def _search(node: Any, key: str, beside: list[Any]) -> Iterator[Found]:
    """`beside` is what stands next to the node, where rows may have their columns' names."""
    kinds = set(map(type, node)) if isinstance(node, list) else None
    if isinstance(node, dict):
        yield from _search_object(node, key)
    elif kinds == {dict}:
        yield from _search_entries(node, key)
    elif kinds == {list} and any(map(_are_stamps, (columns := _named_rows(node, beside)).values())):
        yield Found(key, columns)
    elif kinds == {list}:
        yield from (found for each in node for found in _search(each, key, []))


def _search_object(node: dict[str, Any], key: str) -> Iterator[Found]:
    if _are_stamps([*node]) and not any(isinstance(each, list) for each in node.values()):
        records = [each if isinstance(each, dict) else {key: each} for each in node.values()]
        yield Found(key, {"time": [*node]} | _columns(records))
        return
    if _are_stamps([*node]) and all(map(_is_a_day, node.values())):
        yield from (_day(key, key, values, {"date": date}) for date, values in node.items())
        return
    stamps = next((v for v in node.values() if isinstance(v, list) and _are_stamps(v)), None)
    if stamps and len(arrays := dict(_arrays(node, len(stamps), ""))) > 1:
        yield Found(key, arrays)
        return
    unit = {name: node[name] for name in ("unit", "units") if isinstance(node.get(name), str)}
    beside = [each for each in node.values() if isinstance(each, list)]
    for name, child in node.items():
        for found in _search(child, key if _WRAPPER.fullmatch(name) else name, beside):
            yield replace(found, labels=unit | found.labels)


def _is_a_day(node: Any) -> bool:
    """A value for each period of a day, on which the clocks may change."""
    is_as_long = isinstance(node, list) and len(node) in _PERIODS
    return is_as_long and all(each is None or type(each) in (int, float) for each in node)


def _day(key: str, name: str, values: list[Any], labels: dict[str, Any]) -> Found:
    name = "value" if _WRAPPER.fullmatch(name) else name
    return Found(key, {"period": [*range(1, len(values) + 1)], name: values}, labels)


def _search_entries(entries: list[dict[str, Any]], key: str) -> Iterator[Found]:
    """Each entry holds a series of its own, or else is a row."""
    inner = []
    for entry in entries if any(map(_holds_lists, entries[:3])) else ():
        labels = {name: value for name, value in _flat(entry, "") if value is not None}
        own = list(_search(entry, key, []))
        if not own and any(map(_is_stamp, labels.values())):
            own = [_day(key, name, each, {}) for name, each in entry.items() if _is_a_day(each)]
        inner += [replace(found, labels=labels | found.labels) for found in own]
    if inner:
        yield from inner
    elif any(_is_stamp(value) or names_time(name) for name, value in _flat(entries[0], "")):
        yield Found(key, _columns(entries))


def _holds_lists(node: Any) -> bool:
    if isinstance(node, dict):
        return _are_stamps([*node]) or any(map(_holds_lists, node.values()))
    return isinstance(node, list) and (len(node) > 1 or any(map(_holds_lists, node)))


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            are_regions = all(key.isupper() and len(key) > 1 for key in value) and "Per" in name
            yield from _flat(value, prefix if are_regions else f"{prefix}{name} ")
        elif is_plain(value):
            yield prefix + name, value


def _columns(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    rows = [dict(_flat(record, "")) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    limits.check_shape("The JSON file", len(rows), len(names))
    return {name: [row.get(name) for row in rows] for name in names}


def _name_of(entry: Any) -> Any:
    if isinstance(entry, dict):
        return next((entry[key] for key in _NAMES if isinstance(entry.get(key), str)), None)
    return entry


def _named_rows(rows: list[list[Any]], beside: list[Any]) -> dict[str, list[Any]]:
    """Under the names in their first row, or in a list beside them that is as long as a row."""
    width = len(rows[0])
    if any(len(row) != width or not all(map(is_plain, row)) for row in rows):
        return {}
    lists = [each for each in (rows[0], *beside) if isinstance(each, list) and len(each) == width]
    for listed in lists:
        names = list(map(_name_of, listed))
        are_names = all(isinstance(name, str) and not _is_stamp(name) for name in names)
        if are_names and len(set(names)) == width:
            return {name: [r[i] for r in rows[listed is rows[0] :]] for i, name in enumerate(names)}
    is_pair = width == 2 and _is_stamp(rows[0][0])
    names = ["time", "value"] if is_pair else [f"column {i + 1}" for i in range(width)]
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def _arrays(node: Any, length: int, path: str) -> Iterator[tuple[str, list[Any]]]:
    """The lists of plain values that are this long, however deep, each with its name."""
    for entry in node if isinstance(node, list) else ():
        if isinstance(entry, dict) and (name := _name_of(entry)):
            own = list(_arrays(entry, length, ""))
            yield from ((f"{name} {key}" if own[1:] else name, each) for key, each in own)
    for key, child in node.items() if isinstance(node, dict) else ():
        if not isinstance(child, list) or len(child) != length:
            yield from _arrays(child, length, path if _WRAPPER.fullmatch(key) else f"{path}{key} ")
        elif all(map(is_plain, child)):
            yield "time" if key in ("index", "x") and _are_stamps(child) else path + key, child
        elif all(isinstance(each, list) for each in child):
            yield from _named_rows(child, [*node.values()]).items()
