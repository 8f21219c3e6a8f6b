"""Turns a scenario's parameters back into the arguments that the function takes."""

import inspect
import os
import types
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from pathlib import Path, PurePath
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from wattsweep.models.parameters import Parameters
from wattsweep.study.user_models.arguments.data_arguments import as_data, as_used
from wattsweep.study.user_models.arguments.plain_values import (
    NONE,
    as_plain,
    evaluated_hint,
    is_subclass,
    members_of,
)
from wattsweep.study.user_models.code.mirror import here

_DOTTED = ("Namespace", "SimpleNamespace")


def keywords(
    function: Callable[..., Any], params: Parameters, arguments: Mapping[str, str]
) -> dict[str, Any]:
    """An argument that the study leaves alone keeps the function's very own default."""
    listed = inspect.signature(function).parameters
    found = {}
    for name, argument in arguments.items():
        value = vars(params)[name]
        if name in params.model_fields_set or _holds_path(value):
            own = listed.get(argument)
            hint, default = (
                (evaluated_hint(function, own.annotation), own.default) if own else (NONE, NONE)
            )
            value = _restored(value, hint, default)
            if isinstance(value, Path) and hint is NONE and (default is NONE or default is None):
                value = as_used(value, function, argument)
            found[argument] = _as_config(value, hint, function) if type(value) is dict else value
    return found


def call(function: Callable[..., Any], leading: Sequence[Any], named: dict[str, Any]) -> Any:
    listed = list(inspect.signature(function).parameters.values())[len(leading) :]
    by_position = [named.pop(p.name, p.default) for p in listed if p.kind is p.POSITIONAL_ONLY]
    return function(*leading, *by_position, **named)


def _restored(value: Any, hint: Any, default: Any) -> Any:
    if value is None:
        return None
    while get_origin(hint) is Annotated:
        hint = get_args(hint)[0]
    hints = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else [hint]
    kinds = [*(get_origin(each) or each for each in hints), type(default)]
    inner = next((get_args(each) for each in hints if get_args(each)), (NONE,))
    if (data := as_data(value, kinds, default)) is not None:
        return data
    if isinstance(value, Path):
        wants_path = any(is_subclass(kind, PurePath | os.PathLike) for kind in kinds)
        return here(value) if wants_path or str not in kinds else _as_text(here(value))
    for kind in kinds:
        if is_subclass(kind, Enum):
            return next((each for each in kind if value in (as_plain(each), each.name)), value)
        if is_subclass(kind, PurePath) and isinstance(value, str):
            return Path(value)
        if (members := members_of(kind)) and isinstance(value, BaseModel | dict):
            held = dict(value)
            return kind(**{k: _restored(held[k], *members[k]) for k in members if k in held})
    if isinstance(value, BaseModel | dict):
        defaults = default if isinstance(default, dict) else {}
        return {k: _restored(v, inner[-1], defaults.get(k, NONE)) for k, v in dict(value).items()}
    if isinstance(value, list):
        first = next(iter(default), NONE) if isinstance(default, list | tuple | set) else NONE
        container = next((kind for kind in kinds if kind in (tuple, set, frozenset)), list)
        return container(_restored(each, inner[0], first) for each in value)
    return value


def _as_text(path: Path) -> str:
    """As the user would pass it, since the function may build other names from it."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _as_config(entries: dict[Any, Any], hint: Any, function: Any) -> Any:
    """For a function that reads `args.gas_price` or `cfg.costs.gas`, where a study gives a dict."""
    if getattr(hint, "__name__", "") == "DictConfig":
        from omegaconf import OmegaConf

        return OmegaConf.create(entries)
    attributes = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_names", ())
    is_dotted = hint is NONE and any(k in attributes and not hasattr(dict, k) for k in entries)
    return _Dotted(entries) if is_dotted or getattr(hint, "__name__", "") in _DOTTED else entries


class _Dotted(dict[str, Any]):
    def __init__(self, entries: Mapping[str, Any]) -> None:
        super().__init__({k: _Dotted(v) if type(v) is dict else v for k, v in entries.items()})
        self.__dict__ = self


def _holds_path(value: Any) -> bool:
    inner = (
        dict(value).values()
        if isinstance(value, BaseModel | dict)
        else value
        if isinstance(value, list)
        else ()
    )
    return isinstance(value, Path) or any(map(_holds_path, inner))
