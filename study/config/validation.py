"""Builds checked parameters from dotted keys, and words pydantic's complaints for a user."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.schema import Shape, shape_of

P = TypeVar("P", bound=BaseModel)
_NESTED = (dict, Mapping, BaseModel)
_PERCENT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*%\s*")
_BOUNDS = {
    "less_than_equal": ("le", "is above the most allowed,"),
    "less_than": ("lt", "must be below"),
    "greater_than_equal": ("ge", "is below the least allowed,"),
    "greater_than": ("gt", "must be above"),
}
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a path",
    "list": "a list such as [a,b]",
    "tuple": "a list such as [a,b]",
    "dict": "names with values, such as {a:1,b:2}",
    "model": "names with values, such as {a:1,b:2}",
}


def build(
    kind: type[P],
    section: str,
    values: Mapping[str, Any],
    origin: Callable[[str], str] = lambda key: "",
    start: Mapping[str, Any] | None = None,
) -> P:
    """`values` has keys below `section`, later ones winning. `origin` says where a key was set."""
    try:
        return kind.model_validate(as_tree(kind, values, start))
    except ValidationError as error:
        shape = shape_of(kind)
        by_key = defaultdict(list)
        for detail in error.errors():
            by_key[_locate(shape, detail)].append(detail)
        problems = []
        for (path, inner), details in by_key.items():
            if path and any(other[: len(path)] == path != other for other, _ in by_key):
                continue  # a union's other member; the entry at fault is named on its own
            key = ".".join([section, *path])
            problems.append(origin(key) + _explain(key, inner, details))
        raise InputError(*problems) from None


def as_tree(
    kind: type[BaseModel], values: Mapping[str, Any], start: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Values by dotted key as nested dicts, laid over the tree `start`, which stays as it is."""
    shape, tree = shape_of(kind), dict(start or {})
    for key, value in values.items():
        _assign(tree, shape, key, value)
    return tree


def _assign(tree: dict[str, Any], shape: Shape | None, key: str, value: Any) -> None:
    """A dotted key changes one entry and keeps the others, those of the default too."""
    name, _, rest = key.partition(".")
    if shape and shape.entry and not (shape.entry.fields or shape.entry.entry):
        name, rest = key, ""  # the name of a farm may hold a dot
    inner = shape.child(name) if shape else None
    if not rest:
        tree[name] = _as_meant(value, inner)
        return
    if name not in tree and inner and inner.info and not inner.info.is_required():
        tree[name] = inner.info.get_default(call_default_factory=True)
    tree[name] = dict(tree[name]) if isinstance(tree.get(name), _NESTED) else {}
    _assign(tree[name], inner, rest, value)


def _as_meant(value: Any, shape: Shape | None) -> Any:
    """90% for a fraction is 0.9, and a single item for a list is a list of one."""
    if shape is None or value is None or (type(value) is float and not shape.item):
        return value
    if isinstance(value, Mapping):
        return {key: _as_meant(each, shape.child(str(key))) for key, each in value.items()}
    if shape.item and isinstance(value, list | tuple):
        return [_as_meant(each, shape.item) for each in value]
    if shape.item and len(shape.members) == 1 and isinstance(value, str | int | float):
        return [_as_meant(value, shape.item)]
    if isinstance(value, str) and float in shape.members and (found := _PERCENT.fullmatch(value)):
        return float(Decimal(found[1]) / (1 if shape.unit.startswith("%") else 100))
    return value


def _locate(shape: Shape, detail: Any) -> tuple[tuple[str, ...], Shape]:
    """pydantic's location also holds the names of a union's members, which are no keys."""
    path: list[str] = []
    location = list(detail["loc"])
    unknown = [str(location.pop())] if detail["type"] == "extra_forbidden" else []
    in_union = False
    for part in location:
        if in_union or part == "[key]":
            in_union = False
        elif isinstance(part, int) and shape.item:
            shape = shape.item
        elif inner := shape.child(str(part)):
            path.append(str(part))
            shape, in_union = inner, len(inner.members) > 1
    return (*path, *unknown), shape


def _explain(key: str, shape: Shape, details: list[Any]) -> str:
    """A union gives one complaint per member; the most telling one is shown."""
    kinds = {detail["type"]: detail for detail in details}
    given = details[0]["input"]
    if "extra_forbidden" in kinds:
        return f"There is no key {key}. {suggest(key.rpartition('.')[2], shape.fields)}"
    if "missing" in kinds:
        return f"{key} is needed. {shape.description}".strip()
    for kind in kinds.keys() & _BOUNDS.keys():
        name, phrase = _BOUNDS[kind]
        bound = kinds[kind]["ctx"][name]
        return f"{key}: {given} {phrase} {bound:g}.{_as_fraction(given, bound)}"
    for kind in kinds.keys() & {"value_error", "assertion_error"}:
        return f"{key}: {kinds[kind]['ctx']['error']}"
    expected = list(dict.fromkeys(filter(None, (_EXPECTED.get(k.split("_")[0]) for k in kinds))))
    shown = "an empty value" if given is None or given == "" else str(given)[:80]
    if choices := shape.choices or details[0].get("ctx", {}).get("expected"):
        hint = suggest(given, choices) if shape.choices else f"Choose from: {choices}."
        other = f" It may also be {' or '.join(expected)}." if expected else ""
        return f"{key}: {shown} is not a choice. {hint}{other}"
    if not expected:
        return f"{key}: {details[0]['msg']}, not {shown}."
    several = isinstance(given, list) or (isinstance(given, str) and re.search(r",|range\(", given))
    hint = f" To try several values, put it under sweep: or write {key}=a,b." if several else ""
    return f"{key}: {shown} is not {' or '.join(expected)}.{hint}"


def _as_fraction(given: Any, bound: Any) -> str:
    try:
        fraction = float(given) / 100
    except (TypeError, ValueError):
        return ""
    return f" For {given} %, write {fraction:g}." if bound <= 1 and 0.01 < fraction <= bound else ""
