"""Knows a class that exists only in memory, as in a notebook, by what it would do."""

import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pydantic import BaseModel

from wattsweep.study.config.schema import Shape

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class Fingerprint:
    """Follows the class's code to the functions, classes and values that it names."""

    def __init__(self, kind: type) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that it reaches, which workers cannot be expected to have."""
        self._hash = hashlib.sha256()
        self._seen: set[int] = set()
        self._add(kind)
        self.digest = self._hash.hexdigest()

    def _add(self, value: Any) -> None:
        if isinstance(value, staticmethod | classmethod):
            value = value.__func__
        elif isinstance(value, property):
            value = value.fget
        elif not isinstance(value, type | FunctionType | ModuleType):
            value = getattr(value, "__wrapped__", value)

        if isinstance(value, type | FunctionType):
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

    def _parts(self, function: FunctionType) -> list[Any]:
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
            if (getattr(module, "__file__", None) or "").startswith(_INSTALLED):
                return False
            self.modules[name] = module
        return True

    def _note(self, value: object) -> None:
        self._hash.update(f"{value!r};".encode(errors="replace"))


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
