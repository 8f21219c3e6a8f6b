"""The user's machine, as a worker knows it."""

import os
import shutil
from functools import cache

from wattsweep.study.user_models.reads.libraries import Libraries
from wattsweep.study.user_models.reads.line import Line
from wattsweep.study.user_models.reads.snapshot import CHUNK_BYTES, OWN_MODULE
from wattsweep.study.user_models.reads.states import Entry, Kind


class Origin:
    """Asks the run's snapshot each thing once."""

    def __init__(self, line: Line) -> None:
        self.line, self.project = line, line.project
        self._ask, is_same_machine = line.connect()
        self.is_in_sight = Entry.at(self.project.working_folder).inode == line.working_folder.inode
        """Whether this worker sees the user's disk, as its own or as a shared one."""
        self.is_far = not (is_same_machine and self.is_in_sight)
        self._entries: dict[str, Entry] = {}
        self._modules: dict[str, str] = {}
        self._libraries = Libraries()
        self._once = cache(self._ask)

    def entry(self, path: str) -> Entry:
        if path not in self._entries:
            self._entries[path] = self._ask(("entry", path))
        return self._entries[path]

    def names(self, folder: str) -> list[str]:
        listing = self._once(("listing", folder))
        for name, entry in listing.items():
            self._entries.setdefault(os.path.join(folder, name), entry)
        return list(listing)

    def digest(self, path: str) -> str:
        self._entries[path], digest = self._once(("file", path))
        return digest

    def is_here(self, path: str) -> bool:
        """Whether this machine has that very file."""
        return Entry.at(path) == self.entry(path)

    def fetch(self, path: str, target: str) -> bool:
        """False if its content of this run is no longer to be had."""
        with open(target, "wb") as file:
            while (chunk := self._ask(("content", path, file.tell()))) is not None:
                file.write(chunk)
                if len(chunk) < CHUNK_BYTES:
                    return True
        return False

    def deliver(self, file: str, path: str, appended_from: int | None) -> None:
        """Puts a scenario's file where it was meant to go. What it appended is appended."""
        self._once(("before_replacing", path))
        path = os.path.realpath(path)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        if appended_from is not None:
            with open(file, "rb") as source, open(path, "ab", buffering=0) as target:
                source.seek(appended_from)
                shutil.copyfileobj(source, target, CHUNK_BYTES)
            return
        arriving = os.path.join(os.path.dirname(path), f".wattsweep-{os.urandom(6).hex()}")
        try:
            os.replace(shutil.copy(file, arriving), path)
        finally:
            if os.path.lexists(arriving):
                os.unlink(arriving)

    def deliver_folder(self, path: str) -> None:
        self._once(("before_replacing", path))
        os.makedirs(path, exist_ok=True)

    def note_written(self, path: str) -> None:
        self._once(("note_written", path))

    def was_written(self, path: str) -> bool:
        return self._ask(("was_written", path))

    def variable(self, name: str) -> str | None:
        return self._once(("variable", name))

    def environment(self) -> dict[str, str]:
        """Another machine keeps its own, and asks for the variables that the code names."""
        return dict(os.environ) if self.is_far else self._once(("environment",)).copy()

    def modules(self, names: set[str]) -> dict[str, str]:
        """Their states. A library's is that of this machine."""
        if new := sorted(names - self._modules.keys()):
            states = self._ask(("states", [Kind.MODULE.of(name) for name in new]))
            for name, state in zip(new, states, strict=True):
                is_own = state.startswith(OWN_MODULE)
                self._modules[name] = state if is_own else self._libraries.state(name)
        return {Kind.MODULE.of(name): self._modules[name] for name in names}
