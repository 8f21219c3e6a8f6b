"""Where the user's paths lie within a scenario's own copy of the disk."""

import io
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import cloudpickle

from wattsweep.study.user_models.reads.project import NO_INPUTS, is_within


@dataclass(frozen=True)
class Mirror:
    root: str

    def inside(self, path: str) -> str:
        if sys.platform == "win32":
            return f"{self.root}\\{path.replace(':', '', 1).lstrip(os.sep)}"
        return self.root + path.rstrip("/")

    def outside(self, path: str) -> str | None:
        """None for a path that is not in the mirror."""
        if not is_within(path, self.root + os.sep):
            return None
        rest = path[len(self.root) :]
        if sys.platform == "win32":
            return f"{rest[1]}:{rest[2:] or os.sep}" if rest[2:3] in os.sep and rest else rest
        return rest or "/"

    def unmentioned(self, text: str) -> str:
        """With the paths in it as the user knows them."""
        return text.replace(self.root, "") if sys.platform != "win32" else text


mirror: Mirror | None = None
"""That of this process, if it runs a scenario."""


def here(path: str | Path) -> Path:
    """The path by which this process reaches one of the user's machine."""
    text = str(path)
    is_mirrored = mirror and Path(text).is_absolute() and mirror.outside(text) is None
    if mirror and is_mirrored and not is_within(text, NO_INPUTS):
        return Path(mirror.inside(text))
    return path if isinstance(path, Path) else Path(path)  # planning asks this for each point


def as_the_user_knows(text: str) -> str:
    return mirror.unmentioned(text) if mirror else text


def marking_paths(pickler: Any, is_moved: Callable[[str], bool]) -> Any:
    """A kind of pickler, in whose pickles `loads_with_paths` can replace the chosen paths."""

    class Marking(pickler):
        def persistent_id(self, each: Any) -> Any:
            is_path = isinstance(each, PurePath)
            if (is_path or type(each) is str) and is_moved(str(each)):
                return is_path, os.fsencode(each)
            return None

    return Marking


def dumps_for_the_user(value: Any) -> bytes:
    """For a value that leaves a scenario's process, and may hold paths of its mirror."""
    root = mirror.root if mirror else os.devnull
    marking_paths(cloudpickle.Pickler, lambda path: path.startswith(root))(
        file := io.BytesIO()
    ).dump(value)
    return file.getvalue()


def loads_with_paths(content: bytes, moved: Callable[[str], str | Path]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, marked: tuple[bool, bytes]) -> Any:
            return (Path if marked[0] else str)(moved(os.fsdecode(marked[1])))

    return Unpickler(io.BytesIO(content)).load()
