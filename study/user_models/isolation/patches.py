"""Puts one thing in another's place for a while, and tells whose code is calling."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from wattsweep.study.user_models.reads.project import PACKAGES, is_own_file


@contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _callers() -> Iterator[FrameType]:
    """Innermost first, without the watchers themselves."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if frame.f_globals.get("__package__") != __package__:
            yield frame
        frame = frame.f_back


def is_called_by_user() -> bool:
    """Directly or through the standard library, and not through an installed package."""
    for frame in _callers():
        if is_own_file(file := frame.f_code.co_filename):
            return True
        if file.startswith(PACKAGES):
            return False
    return False


def library_being_imported() -> str | None:
    """The installed package whose import has led to this call, if one has."""
    for frame in _callers():
        if is_own_file(file := frame.f_code.co_filename):
            return None
        if frame.f_code.co_name == "<module>" and not file.startswith("<"):
            name = str(frame.f_globals.get("__name__")).partition(".")[0]
            return None if name == "__main__" else name
    return None
