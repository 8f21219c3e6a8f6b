"""What a process can do to a path."""

import os
from collections.abc import Callable
from enum import Enum, auto

SEARCH_MARK = os.sep + os.curdir + os.sep + os.curdir
"""At the end of a folder that an import searches, which is no listing to depend on."""


class Action(Enum):
    LOOK = auto()
    PROBE = auto()
    """A look at its extended attributes."""
    LIST = auto()
    SEARCH = auto()
    READ = auto()
    UPDATE = auto()
    """Opened to read and to write."""
    APPEND = auto()
    AMEND = auto()
    """Changed without being read, and with some of it kept."""
    REPLACE = auto()
    CREATE = auto()
    """Fails if the path exists."""
    REMOVE = auto()
    MOVE_AWAY = auto()


Observer = Callable[[Action, str], str | None]
"""Is told before the action happens. It may answer with a path to use in place of this one."""


def opening(flags: int) -> Action:
    if flags & getattr(os, "O_PATH", 0):
        return Action.LOOK
    writes = flags & (os.O_WRONLY | os.O_RDWR)
    if flags & getattr(os, "O_DIRECTORY", 0):
        return Action.LOOK if writes else Action.LIST  # a nameless temporary file writes
    if flags & os.O_CREAT and flags & os.O_EXCL:
        return Action.CREATE
    if flags & os.O_TRUNC:
        return Action.REPLACE
    if flags & os.O_WRONLY:
        return Action.APPEND if flags & os.O_APPEND else Action.AMEND
    return Action.UPDATE if writes or flags & os.O_CREAT else Action.READ
