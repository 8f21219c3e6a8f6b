"""The user's files and environment as one run sees them: each is looked at once.

Stored answers are verified against it, and scenarios get their files from it. So no answer of a
run can stand on another content of a file than the others do.
"""

import os
import shutil
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

from wattsweep.study.user_models.reads.libraries import Libraries
from wattsweep.study.user_models.reads.project import Project
from wattsweep.study.user_models.reads.states import (
    ABSENT,
    DIGEST_LENGTH,
    FOLDER,
    Entry,
    Kind,
    digest_of,
    file_digest,
    kind_and_name,
    listing_state,
    variable_state,
    variables_state,
)

SMALL_BYTES = 16_000_000
"""A larger file is not copied, unless a scenario writes to it or its worker cannot see it."""
CHUNK_BYTES = 16_000_000
OWN_MODULE = "own "
_MOST_BYTES_KEPT = 500_000_000
_ENTRIES_AT_THE_START, _BYTES_AT_THE_START = 2000, 64_000_000


class Snapshot:
    def __init__(self, project: Project, store: str = "") -> None:
        self.project, self.store = project, store
        self.environment = dict(os.environ)
        self._libraries = Libraries()
        self._entries: dict[str, Entry] = {}
        self._names: dict[str, list[str]] = {}
        self._folded: dict[str, set[str]] = {}
        self._digests: dict[str, str] = {}
        self._states: dict[str, str] = {}
        self._copies: dict[str, str] = {}
        self._written: set[str] = set()
        self._shelf: str | None = None
        self._bytes_kept = 0
        self._lock = threading.RLock()

    def keep_copies_in(self, shelf: str, at_once: bool) -> None:
        """`at_once`: of the nearest small files. The others are copied when first asked for."""
        self._shelf = shelf
        for count, path in enumerate(self._walk() if at_once else ()):
            if count > _ENTRIES_AT_THE_START:
                break
            size = self.entry(path).size
            if size <= min(SMALL_BYTES, _BYTES_AT_THE_START - self._bytes_kept):
                self._keep(path)

    def entry(self, path: str) -> Entry:
        if path not in self._entries:
            folder, name = os.path.split(path)
            is_later = name and folder in self._folded and name.lower() not in self._folded[folder]
            self._entries.setdefault(path, Entry() if is_later else Entry.at(path))
        return self._entries[path]

    def names(self, folder: str) -> list[str]:
        if folder not in self._names:
            names = []
            with suppress(OSError, ValueError):
                names = os.listdir(folder) if self.entry(folder).is_folder else []
                self._folded.setdefault(folder, {name.lower() for name in names})
            self._names.setdefault(folder, names)
        return self._names[folder]

    def listing(self, folder: str) -> dict[str, Entry]:
        return {name: self.entry(os.path.join(folder, name)) for name in self.names(folder)}

    def file(self, path: str) -> tuple[Entry, str]:
        """With the digest of its content, which from now on is the only one in this run."""
        with self._lock:
            if path not in self._digests and self.entry(path).is_file:
                if path not in self._copies:
                    self._entries[path] = Entry.at(path)  # nobody has seen an earlier content
                self._digests[path] = file_digest(self._copies.get(path, path), None)
            entry = self.entry(path)
            return entry, self._digests.get(path, FOLDER if entry.is_folder else ABSENT)[
                :DIGEST_LENGTH
            ]

    def full_digest(self, path: str) -> str | None:
        self.file(path)
        return self._digests.get(path)

    def content(self, path: str, offset: int) -> bytes | None:
        """None if the file has changed, and there is no copy from before."""
        if self.entry(path).size <= min(SMALL_BYTES, _MOST_BYTES_KEPT - self._bytes_kept):
            self._keep(path)
        with suppress(OSError), open(self._copies.get(path, path), "rb") as file:
            file.seek(offset)
            chunk = file.read(CHUNK_BYTES)
            if path in self._copies or Entry.at(path) == self.entry(path):
                return chunk
        return None

    def before_replacing(self, path: str) -> None:
        """A scenario's file is about to arrive, which the other scenarios must not see."""
        with self._lock:
            self._keep(path, by_link=True)
            while (folder := os.path.dirname(path)) != path and not self.entry(path).exists:
                self.names(path := folder)

    def note_written(self, path: str) -> None:
        """By a scenario, outside of its own folder."""
        self._written.add(path)

    def was_written(self, path: str) -> bool:
        return path in self._written

    def variable(self, name: str) -> str | None:
        return self.environment.get(name)

    def states(self, keys: Sequence[str]) -> list[str]:
        return [self.state(key) for key in keys]

    def state(self, key: str) -> str:
        if key not in self._states:
            self._states[key] = self._state(*kind_and_name(key))
        return self._states[key]

    def _state(self, kind: str, name: str) -> str:
        path = self.project.path_of(name)
        match kind:
            case Kind.FILE | Kind.LEFT:
                return self.file(path)[1]
            case Kind.PATH:
                return self.entry(path).state
            case Kind.STAMP:
                return digest_of(self.entry(path)[1:3])
            case Kind.LISTING:
                return listing_state(path, self.names(path), self.store)
            case Kind.MODULE:
                return self._own_module(name) or self._libraries.state(name)
            case Kind.VARIABLE:
                return variable_state(name, self.environment.get(name))
            case Kind.VARIABLES:
                return variables_state(name, self.environment)
        return ABSENT if kind == Kind.KEPT else "unknown"

    def _own_module(self, name: str) -> str | None:
        """Which file an import of it would find first. Its content counts as any file's does."""
        for folder in (*self.project.script_folders, *self.project.import_path):
            for file in (os.path.join(name, "__init__.py"), f"{name}.py"):
                if self.entry(path := os.path.join(folder, file)).is_file:
                    return OWN_MODULE + self.project.name_of(path)
        return None

    def _keep(self, path: str, by_link: bool = False) -> None:
        with self._lock, suppress(OSError):
            if path in self._copies or not self._shelf or not self.entry(path).is_file:
                return
            if path not in self._digests:
                self._entries[path] = Entry.at(path)
            copy = os.path.join(self._shelf, str(len(self._copies)))
            if not (by_link and self.entry(path).size > SMALL_BYTES and _linked(path, copy)):
                shutil.copyfile(path, copy)
            if Entry.at(path) == self.entry(path):
                self._copies[path] = copy
                self._bytes_kept += self.entry(path).size
            else:
                os.unlink(copy)

    def _walk(self) -> Iterator[str]:
        pending = deque(self.project.folders)
        while pending:
            folder = pending.popleft()
            for name in self.names(folder):
                yield (path := os.path.join(folder, name))
                if self.entry(path).is_folder and path != self.store and not is_a_tools(path):
                    pending.append(path)


def is_a_tools(folder: str) -> bool:
    """Whether a folder is that of Git, of an environment or of a cache, and so holds no data."""
    is_environment = any(
        os.path.exists(os.path.join(folder, mark)) for mark in ("pyvenv.cfg", "conda-meta")
    )
    return is_environment or os.path.basename(folder).startswith((".", "__pycache__", "node_mod"))


def _linked(path: str, copy: str) -> bool:
    with suppress(OSError):
        os.link(os.path.realpath(path), copy)
        return True
    return False
