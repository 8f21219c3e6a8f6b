"""Code that the caller has in memory, as in a notebook."""

import functools
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from wattsweep.study.user_models.code import mirror
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.reads.project import Project, as_prefixes, is_within
from wattsweep.study.user_models.reads.states import digest_of

T = TypeVar("T")


class MemoryCode(UserCode):
    """A function, a class or a value. A scenario gets a copy of it, and of all that it reaches."""

    def __init__(self, value: Any, name: str | None = None) -> None:
        self.name, self._value, self._pickled = name or name_of(value), value, b""
        self._folder = str(Path.cwd().resolve())

    @cached_property
    def digest(self) -> str:  # type: ignore[override]
        from wattsweep.study.user_models.code.fingerprint import fingerprint

        return digest_of((fingerprint(self._value), self._folder))

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "digest": self.digest, "_value": None}
        return state | {"_pickled": self._pickled or _with_paths_marked(self._value, self._folder)}

    def use(self, then: Callable[[Any], T]) -> T:
        return super().use(then) if self._pickled else then(self._value)

    def open(self, then: Callable[[Any], T]) -> T:
        return then(mirror.loads_with_paths(self._pickled, mirror.here))


def _with_paths_marked(value: Any, folder: str) -> bytes:
    """So that what it writes beside `__file__`, or below a global path, is its own."""
    from wattsweep.study.user_models.code.by_value import ByValue, dumps

    own = as_prefixes(Project(folder).folders)
    return dumps(value, mirror.marking_paths(ByValue, lambda path: is_within(path, own)))


def name_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    return "function" if name == "<lambda>" else name
