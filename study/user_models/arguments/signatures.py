"""A function's arguments as parameters, typed by their hints, defaults or given values.

The parameters hold plain values only, so that a worker can read them before it has the user's code.
"""

import functools
import inspect
import operator
import os
import re
import types
import warnings
from collections import abc, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, create_model

from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.user_models.arguments.data_arguments import READ_FROM_FILES, type_name
from wattsweep.study.user_models.arguments.plain_values import (
    NONE,
    as_plain,
    evaluated_hint,
    is_plain,
    is_subclass,
    members_of,
)
from wattsweep.study.user_models.column_names import free_name

Number = int | float
"""For `price=50` with no hint: 12.5 is welcome, and a whole number stays one for `range`."""
Fields = dict[str, tuple[Any, Any]]
_OUTPUT = re.compile(
    r"(^|_)(out|output|outdir|outfile|outpath|save|export|dest|log|results?_(dir|folder))(_|$)"
)
_FOLDER = re.compile(r"dir|folder|path|data|network|input")
_LISTS = (list, tuple, set, frozenset, abc.Sequence, abc.Iterable, abc.Collection, abc.Set)


class OpenParameters(Parameters):
    model_config = ConfigDict(allow_inf_nan=True, protected_namespaces=())


@dataclass(frozen=True)
class Given:
    """What a study or a call gives for each parameter, and where relative paths may start."""

    values: Mapping[str, Sequence[Any]]
    folders: Sequence[Path]


@dataclass(frozen=True)
class Signature:
    fields: Fields
    arguments: dict[str, str]
    """The function's own name for each parameter."""


def by_parameter(entries: list[tuple[str, list[Any]]]) -> dict[str, list[Any]]:
    """A value for `costs.solar` counts as a dict for `costs`."""
    found = defaultdict(list)
    for key, values in entries:
        name, *inner = key.split(".")
        for value in values:
            for part in reversed(inner):
                value = {part: value}
            found[name].append(value)
    return dict(found)


def signature_of(
    function: Callable[..., Any],
    given: Given,
    taken: Collection[str],
    skipped: int = 0,
    bound: Collection[str] = (),
) -> Signature:
    """The first `skipped` arguments, and those in `bound`, are passed by the caller."""
    listed = list(inspect.signature(function).parameters.values())
    plain = [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    wanted = [each for each in plain[skipped:] if each.name not in bound]
    if any(each.kind is each.VAR_KEYWORD for each in listed):
        known = {
            *taken,
            *bound,
            *(each.name for each in plain),
            *(f"{each.name}_" for each in plain),
        }
        further = [name for name in given.values if name.isidentifier() and name not in known]
        wanted += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
            for name in further
        ]
    fields: Fields = {}
    arguments = {}
    for each in wanted:
        name = free_name(
            each.name.lstrip("_") or "argument",
            [*taken, *fields, "model_config", "model_fields"],
            "_",
        )
        hint = evaluated_hint(function, each.annotation)
        field = _Typer(given.folders).field(name, hint, each.default, given.values.get(name, ()))
        if field is not None:
            fields[name], arguments[name] = field, each.name
    return Signature(fields, arguments)


