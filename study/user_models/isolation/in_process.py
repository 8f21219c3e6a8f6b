"""Records what the reader of an input stands on. It runs in the driver, once for all scenarios."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.user_models.isolation.actions import Action
from wattsweep.study.user_models.isolation.python_calls import python_calls_watched
from wattsweep.study.user_models.isolation.spies import Asked, reads_of, spying
from wattsweep.study.user_models.reads.snapshot import Snapshot
from wattsweep.study.user_models.reads.states import Entry, Kind, Reads

_KINDS = {
    Action.READ: Kind.FILE,
    Action.UPDATE: Kind.FILE,
    Action.LIST: Kind.LISTING,
    Action.LOOK: Kind.PATH,
}


def recorded(
    read: Callable[[], Any], declared: Iterable[Path], snapshot: Snapshot, is_users: bool
) -> tuple[Any, Reads]:
    """Its value, and the states of its declared files. A user's reader is watched besides."""
    reads: Reads = {}
    files, written, asked = set(), set(), Asked()

    def note(action: Action, given: str) -> None:
        path = os.path.normpath(given)
        if action in (Action.REPLACE, Action.CREATE):
            written.add(path)
        elif action in _KINDS and path not in written and "__pycache__" not in path:
            key = _KINDS[action].of(snapshot.project.name_of(path))
            reads[key] = snapshot.state(key)
            files.update([path] if _KINDS[action] is Kind.FILE else [])

    for path in declared:
        note(Action.LIST if path.is_dir() else Action.READ, str(path))
    with ExitStack() as stack:
        if is_users:
            asked = stack.enter_context(spying())
            stack.enter_context(python_calls_watched(note, this_thread_only=True))
        value = read()
    for file in files - written:
        if snapshot.entry(file).is_file and Entry.at(file) != snapshot.entry(file):
            raise InputError(f"{file} changed while it was being read. Run the study again.")
    return value, reads | reads_of(asked, snapshot.environment)
