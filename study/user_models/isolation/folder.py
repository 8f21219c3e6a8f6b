"""A scenario's own copy of the user's disk. A file appears in it when it is first asked for.

Until its content is wanted it is hollow: of the right size and time, and taking no room. A large
file that is only read is a link. After a scenario, what it touched is put back.
"""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from wattsweep.study.user_models.code.mirror import Mirror
from wattsweep.study.user_models.reads.origin import Origin
from wattsweep.study.user_models.reads.project import is_within
from wattsweep.study.user_models.reads.snapshot import SMALL_BYTES
from wattsweep.study.user_models.reads.states import FOLDER, Entry

LONG_AGO_NS = 10**18
"""The access time of a file that nothing has read yet."""
_MOST_BYTES_COPIED = 256_000_000


@dataclass(frozen=True)
class SavedFolder:
    tick: int
    touched: dict[str, int]
    copies: dict[str, str | None]
    """For each changed path: a copy of the file, `FOLDER`, or None where it was removed."""


class Folder:
    """Its methods take the paths of the user's machine."""

    def __init__(self, root: str, origin: Origin) -> None:
        self.mirror = Mirror(os.path.join(root, "fs"))
        self.inside = self.mirror.inside
        self.placed: dict[str, Entry] = {}
        """Each file as we put it there."""
        self.links: set[str] = set()
        self._root, self._origin = root, origin
        self._known: set[str] = set()
        self._listed: set[str] = set()
        self._hollow: set[str] = set()
        self._touched: dict[str, int] = {}
        self._tick = self._bytes_copied = 0
        os.mkdir(self.mirror.root)

    def reach(self, path: str) -> None:
        if path in self._known:
            return
        if (parent := os.path.dirname(path)) == path:
            os.makedirs(self.inside(path), exist_ok=True)
        else:
            self.reach(parent)
            if self._origin.entry(parent).is_folder and not os.path.islink(self.inside(parent)):
                with suppress(OSError):  # the scenario has removed the folder, or has such a file
                    self._place(path, self._origin.entry(path))
        self._known.add(path)

    def populate(self, folder: str) -> None:
        self.reach(folder)
        if folder not in self._listed and self._origin.entry(folder).is_folder:
            with self._unnoticed_in(folder):
                for name in self._origin.names(folder):
                    self.reach(os.path.join(folder, name))
            self._listed.add(folder)

    def fill(self, path: str, to_change: bool = False) -> bool:
        """Gives a file its content. False if that has changed on the user's machine meanwhile."""
        self.reach(path)
        is_unfit_link = path in self.links and (to_change or not self._origin.is_here(path))
        if not (path in self._hollow or is_unfit_link) or self.is_changed(path):
            return True
        with self._unnoticed_in(os.path.dirname(path)):
            return self._fill(path, to_change)

    def _fill(self, path: str, to_change: bool) -> bool:
        self._origin.digest(path)
        entry, target = self._origin.entry(path), self.inside(path)
        self._take_out(path)
        is_spared = entry.size > min(SMALL_BYTES, _MOST_BYTES_COPIED - self._bytes_copied)
        if is_spared and not to_change and self._origin.is_here(path) and self.link(path):
            return True
        is_whole = self._origin.fetch(path, target)
        self._bytes_copied += 0 if to_change else entry.size
        self._stamp(path, entry)
        if not is_whole:
            self._hollow.add(path)
        return is_whole

    def fill_all_below(self, folder: str) -> None:
        self.populate(folder)
        for name in self._origin.names(folder):
            if self._origin.entry(path := os.path.join(folder, name)).is_folder:
                self.fill_all_below(path)
            self.fill(path, to_change=True)
            self.touch(path)

    def link(self, path: str) -> bool:
        """Windows makes links only for some users."""
        self._take_out(path)
        with suppress(OSError):
            os.symlink(path, self.inside(path))
            self.links.add(path)
            self.placed[path] = _status(self.inside(path))
        return path in self.links

    def unlink(self, path: str) -> None:
        """Before a file is written anew, which must not reach the user's own."""
        if path in self.links and not self.is_changed(path):
            self._take_out(path)
            self._place(path, self._origin.entry(path))

    def touch(self, path: str) -> None:
        self._tick += 1
        self._touched[path] = self._tick

    def is_changed(self, path: str) -> bool:
        return _status(self.inside(path)) != self.placed.get(path, Entry())

    def is_touched_since(self, path: str, saved: SavedFolder) -> bool:
        return self._touched.get(path, saved.tick + 1) > saved.tick

    def is_link(self, path: str) -> bool:
        return stat.S_ISLNK(self.placed.get(path, Entry()).mode) and not self.is_changed(path)

    def is_hollow(self, path: str) -> bool:
        return path in self._hollow and not self.is_changed(path)

    def changes(self) -> Iterator[tuple[str, Entry]]:
        """The paths that are not as on the user's machine, and what is there now."""
        for path in sorted({each for top in self._touched for each in self._with_all_below(top)}):
            now = _status(self.inside(path))
            if now.is_folder and self._origin.entry(path).is_folder:
                continue
            if self.is_changed(path) or (not now.exists and self._origin.entry(path).exists):
                yield path, now

    def save(self) -> SavedFolder:
        copies: dict[str, str | None] = {}
        for path, now in self.changes():
            self._known.add(path)
            copies[path] = FOLDER if now.is_folder else None
            if now.is_file or stat.S_ISLNK(now.mode):
                copy = os.path.join(tempfile.mkdtemp(dir=self._root), "saved")
                copies[path] = shutil.copy2(self.inside(path), copy, follow_symlinks=False)
        return SavedFolder(self._tick, dict(self._touched), copies)

    def restore(self, saved: SavedFolder) -> None:
        for path in sorted(path for path, tick in self._touched.items() if tick > saved.tick):
            self._forget(path)
        self._touched = dict(saved.touched)
        for path, copy in saved.copies.items():
            if path not in self._known:
                self.reach(os.path.dirname(path))
                self._known.add(path)
                if copy == FOLDER:
                    os.mkdir(self.inside(path))
                elif copy:
                    shutil.copy2(copy, self.inside(path), follow_symlinks=False)

    @contextmanager
    def _unnoticed_in(self, folder: str) -> Iterator[None]:
        """Python lists a folder anew for its imports once the folder's time has changed."""
        before = _status(self.inside(folder))
        yield
        if before.is_folder:
            os.utime(self.inside(folder), ns=(before.modified_ns, before.modified_ns))

    def _place(self, path: str, entry: Entry) -> None:
        if not entry.exists or os.path.lexists(target := self.inside(path)):
            return
        if entry.is_file:
            with open(target, "xb") as file:
                file.truncate(entry.size)
            self._stamp(path, entry)
            self._hollow.add(path)
        elif entry.is_folder and not self._is_an_environment(path):
            os.mkdir(target)
        else:
            self.link(path)
            self.links.discard(path)  # it is no file that could be copied

    def _is_an_environment(self, folder: str) -> bool:
        """A copy of its Python would not run."""
        holds_project = is_within(self._origin.project.working_folder, folder + os.sep)
        return os.path.isfile(os.path.join(folder, "pyvenv.cfg")) and not holds_project

    def _stamp(self, path: str, entry: Entry) -> None:
        os.utime(target := self.inside(path), ns=(LONG_AGO_NS, entry.modified_ns))
        os.chmod(target, stat.S_IMODE(entry.mode))
        self.placed[path] = _status(target)

    def _take_out(self, path: str) -> None:
        if _status(target := self.inside(path)).is_folder:
            shutil.rmtree(target, ignore_errors=True)
        else:
            with suppress(OSError):
                os.unlink(target)
        self._hollow.discard(path)
        self.links.discard(path)
        self.placed.pop(path, None)

    def _forget(self, path: str) -> None:
        gone = [path]
        if _status(self.inside(path)).is_folder or self._origin.entry(path).is_folder:
            gone += [each for each in self._known if each.startswith(path + os.sep)]
        for each in gone:
            self._take_out(each)
            self._known.discard(each)
            self._listed -= {each, os.path.dirname(each)}

    def _with_all_below(self, path: str) -> Iterator[str]:
        yield path
        if _status(self.inside(path)).is_folder:
            for name in os.listdir(self.inside(path)):
                yield from self._with_all_below(os.path.join(path, name))


def _status(path: str) -> Entry:
    """Of a link itself."""
    try:
        found = os.lstat(path)
    except (OSError, ValueError):
        return Entry()
    return Entry(found.st_mode, found.st_size, found.st_mtime_ns, found.st_ino)
