"""A function's arguments as parameters, typed by their hints, defaults or given values.

The parameters hold plain values only, so that a worker can read them before it has the user's code.
`keywords` turns them back into what the function takes, such as its own enums and dataclasses.
"""

import dataclasses
import functools
import inspect
import operator
import os
import re
import types
import warnings
from collections import abc
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, create_model

from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.user_models.column_names import free_name
from wattsweep.study.user_models.workspace import Where

NONE = inspect.Parameter.empty
Number = int | float
"""For `price=50` with no hint: 12.5 is welcome, and a whole number stays one for `range`."""
Fields = dict[str, tuple[Any, Any]]
_OUTPUT = re.compile(
    r"(^|_)(out|output|outdir|outfile|outpath|save|export|dest|log|results?_(dir|folder))(_|$)"
)
_FOLDER = re.compile(r"dir|folder|path|data|network|input")
_DOTTED = ("Namespace", "SimpleNamespace")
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
        hint = _hint(function, each.annotation)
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


def keywords(
    function: Callable[..., Any], params: Parameters, arguments: Mapping[str, str], where: Where
) -> dict[str, Any]:
    """An argument that the study leaves alone keeps the function's very own default."""
    listed = inspect.signature(function).parameters
    found = {}
    for name, argument in arguments.items():
        value = vars(params)[name]
        if name in params.model_fields_set or _holds_path(value):
            own = listed.get(argument)
            hint, default = (_hint(function, own.annotation), own.default) if own else (NONE, NONE)
            value = _restored(value, hint, default, where)
            found[argument] = _as_config(value, hint, function) if type(value) is dict else value
    return found


def call(function: Callable[..., Any], leading: Sequence[Any], named: dict[str, Any]) -> Any:
    listed = list(inspect.signature(function).parameters.values())[len(leading) :]
    by_position = [named.pop(p.name, p.default) for p in listed if p.kind is p.POSITIONAL_ONLY]
    return function(*leading, *by_position, **named)


def is_output(name: str) -> bool:
    """Whether an argument's name says that the function writes there."""
    return bool(_OUTPUT.search(name.lower()))


def is_plain(value: Any) -> bool:
    """Whether a parameter can hold it. A table or a network it cannot."""
    value = _plain(value)
    if isinstance(value, dict | list):
        return all(map(is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, bool | int | float | str | PurePath | date | None)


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
        default = ... if default is NONE else _plain(default)
        values = [
            _plain(each) for each in (default, *given) if each is not None and each is not ...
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
        if origin is Literal or hint in (bool, int, float, date, datetime):
            return hint
        if hint is str:
            return Path if self._names_files(name, values) else str
        if _is(origin, PurePath | os.PathLike):
            return str if is_output(name) else Path
        if _is(hint, Enum):
            return Literal[tuple(_plain(each) for each in hint)]
        if members := _members(hint):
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
            return list[self._of_values(name, _items(values) if _items(values) else [0, ""])]  # type: ignore[misc]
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


def _hint(function: Any, annotation: Any) -> Any:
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


def _members(kind: Any) -> dict[str, tuple[Any, Any]]:
    """Hint and default of each field, where `kind` is a dataclass or a pydantic model."""
    if _is(kind, BaseModel):
        return {
            name: (
                info.annotation,
                NONE if info.is_required() else info.get_default(call_default_factory=True),
            )
            for name, info in kind.model_fields.items()
        }
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        return {}
    members = {}
    for field in (each for each in dataclasses.fields(kind) if each.init):
        default = NONE if field.default is dataclasses.MISSING else field.default
        if field.default_factory is not dataclasses.MISSING:
            default = field.default_factory()
        members[field.name] = _hint(kind, field.type), default
    return members


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    if members := _members(type(value)):
        value = {name: getattr(value, name) for name in members}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_plain(each) for each in items]
    return value.item() if getattr(value, "shape", None) == () else value


def _restored(value: Any, hint: Any, default: Any, where: Where) -> Any:
    if value is None:
        return None
    while get_origin(hint) is Annotated:
        hint = get_args(hint)[0]
    hints = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else [hint]
    kinds = [*(get_origin(each) or each for each in hints), type(default)]
    inner = next((get_args(each) for each in hints if get_args(each)), (NONE,))
    if isinstance(value, Path):
        wants_path = any(_is(kind, PurePath | os.PathLike) for kind in kinds)
        return where(value) if wants_path or str not in kinds else str(where(value))
    for kind in kinds:
        if _is(kind, Enum):
            return next((each for each in kind if value in (_plain(each), each.name)), value)
        if _is(kind, PurePath) and isinstance(value, str):
            return Path(value)
        if (members := _members(kind)) and isinstance(value, BaseModel | dict):
            held = dict(value)
            return kind(**{k: _restored(held[k], *members[k], where) for k in members if k in held})
    if isinstance(value, BaseModel | dict):
        defaults = default if isinstance(default, dict) else {}
        return {
            k: _restored(v, inner[-1], defaults.get(k, NONE), where) for k, v in dict(value).items()
        }
    if isinstance(value, list):
        first = next(iter(default), NONE) if isinstance(default, list | tuple | set) else NONE
        container = next((kind for kind in kinds if kind in (tuple, set, frozenset)), list)
        return container(_restored(each, inner[0], first, where) for each in value)
    return type(default)(value) if type(default).__name__ == "Timestamp" else value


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


def _is(kind: Any, base: Any) -> bool:
    return isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, base)
