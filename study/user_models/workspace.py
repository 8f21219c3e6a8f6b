"""Puts a function's input files where it finds them, on a worker that may not see the originals."""

import os
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.notes import warn

Where = Callable[[Path], Path]
"""From a path on the machine that started the study to the same file here."""
_opened: list[dict[str, bool]] = []
"""For the function that is running: each file that it opened, and whether first to read it."""


@dataclass(frozen=True)
class PackedFiles:
    """Files by their path. Their content is read only when they are sent to a worker."""

    stamps: dict[Path, tuple[int, int] | None]
    content: dict[Path, bytes] | None = None

    def __getstate__(self) -> dict[str, Any]:
        if self.content is not None:
            return vars(self)
        content = {path: path.read_bytes() for path in self.stamps}
        if not self.is_here():
            raise InputError("an input file changed while it was being read. Run the study again")
        return vars(replace(self, content=content))

    def is_here(self) -> bool:
        return all(_stamp(path) == stamp for path, stamp in self.stamps.items())


def pack(paths: Mapping[str, Path], options: None = None) -> PackedFiles:
    """A `Source`'s reader. Of a folder it takes all but the hidden files."""
    files = [file for path in paths.values() for file in _files_at(path)]
    return PackedFiles({file: _stamp(file) for file in files})


@contextmanager
def workspace(
    packs: Collection[PackedFiles], working_folder: Path, folders: Iterable[Path] = ()
) -> Iterator[Where]:
    """In the user's own folders where this machine has them, and else in a copy of their layout."""
    is_sent = any(each.content is not None for each in packs)
    if not is_sent or (working_folder.is_dir() and all(each.is_here() for each in packs)):
        with chdir(working_folder):
            yield lambda path: path
        return
    with tempfile.TemporaryDirectory(prefix="wattsweep-", ignore_cleanup_errors=True) as root:

        def where(path: Path) -> Path:
            return Path(root, *path.parts[1:])

        for folder in (working_folder, *folders):
            where(folder).mkdir(parents=True, exist_ok=True)
        for path, content in (item for each in packs for item in (each.content or {}).items()):
            where(path).parent.mkdir(parents=True, exist_ok=True)
            where(path).write_bytes(content)
        with chdir(where(working_folder)):
            yield where


@contextmanager
def unlisted_reads_reported(packs: Collection[PackedFiles], folder: Path) -> Iterator[None]:
    """A change to such a file would go unnoticed, and a stored result would pass for current."""
    _watch_opening()
    _opened.append({})
    try:
        yield
    finally:
        opened = _opened.pop()
    known = {path for each in packs for path in each.stamps}
    for name in (name for name, was_read in opened.items() if was_read):
        path = Path(name).absolute()
        is_data = path.suffix not in (".py", ".pyc", "") and path.is_relative_to(folder)
        is_installed = "site-packages" in path.parts or path.is_relative_to(sys.base_prefix)
        if is_data and not is_installed and path.is_file():
            path = path.parent.resolve() / path.name
            if path not in known and not any(
                part.startswith(".") for part in path.relative_to(folder).parts
            ):
                warn(
                    f"The function read {path.relative_to(folder)}, which is no input, so "
                    "a change to that file will go unnoticed. Make it or its folder an argument."
                )


@cache
def _watch_opening() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if _opened and event == "open" and isinstance(arguments[0], str | os.PathLike):
            is_reading = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            _opened[-1].setdefault(os.fsdecode(arguments[0]), is_reading)

    sys.addaudithook(hook)


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return [
        each
        for each in sorted(path.rglob("*"))
        if each.is_file()
        and not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
    ]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
