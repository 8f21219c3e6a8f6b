"""Pickles what exists only in the caller's memory, with the user's own modules as they are now."""

import io
import marshal
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from wattsweep.study.user_models.reads.project import is_own_file
from wattsweep.study.user_models.solves.outlines import is_network

_BY_NAME = {"globals", "vars", "eval", "exec", "query"}
"""Code that uses these may name a global in a text, as in `table.query("mw > @limit")`."""


class ByValue(cloudpickle.Pickler):
    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self._undo = ExitStack()
        self._shells: dict[str, _Call] = {}

    def close(self) -> None:
        self._undo.close()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop its file, which an error names
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType) and (shell := self._shell_of(value)):
            return _same, (shell,), {k: v for k, v in vars(value).items() if k not in _OF_IMPORTS}
        if isinstance(value, FunctionType | type):
            self._shell_of(sys.modules.get(value.__module__))
        elif (
            is_network(value) and value._model is not None and value._model.status != "initialized"
        ):
            self._undo.callback(setattr, value, "_model", value._model)
            value._model = None  # it holds the solver, which cannot be pickled
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            named = _named_in_texts(value.__code__) & value.__globals__.keys()
            reduced[2][1]["__globals__"] |= {k: value.__globals__[k] for k in sorted(named)}
        return reduced

    def _shell_of(self, module: ModuleType | None) -> "_Call | None":
        """The empty module into which its functions' globals go, so that all share them."""
        file = getattr(module, "__dict__", {}).get("__file__")
        if module is None or module.__name__ == "__main__" or not is_own_file(file):
            return None
        if module.__name__ not in self._shells:
            shell = self._shells[module.__name__] = _Call(
                _new_module, module.__name__, file, module.__package__
            )
            self.globals_ref[id(vars(module))] = _Call(vars, shell)
            with suppress(ValueError):  # one that is not in sys.modules goes by value anyway
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    self._undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return self._shells[module.__name__]


_OF_IMPORTS = ("__builtins__", "__spec__", "__loader__", "__cached__", "__warningregistry__")


class _Call:
    """Is unpickled as what a function returns."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._reduced = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced


def _new_module(name: str, file: str, package: str | None) -> ModuleType:
    module = ModuleType(name)
    module.__file__, module.__package__ = file, package
    return module


def _same(value: Any) -> Any:
    return value


def dumps(value: Any, kind: type[ByValue] = ByValue) -> bytes:
    with closing(kind(file := io.BytesIO())) as pickler:
        pickler.dump(value)
    return file.getvalue()


def _named_in_texts(code: CodeType) -> set[str]:
    if not any(_BY_NAME.intersection(each.co_names) for each in _codes_in(code)):
        return set()
    texts = (text for each in _codes_in(code) for text in each.co_consts if isinstance(text, str))
    return {word for text in texts for word in re.findall(r"\w+", text)}


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes_in(inner)
