"""Notes what code asks of Python besides files: variables, modules and the network."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from wattsweep.study.user_models.isolation.actions import SEARCH_MARK
from wattsweep.study.user_models.isolation.patches import (
    is_called_by_user,
    library_being_imported,
    replaced,
)
from wattsweep.study.user_models.reads.states import (
    SET_FOR_A_SCENARIO,
    Kind,
    Reads,
    is_of_the_session,
    variable_state,
    variables_state,
)

_STARTS = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.exec", "os.fork")
_SEARCHERS = ("importlib", "_frozen_importlib", "pkgutil", "pkg_resources")
_OURS = ("TMPDIR", "TEMP", "TMP", "PWD", *SET_FOR_A_SCENARIO)
_listening: list["Asked"] = []


@dataclass
class Asked:
    variables: set[str] = field(default_factory=set)
    named_variables: set[str] = field(default_factory=set)
    """Those that the user's own code asked for."""
    prefixes: set[str] = field(default_factory=set)
    """Of variables that were gone through or passed on. The empty one stands for all."""
    missing_modules: set[str] = field(default_factory=set)
    hosts: set[str] = field(default_factory=set)
    changed_variables: set[str] = field(default_factory=set)
    users_changes: int = 0
    """How often the user's own code has set a variable."""

    def find_spec(self, name: str, path: Any, *_: Any) -> None:
        """As the last finder, it hears of each import that is about to fail."""
        if path is None and is_called_by_user():
            self.missing_modules.add(name)


def reads_of(asked: Asked, environment: dict[str, str]) -> Reads:
    names = asked.variables | asked.named_variables
    reads = {Kind.VARIABLE.of(name): variable_state(name, environment.get(name)) for name in names}
    for prefix in asked.prefixes:
        reads[Kind.VARIABLES.of(prefix)] = variables_state(prefix, environment)
    return reads | {
        Kind.UNKNOWN.of(f"It asked {host} over the network"): "" for host in asked.hosts
    }


class _Listed(str):
    """A name that came from going through the environment, and so was not asked for."""

    __slots__ = ()


@contextmanager
def spying(users_value: Callable[[str], str | None] | None = None) -> Iterator[Asked]:
    """`users_value` gives a variable of the user's machine, where this is another one."""
    asked = Asked()
    _add_hook()
    with ExitStack() as stack:
        environments: list[object] = [os.environ]
        if sys.platform != "win32":
            environments.append(os.environb)
        for each in environments:
            spied = _spied_environment(asked, users_value if each is os.environ else None)
            stack.enter_context(replaced(each, "__class__", spied))
        listdir = _marking_searches(os.listdir)
        for owner in (os, sys.modules[os.name]):
            stack.enter_context(replaced(owner, "listdir", listdir))
        holders: tuple[list[Any], ...] = sys.meta_path, _listening
        for holder in holders:
            holder.append(asked)
            stack.callback(holder.remove, asked)
        yield asked


def _spied_environment(asked: Asked, users_value: Callable[[str], str | None] | None) -> type:
    plain: Any = os._Environ

    class Spied(plain):
        def __getitem__(self, key: Any) -> Any:
            if type(key) in (str, bytes) and (name := os.fsdecode(key)) not in _OURS:
                name = name.upper() if sys.platform == "win32" else name
                if name in asked.changed_variables:
                    pass
                elif is_called_by_user():
                    asked.named_variables.add(name)
                    if users_value and (value := users_value(name)) is not None:
                        return value
                elif not is_of_the_session(name):
                    asked.variables.add(name)
            return plain.__getitem__(self, key)

        def __setitem__(self, key: Any, value: Any) -> None:
            asked.changed_variables.add(os.fsdecode(key))
            asked.users_changes += is_called_by_user()
            plain.__setitem__(self, key, value)

        def __iter__(self) -> Iterator[Any]:
            # A library that goes through the environment as it loads looks for its own options.
            asked.prefixes.add((library_being_imported() or "").upper())
            return (_Listed(each) if type(each) is str else each for each in plain.__iter__(self))

    return Spied


def _marking_searches(listdir: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(listdir)
    def marking(path: Any = None) -> Any:
        is_search = str(sys._getframe(1).f_globals.get("__name__")).startswith(_SEARCHERS)
        return listdir(path + SEARCH_MARK if is_search and isinstance(path, str) else path)

    return marking


@functools.cache
def _add_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        is_remote = event == "socket.connect" and isinstance(arguments[1], tuple)
        if not (is_remote or event in _STARTS) or not _listening or library_being_imported():
            return
        if sys._getframe(1).f_globals.get("__package__") == __package__:  # a scenario's own fork
            return
        if is_remote:
            _listening[-1].hosts.add(str(arguments[1][0]))
        else:
            _listening[-1].prefixes.add("")  # which of them the program reads cannot be seen

    sys.addaudithook(hook)
