"""Sees the paths that Python code touches, where the system's own calls cannot be watched."""

import functools
import os
import shlex
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from wattsweep.study.user_models.isolation.actions import SEARCH_MARK, Action, Observer, opening
from wattsweep.study.user_models.isolation.patches import replaced
from wattsweep.study.user_models.reads.project import NO_INPUTS, is_within

_EVENTS = {
    "os.listdir": (Action.LIST,),
    "os.scandir": (Action.LIST,),
    "os.chdir": (Action.LOOK,),
    "os.mkdir": (Action.CREATE,),
    "os.remove": (Action.REMOVE,),
    "os.rmdir": (Action.REMOVE,),
    "os.rename": (Action.MOVE_AWAY, Action.REPLACE),
    "os.truncate": (Action.AMEND,),
    "sqlite3.connect": (Action.UPDATE,),
}
_COMMANDS = {"subprocess.Popen": 1, "os.system": 0, "os.posix_spawn": 1}
"""And the argument that holds the command."""
_LOOKS = [(os, name) for name in ("stat", "lstat", "access")]
_LOOKS += [(os.path, name) for name in ("exists", "isfile", "isdir") if sys.platform == "win32"]
_watches: list["_Watch"] = []


@contextmanager
def python_calls_watched(observer: Observer, this_thread_only: bool = False) -> Iterator[None]:
    _add_hook()
    watch = _Watch(observer, threading.get_ident() if this_thread_only else None)
    with ExitStack() as stack:
        for owner, name in _LOOKS:  # these raise no audit event
            stack.enter_context(replaced(owner, name, watch.looking(getattr(owner, name))))
        _watches.append(watch)
        stack.callback(_watches.remove, watch)
        yield


def follow_fork() -> None:
    """The watch goes on in this process. Forks that the watched code makes are not followed."""
    for watch in _watches:
        watch.process = os.getpid()


class _Watch:
    def __init__(self, observer: Observer, thread: int | None) -> None:
        self._observer, self._thread, self.process = observer, thread, os.getpid()
        self._lock, self._is_busy = threading.RLock(), False

    def tell(self, action: Action, path: Any) -> None:
        if not isinstance(path, str | bytes | os.PathLike) or os.getpid() != self.process:
            return
        if self._thread not in (None, threading.get_ident()):
            return
        with self._lock:
            text = os.fsdecode(path)
            if self._is_busy or "\0" in text or is_within(text, NO_INPUTS):
                return
            self._is_busy = True
            try:
                action = Action.SEARCH if text.endswith(SEARCH_MARK) else action
                self._observer(action, os.path.join(os.getcwd(), text))
            finally:
                self._is_busy = False

    def looking(self, look: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(look)
        def watched(path: Any, *arguments: Any, **options: Any) -> Any:
            if options.get("dir_fd") is None:
                self.tell(Action.LOOK, path)
            return look(path, *arguments, **options)

        return watched

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            self.tell(opening(arguments[2]), arguments[0])
        elif event in _EVENTS and not _starts_at_a_descriptor(event, arguments):
            for action, path in zip(_EVENTS[event], arguments, strict=False):
                self.tell(action, os.curdir if path is None else path)
        elif event in _COMMANDS:
            program, *words = _words(arguments[_COMMANDS[event]]) or [""]
            for path in filter(os.path.isfile, (shutil.which(program) or "", *words)):
                if os.path.isabs(path) or path.startswith(
                    os.pardir
                ):  # the rest are seen afterwards
                    self.tell(Action.READ, path)


def _starts_at_a_descriptor(event: str, arguments: tuple[Any, ...]) -> bool:
    has_one = event in ("os.mkdir", "os.remove", "os.rmdir", "os.rename")
    return has_one and arguments[-1] not in (None, -1)


def _words(command: Any) -> list[str]:
    parts = [command] if isinstance(command, str | bytes | os.PathLike) else command
    words = []
    for part in map(os.fsdecode, parts):
        words.append(part)
        with suppress(ValueError):
            words += [
                word.rpartition("=")[2] for word in shlex.split(part, posix=os.name == "posix")
            ]
    return words


@functools.cache
def _add_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        for watch in _watches:
            watch.hear(event, arguments)

    sys.addaudithook(hook)
