"""Stands in for the watch on system calls, where there is none, as on macOS and Windows.

Subprocesses and compiled libraries then ask for nothing. So the whole project is laid out
beforehand, and the files' times tell afterwards what they did. In doubt a file is an input.
"""

import os
from collections import deque
from contextlib import suppress

from wattsweep.study.user_models.isolation.actions import Action
from wattsweep.study.user_models.isolation.folder import LONG_AGO_NS, Folder
from wattsweep.study.user_models.isolation.ledger import Ledger
from wattsweep.study.user_models.reads.origin import Origin
from wattsweep.study.user_models.reads.snapshot import SMALL_BYTES, is_a_tools
from wattsweep.study.user_models.reads.states import Kind, digest_of

_MOST_ENTRIES = 20_000
_NEIGHBOURS_LINKED = 200
_A_FOLDER = ()


class Survey:
    def __init__(self, folder: Folder, ledger: Ledger, origin: Origin) -> None:
        self._folder, self._ledger, self._origin = folder, ledger, origin
        self._folders: set[str] = set()
        self._before: dict[str, tuple[int, ...]] = {}

    def lay_out(self) -> None:
        """Before each scenario. What is there already is left alone."""
        folder, origin, count = self._folder, self._origin, 0
        pending = deque(origin.project.folders)
        while pending and count < _MOST_ENTRIES:
            self._folders.add(above := pending.popleft())
            folder.populate(above)
            for name in origin.names(above):
                entry, count = origin.entry(path := os.path.join(above, name)), count + 1
                if entry.is_file:
                    self._lay_out_file(path)
                elif entry.is_folder and not is_a_tools(path) and not self._is_stores(path):
                    pending.append(path)
        if pending:
            self._ledger.entries.others[
                Kind.UNKNOWN.of(f"Its project has over {_MOST_ENTRIES:,} files")
            ] = ""
        for path in origin.project.folders if origin.is_in_sight else ():
            self._link_neighbours(path)
        self._before = self._picture()

    def on(self, action: Action, given: str) -> None:
        """An `Observer` for Python's own calls, before which another program may have written."""
        if path := self._folder.mirror.outside(os.path.normpath(given)):
            self._catch_up(path, is_read=False)
        self._ledger.on(action, given)
        if path is None:
            return
        self._folders.add(os.path.dirname(path))
        files = [path] if action is Action.LOOK else []
        if action is Action.LIST and path not in self._folders:
            self._folders.add(path)
            files = [os.path.join(path, name) for name in self._origin.names(path)]
        for file in files:  # a library may open what Python has looked at
            if self._origin.entry(file).is_file:
                self._lay_out_file(file)

    def catch_up(self) -> None:
        """After a scenario, or a part of its top level."""
        now = self._picture()
        for path in now.keys() | self._before.keys() | self._folder.placed.keys():
            self._catch_up(path, is_read=not self._ledger.notes_access)
            is_as_placed = path in self._folder.placed and not self._folder.is_changed(path)
            is_users_folder = now.get(path) == _A_FOLDER and self._origin.entry(path).is_folder
            if now.get(path) != self._before.get(path) and not (is_as_placed or is_users_folder):
                self._folder.touch(path)
        self._before = now

    def _picture(self) -> dict[str, tuple[int, ...]]:
        """Of the folders that are laid out, and of those that were made in them."""
        found: dict[str, tuple[int, ...]] = {}
        pending = list(self._folders)
        while pending:
            above = pending.pop()
            with suppress(OSError), os.scandir(self._folder.inside(above)) as entries:
                for each in entries:
                    path = os.path.join(above, each.name)
                    if each.is_dir(follow_symlinks=False):
                        found[path] = _A_FOLDER
                        pending += [] if path in self._folders else [path]
                    else:
                        status = each.stat(follow_symlinks=False)
                        found[path] = status.st_size, status.st_mtime_ns, status.st_ino
        return found

    def _catch_up(self, path: str, is_read: bool) -> None:
        """Notes whether a file of the user's was read or written unseen."""
        folder, entries, place = self._folder, self._ledger.entries, (path, True)
        is_unfilled = path in folder.links or folder.is_hollow(path)
        if place in entries.own or is_unfilled or path not in folder.placed:
            return
        inside, size = folder.inside(path), 0
        try:
            size = (status := os.lstat(inside)).st_size
            is_read = is_read or status.st_atime_ns != LONG_AGO_NS
            if is_read:
                os.utime(inside, ns=(LONG_AGO_NS, status.st_mtime_ns))
        except OSError:  # it may have been moved, and read there
            is_read = True
        if is_read:
            entries.files.setdefault(place, self._origin.digest(path))
        if folder.is_changed(path) and place not in entries.appended | entries.amended:
            folder.touch(path)
            may_hold_the_old = size > folder.placed[path].size or not self._ledger.notes_access
            (entries.amended if may_hold_the_old else entries.own).add(place)

    def _lay_out_file(self, path: str) -> None:
        folder, origin = self._folder, self._origin
        folder.reach(path)
        is_large = origin.entry(path).size > SMALL_BYTES
        if not (is_large and folder.is_hollow(path) and origin.is_here(path) and folder.link(path)):
            folder.fill(path)
        if path in folder.links:
            key = Kind.STAMP.of(origin.project.name_of(path))
            self._ledger.entries.others[key] = digest_of(origin.entry(path)[1:3])

    def _is_stores(self, path: str) -> bool:
        above, name = os.path.split(path)
        return above == self._origin.line.store and name in ("results", "studies", "runs")

    def _link_neighbours(self, path: str) -> None:
        """For `../data/load.csv`: the files beside the project, and those one folder further."""
        above = os.path.dirname(path)
        if above in self._folders or len(names := self._origin.names(above)) > _NEIGHBOURS_LINKED:
            return
        self._folders.add(above)
        for each in (os.path.join(above, name) for name in names if not name.startswith(".")):
            self._folder.reach(each)
            inner = [os.path.join(each, name) for name in self._origin.names(each)]
            for file in [each, *inner] if len(inner) <= _NEIGHBOURS_LINKED else [each]:
                if self._origin.entry(file).is_file:
                    self._lay_out_file(file)
