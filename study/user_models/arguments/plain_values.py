"""Which of a function's hints and defaults a parameter can hold, and in what plain form."""

import dataclasses
import functools
import inspect
import types
from datetime import date
from enum import Enum
from pathlib import Path, PurePath
from typing import Any, get_origin

from pydantic import BaseModel

NONE = inspect.Parameter.empty


def is_plain(value: Any) -> bool:
    """Whether a parameter can hold it. A table or a network it cannot."""
    value = as_plain(value)
    if isinstance(value, dict) and not all(isinstance(key, str | int) for key in value):
        return False
    if isinstance(value, dict | list):
        return all(map(is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, bool | int | float | str | PurePath | date | None)


def as_plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    if members := members_of(type(value)):
        value = {name: getattr(value, name) for name in members}
    if isinstance(value, dict):
        return {key: as_plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [as_plain(each) for each in items]
    return value.item() if getattr(value, "shape", None) == () else value


def members_of(kind: Any) -> dict[str, tuple[Any, Any]]:
    """Hint and default of each field, where `kind` is a dataclass or the like."""
    if is_subclass(kind, BaseModel):
        return {
            name: (
                info.annotation,
                NONE if info.is_required() else info.get_default(call_default_factory=True),
            )
            for name, info in kind.model_fields.items()
        }
    if is_subclass(kind, tuple) and hasattr(kind, "_fields"):
        hints = inspect.get_annotations(kind)
        return {
            name: (
                evaluated_hint(kind, hints.get(name, NONE)),
                kind._field_defaults.get(name, NONE),
            )
            for name in kind._fields
        }
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        return {}
    members = {}
    for field in (each for each in dataclasses.fields(kind) if each.init):
        default = NONE if field.default is dataclasses.MISSING else field.default
        if field.default_factory is not dataclasses.MISSING:
            default = field.default_factory()
        members[field.name] = evaluated_hint(kind, field.type), default
    return members


def evaluated_hint(function: Any, annotation: Any) -> Any:
    """One that cannot be evaluated, as after `if TYPE_CHECKING`, is as good as none."""
    if not isinstance(annotation, str):
        return annotation
    while isinstance(function, functools.partial):
        function = function.func
    owner = inspect.unwrap(function)
    names = getattr(owner, "__globals__", None) or vars(inspect.getmodule(owner) or types)
    try:
        return eval(annotation, {"Path": Path, **names})
    except Exception:
        return NONE


def is_subclass(kind: Any, base: Any) -> bool:
    return isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, base)
