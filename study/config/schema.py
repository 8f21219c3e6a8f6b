"""What a class of parameters declares, read from its type annotations."""

import json
import types
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache
from pathlib import PurePath
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

_PLAIN = frozenset({float, int, str, bool, type(None)})
_SCALARS = {bool: "flag", int: "integer", float: "float"}


@dataclass(frozen=True, eq=False)
class Shape:
    """The values that one parameter, or one entry of it, can take."""

    annotation: Any
    info: FieldInfo | None = None

    @cached_property
    def members(self) -> list[Any]:
        """The alternatives of a union, without None."""
        return [each for each in _alternatives(self.annotation) if each is not type(None)]

    @cached_property
    def fields(self) -> dict[str, "Shape"]:
        """Of nested parameters."""
        classes = [each for each in self.members if _is(each, BaseModel)]
        found = [item for each in classes for item in each.model_fields.items()]
        return {name: Shape(info.annotation, info) for name, info in found}

    @cached_property
    def entry(self) -> "Shape | None":
        """Of a dict's values."""
        return self._inside(Mapping, -1)

    @cached_property
    def item(self) -> "Shape | None":
        """Of a list's items."""
        return self._inside(Sequence | Set, 0)

    @cached_property
    def choices(self) -> list[Any]:
        literals = [get_args(each) for each in self.members if get_origin(each) is Literal]
        enums = [[item.value for item in each] for each in self.members if _is(each, Enum)]
        return [choice for group in (*literals, *enums) for choice in group]

    @cached_property
    def holds_paths(self) -> bool:
        below = [*self.fields.values(), self.entry, self.item]
        own = any(_is(each, PurePath) for each in self.members)
        return own or any(each.holds_paths for each in below if each)

    @cached_property
    def path_fields(self) -> dict[str, "Shape"]:
        return {name: shape for name, shape in self.fields.items() if shape.holds_paths}

    @cached_property
    def column_type(self) -> str:
        """One type for all values, so `float | Literal["iterate"]` is text."""
        plain = [each for each in self.members if not _is(each, BaseModel | Mapping)]
        if len(plain) == 1 and (item := self.item):
            nested = item.fields or item.entry or item.item
            return "text" if nested else f"{item.column_type}[]"
        kinds = {_SCALARS.get(type(choice), "text") for choice in self.choices}
        kinds |= {_SCALARS.get(each, "text") for each in plain if not Shape(each).choices}
        if kinds == {"integer", "float"}:
            return "float"
        return kinds.pop() if len(kinds) == 1 else "text"

    @property
    def unit(self) -> str:
        extra = self.info and self.info.json_schema_extra
        return str(extra.get("unit", "")) if isinstance(extra, dict) else ""

    @property
    def description(self) -> str:
        return (self.info and self.info.description) or ""

    def child(self, name: str) -> "Shape | None":
        return self.fields.get(name) or self.entry

    def leaves(self, prefix: str = "") -> Iterator[tuple[str, "Shape"]]:
        """Each parameter by dotted name, with nested parameters opened up."""
        for name, shape in self.fields.items():
            if shape.fields:
                yield from shape.leaves(f"{prefix}{name}.")
            else:
                yield prefix + name, shape

    def _inside(self, container: Any, argument: int) -> "Shape | None":
        for member in self.members:
            if _is(member, container) and not _is(member, str | bytes):
                return Shape((get_args(member) or (Any,))[argument])
        return None


shape_of: Callable[[type[BaseModel]], Shape] = lru_cache(maxsize=64)(Shape)


def columns(value: Any, shape: Shape, name: str = "") -> Iterator[tuple[str, str, Any]]:
    """Parameters as (dotted name, column type, value)."""
    prefix = name and f"{name}."
    if isinstance(value, BaseModel) or (value is None and shape.fields):
        for field, inner in shape.fields.items():
            each = getattr(value, field, None)
            if type(each) in _PLAIN and not (inner.fields or inner.entry):
                yield prefix + field, inner.column_type, _cell(each, inner.column_type)
            else:
                yield from columns(each, inner, prefix + field)
    elif isinstance(value, Mapping) and shape.entry:
        for key, each in value.items():
            yield from columns(each, shape.entry, f"{prefix}{plain(key)}")
    elif value is not None or not shape.entry:
        yield name, shape.column_type, _cell(plain(value), shape.column_type)


def plain(value: Any) -> Any:
    """A value as JSON holds it."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, BaseModel):
        held = value.__dict__
        return {
            name: held[name] if type(held[name]) in _PLAIN else plain(held[name])
            for name in shape_of(type(value)).fields
        }
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, Set):
        return sorted(map(plain, value), key=str)
    if isinstance(value, Enum):
        return plain(value.value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _cell(value: Any, kind: str) -> Any:
    if value is None:
        return None
    if kind.endswith("[]"):
        return [_cell(each, kind[:-2]) for each in value]
    return json.dumps(value) if kind == "text" and not isinstance(value, str) else value


def _alternatives(annotation: Any) -> list[Any]:
    annotation = getattr(annotation, "__value__", annotation)  # a `type` alias
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [each for member in get_args(annotation) for each in _alternatives(member)]
    return [annotation]


def _is(annotation: Any, kind: Any) -> bool:
    origin = get_origin(annotation) or annotation
    return isinstance(origin, type) and issubclass(origin, kind)
