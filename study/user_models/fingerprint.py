"""Knows a class or function that exists only in memory, as in a notebook, by what it would do."""

import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from wattsweep.study.config.schema import Shape
from wattsweep.study.user_models.own_solves import is_network
from wattsweep.study.user_models.source_files import INSTALLED


class Fingerprint:
    """Follows the class's code to the functions, classes and values that it names."""

    def __init__(self, kind: Any, by_content: bool = False) -> None:
        """`by_content` knows tables and networks by their values, where a pickle may vary.

        Classes go without it, so that their stored results keep their ids.
        """
        self.functions: list[FunctionType] = []
        self.networks: list[Any] = []
        self._by_content = by_content
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that it reaches, which workers cannot be expected to have."""
        self._hash = hashlib.sha256()
        self._seen: set[int] = set()
        self._within: set[int] = set()
        self._add(kind)
        if isinstance(kind, FunctionType) and not self._is_own(kind.__module__):
            self._note((kind.__module__, _module_text(kind)))  # nothing else would tell it apart
        self.digest = self._hash.hexdigest()

    def _add(self, value: Any) -> None:
        if not isinstance(value, Mapping | list):
            self._add_new(value)
        elif id(value) not in self._within:  # a dict may hold itself
            self._within.add(id(value))
            self._add_new(value)
            self._within.remove(id(value))

    def _add_new(self, value: Any) -> None:
        if isinstance(value, staticmethod | classmethod):
            value = value.__func__
        elif isinstance(value, property):
            value = value.fget
        elif not isinstance(value, type | FunctionType | ModuleType):
            value = getattr(value, "__wrapped__", value)

        if self._by_content and (parts := self._content(value)) is not None:
            self._add(parts)
        elif isinstance(value, type | FunctionType):
            self._note(value.__qualname__)
            if id(value) not in self._seen and self._is_own(value.__module__):
                self._seen.add(id(value))
                self._add(_class_parts(value) if isinstance(value, type) else self._parts(value))
        elif isinstance(value, CodeType):
            self._add([value.co_code, value.co_names, value.co_consts])
        elif isinstance(value, ModuleType):
            self._note(value.__name__)
        elif isinstance(value, Mapping):
            self._add(list(value.items()))
        elif isinstance(value, list | tuple):
            self._note(len(value))
            for each in value:
                self._add(each)
        elif isinstance(value, set | frozenset):
            self._note(sorted(map(repr, value)))
        elif isinstance(value, str | bytes | int | float | Path | None):
            self._note(value)
        else:
            self._add(type(value))
            try:
                self._hash.update(pickle.dumps(value))
            except Exception:  # whatever the object raises; its class then stands for it
                self._note("unpicklable")

    def _content(self, value: Any) -> list[Any] | None:
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, type | FunctionType | ModuleType | Enum):
            return None
        if is_network(value):
            self.networks.append(value)
            return _network_parts(value)
        pandas = sys.modules.get("pandas")
        if pandas and isinstance(value, pandas.DataFrame | pandas.Series | pandas.Index):
            return _table_parts(pandas, value)
        if (
            hasattr(value, "__dict__")
            and type(value) is not dict
            and self._is_own(type(value).__module__)
        ):
            is_new = id(value) not in self._seen
            self._seen.add(id(value))
            items = (
                list(value.items())
                if isinstance(value, Mapping)
                else list(value)
                if isinstance(value, list | tuple)
                else []
            )
            return [type(value), vars(value), items] if is_new else []
        return None

    def _parts(self, function: FunctionType) -> list[Any]:
        self.functions.append(function)
        names = sorted(set(_names(function.__code__)))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        for module in [each for each in used if isinstance(each, ModuleType)]:
            if self._is_own(module.__name__):
                used += [vars(module)[name] for name in names if name in vars(module)]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, used]

    def _is_own(self, name: str | None) -> bool:
        if not name or name.partition(".")[0] in {"wattsweep", *sys.stdlib_module_names}:
            return False
        module = sys.modules.get(name)
        if name != "__main__" and module is not None:
            if (getattr(module, "__file__", None) or "").startswith(INSTALLED):
                return False
            self.modules[name] = module
        return True

    def _note(self, value: object) -> None:
        self._hash.update(f"{value!r};".encode(errors="replace"))


def _module_text(function: FunctionType) -> str:
    try:
        return inspect.getsource(sys.modules[function.__module__])
    except (KeyError, OSError, TypeError):
        return ""


def _network_parts(n: Any) -> list[Any]:
    components = [c for c in n.components if c.name not in ("SubNetwork", "Shape")]
    tables = [
        [c.name, c.static, {k: each for k, each in {**c.dynamic}.items() if not each.empty}]
        + [each for each in getattr(c, "piecewise", {}).values() if not each.empty]
        for c in components
    ]
    weights = [n.snapshot_weightings, n.investment_period_weightings, n.scenario_weightings]
    is_built = n._model is not None and n._model.status == "initialized"
    return [tables, weights, n.risk_preference, n.meta, n._model if is_built else None]


def _table_parts(pandas: Any, table: Any) -> list[Any]:
    labels = [
        list(getattr(table, "columns", ())),
        getattr(table, "name", None) if table.ndim == 1 else None,
    ]
    labels += [list(getattr(table, "index", table).names), str(getattr(table, "dtypes", ""))]
    try:
        rows = pandas.util.hash_pandas_object(table)
    except TypeError:  # a cell holds a list
        rows = pandas.util.hash_pandas_object(table.map(repr))
    return [repr(labels), hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()]


def _class_parts(kind: type) -> list[Any]:
    """Without what Python and pydantic attach themselves, which differs from run to run."""
    own = {
        name: value
        for name, value in vars(kind).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_", "model_"))
    }
    nested = []
    if issubclass(kind, BaseModel):
        nested = [each.members for each in Shape(kind).fields.values() if each.fields]
    return [kind.__bases__, own, nested]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
