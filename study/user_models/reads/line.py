"""How a worker asks the run's snapshot: by a socket on the user's machine, or through a relay."""

import os
import secrets
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from pathlib import PurePath
from typing import Any

from wattsweep.study.user_models.reads.project import NO_INPUTS, Project, as_prefixes, is_within
from wattsweep.study.user_models.reads.snapshot import Snapshot
from wattsweep.study.user_models.reads.states import ABSENT, Entry, Kind, kind_and_name

Question = tuple[Any, ...]
"""The name of a method of `Snapshot`, and its arguments."""
Ask = Callable[[Question], Any]
_SOCKET_PATH_ROOM = 30
"""A socket's path may have 103 bytes, and a scenario's own temporary folder lies below ours."""
_FOR_OTHER_MACHINES: dict[str, Any] = {
    "entry": Entry(),
    "listing": {},
    "file": (Entry(), ABSENT),
    "content": None,
    "before_replacing": None,
    "note_written": None,
    "was_written": False,
}
"""The questions about a path, and their answers where the path is private."""


@dataclass(frozen=True)
class Line:
    """All that a worker needs to reach a run's snapshot."""

    project: Project
    store: str
    working_folder: Entry
    """By which a worker tells whether it sees the user's disk."""
    scratch: str
    """The run's temporary folder."""
    address: str
    key: bytes
    relay: Ask | None = None

    def connect(self) -> tuple[Ask, bool]:
        """Also says whether this is the user's machine."""
        try:
            connection = Client(self.address, authkey=self.key)
        except (OSError, ValueError):
            if self.relay is None:
                raise
            return self.relay, False

        def ask(question: Question) -> Any:
            connection.send(question)
            return connection.recv()

        return ask, True


@contextmanager
def served(snapshot: Snapshot, relay: Ask | None = None, pin: bool = True) -> Iterator[Line]:
    """`pin` copies the project's small files now, so that an edit during the run reaches no one."""
    parent = tempfile.gettempdir()
    is_unfit = os.name == "posix" and len(os.fsencode(parent)) > _SOCKET_PATH_ROOM
    scratch = os.path.realpath(tempfile.mkdtemp(prefix="ws-", dir="/tmp" if is_unfit else parent))
    key = secrets.token_bytes(32)
    address = None if sys.platform == "win32" else os.path.join(scratch, "line")
    try:
        snapshot.keep_copies_in(tempfile.mkdtemp(dir=scratch), pin)
        with Listener(address, backlog=128, authkey=key) as listener:
            ended = threading.Event()
            threading.Thread(target=_accept, args=(listener, snapshot, ended), daemon=True).start()
            seen = Entry.at(snapshot.project.working_folder)
            try:
                yield Line(
                    snapshot.project, snapshot.store, seen, scratch, listener.address, key, relay
                )
            finally:
                ended.set()
                with suppress(OSError):
                    Client(listener.address).close()  # wakes the thread
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def answer(snapshot: Snapshot, question: Question) -> Any:
    found = getattr(snapshot, question[0])
    return found(*question[1:]) if callable(found) else found


def answer_another_machine(snapshot: Snapshot, question: Question) -> Any:
    """It never gets the whole environment, the system's files, or hidden ones such as `~/.ssh`."""
    name, subject = question[:2]
    if name == "variable" or (
        name == "states" and all(kind_and_name(key)[0] == Kind.MODULE for key in subject)
    ):
        return answer(snapshot, question)
    if is_private(os.path.normpath(subject), snapshot.project):
        return _FOR_OTHER_MACHINES[name]
    return answer(snapshot, question) if name in _FOR_OTHER_MACHINES else None


def is_private(path: str, project: Project) -> bool:
    """A hidden file counts as the project's, unless the project is the whole home folder."""
    home = os.path.expanduser("~")
    own = [each for each in project.folders if not is_within(home, as_prefixes([each]))]
    if is_within(path, as_prefixes(own)) or any(is_within(each, path + os.sep) for each in own):
        return False
    return is_within(path, NO_INPUTS) or any(part.startswith(".") for part in PurePath(path).parts)


def _accept(listener: Listener, snapshot: Snapshot, ended: threading.Event) -> None:
    while not ended.is_set():
        with suppress(OSError, EOFError, AuthenticationError):
            arguments = listener.accept(), snapshot
            threading.Thread(target=_talk, args=arguments, daemon=True).start()


def _talk(connection: Connection, snapshot: Snapshot) -> None:
    with connection, suppress(OSError, EOFError):
        while True:
            connection.send(answer(snapshot, connection.recv()))