def parameters_class(base: type[Parameters], fields: Fields, **more: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that an argument called copy or json hides pydantic's
        return create_model(
            "Arguments", __base__=base, __module__="wattsweep_generated", **fields, **more
        )  # type: ignore[call-overload]


def is_output(name: str) -> bool:
    """Whether an argument's name says that the function writes there."""
    return bool(_OUTPUT.search(name.lower()))


class _Typer:
    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders

    def field(
        self, name: str, hint: Any, default: Any, given: Sequence[Any]
    ) -> tuple[Any, Any] | None:
        """None for an argument that keeps its default, because no parameter could hold that."""
        if default is not NONE and not is_plain(default):
            if not given:
                return None
            default = None
        default = ... if default is NONE else as_plain(default)
        values = [
            as_plain(each) for each in (default, *given) if each is not None and each is not ...
        ]
        kind = self._of_hint(name, hint, values)
        if kind is None or (default is not ... and not _fits(kind | None, default)):
            has_default = default not in (None, ...)
            kind = self._of_values(name, values, by_first=has_default)
        if default is None or hint is NONE:
            kind = kind | None
        texts = [
            each
            for each in get_args(hint)[1:]
            if isinstance(each, str) and get_origin(hint) is Annotated
        ]
        return kind, parameter(self._located(default, kind), " ".join(texts))

    def _of_hint(self, name: str, hint: Any, values: list[Any]) -> Any:
        origin, inner = get_origin(hint) or hint, get_args(hint)
        if origin is Annotated:
            kind = self._of_hint(name, inner[0], values)
            rules = [
                each
                for each in inner[1:]
                if type(each).__module__.startswith(("pydantic.fields", "annotated_types"))
            ]
            return Annotated[(kind, *rules)] if kind and rules else kind
        if origin in (Union, types.UnionType):
            kinds = [self._of_hint(name, each, values) for each in inner if each is not type(None)]
            kinds = [each for each in kinds if each and not (each is str and Path in kinds)]
            optional = [None] * (type(None) in inner)
            return functools.reduce(operator.or_, [*kinds, *optional]) if kinds else None
        if type_name(origin) in READ_FROM_FILES and values and all(type(v) is str for v in values):
            return Path
        if origin is Literal or hint in (bool, int, float, date, datetime):
            return hint
        if hint is str:
            return Path if self._names_files(name, values) else str
        if is_subclass(origin, PurePath | os.PathLike):
            return str if is_output(name) else Path
        if is_subclass(hint, Enum):
            return Literal[tuple(as_plain(each) for each in hint)]
        if members := members_of(hint):
            return self._nested(members, values)
        if origin in _LISTS and inner and len({*inner} - {...}) == 1:
            item = self._of_hint(name, inner[0], _items(values))
            return item and list[item]  # type: ignore[valid-type]
        if origin in (dict, abc.Mapping) and inner and inner[0] in (str, int):
            entry = self._of_hint(name, inner[1], _items(values))
            return entry and dict[inner[0], entry]  # type: ignore[valid-type]
        return None

    def _of_values(self, name: str, values: list[Any], by_first: bool = False) -> Any:
        """`by_first`: the first is the default, and the rest must be of its kind."""
        kinds = {_kind(each) for each in (values[:1] if by_first else values)}
        if (
            kinds == {str}
            and by_first
            and not values[0][:1].isdigit()
            and any(type(v) is float for v in values)
        ):
            kinds.add(Number)  # as in limit="none"
        if kinds <= {str, Path} and kinds:
            is_input = Path in kinds and not is_output(name)
            return Path if is_input or self._names_files(name, values) else str
        if kinds == {list}:
            item = self._of_values(name, _items(values) or [0, ""])
            has_blank = any(None in each for each in values if isinstance(each, list))
            return list[item | None if has_blank else item]  # type: ignore[misc]
        if kinds == {dict}:
            return self._of_dicts(
                name, [each for each in values if isinstance(each, dict)], by_first
            )
        if not kinds:
            return Number | bool | str
        return functools.reduce(operator.or_, sorted(kinds, key=str))

    def _of_dicts(self, name: str, dicts: list[dict[Any, Any]], by_first: bool) -> Any:
        entries = _items(dicts)
        is_uniform = (
            len({_kind(each) for each in _leaves(entries)}) <= 1
            and len({_kind(each) for each in entries}) <= 1
        )
        names = [key for each in dicts for key in each]
        if not is_uniform and all(str(key).isidentifier() and key[0] != "_" for key in names):
            defaults = dicts[0] if by_first else {}
            return self._nested({key: (NONE, defaults.get(key)) for key in names}, dicts)
        key = int if names and all(type(each) is int for each in dicts[0]) and dicts[0] else str
        return dict[key, self._of_values(name, entries) if is_uniform else Any]  # type: ignore[valid-type,misc]

    def _nested(self, members: dict[str, tuple[Any, Any]], values: list[Any]) -> Any:
        fields = {}
        for key, (hint, default) in members.items():
            given = [each[key] for each in values if isinstance(each, dict) and key in each]
            if field := self.field(key, hint, default, given):
                fields[key] = field
        return parameters_class(OpenParameters, fields)

    def _names_files(self, name: str, values: list[Any]) -> bool:
        """A carrier called solar is no path, even beside a folder of that name."""
        if is_output(name):
            return False
        for text in (
            each for each in values if isinstance(each, str | PurePath) and str(each).strip("./")
        ):
            for path in (folder / Path(text).expanduser() for folder in self._folders):
                with suppress(OSError, ValueError):
                    is_meant = len(Path(text).parts) > 1 or _FOLDER.search(name.lower())
                    is_data = path.suffix if path.is_file() else (path / "buses.csv").is_file()
                    if path.exists() and (is_meant or is_data):
                        return True
        return False

    def _located(self, default: Any, kind: Any) -> Any:
        """A default path starts where the function's author meant it to, wherever the study is."""
        members = [each for each in get_args(kind) or [kind] if each is not type(None)]
        if isinstance(default, str | PurePath) and Path in members:
            paths = [folder / Path(default).expanduser() for folder in self._folders]
            return next((path for path in paths if path.exists()), Path(default))
        if isinstance(default, PurePath):
            return str(default)
        if isinstance(default, list) and members:
            return [self._located(each, (get_args(members[0]) or members)[0]) for each in default]
        return default


def _kind(value: Any) -> Any:
    if isinstance(value, PurePath):
        return Path
    if type(value) in (int, float):
        return Number
    return next((k for k in (bool, str, list, dict, datetime, date) if isinstance(value, k)), str)


def _items(values: list[Any]) -> list[Any]:
    inner = [
        each.values() if isinstance(each, dict) else each if isinstance(each, list) else [each]
        for each in values
    ]
    return [item for each in inner for item in each if item is not None]


def _leaves(values: list[Any]) -> list[Any]:
    return (
        _leaves(_items(values)) if any(isinstance(each, dict | list) for each in values) else values
    )


def _fits(kind: Any, value: Any) -> bool:
    try:
        TypeAdapter(kind).validate_python(str(value) if isinstance(value, PurePath) else value)
    except ValueError:
        return False
    return True
