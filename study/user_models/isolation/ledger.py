"""Turns what a scenario does to paths into what it stood on. Order matters: a file that it
writes before it reads it is no input.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from wattsweep.study.user_models.isolation.actions import Action
from wattsweep.study.user_models.isolation.folder import LONG_AGO_NS, Folder
from wattsweep.study.user_models.reads.line import is_private
from wattsweep.study.user_models.reads.origin import Origin
from wattsweep.study.user_models.reads.project import NO_INPUTS, as_prefixes, is_within
from wattsweep.study.user_models.reads.states import (
    ABSENT,
    FOLDER,
    Entry,
    Kind,
    Reads,
    file_digest,
    listing_state,
)

_READING = (Action.READ, Action.UPDATE, Action.MOVE_AWAY)
_KEEPING_CONTENT = (*_READING, Action.APPEND, Action.AMEND)
_HARMLESS = (Action.LOOK, Action.PROBE, Action.LIST, Action.SEARCH, Action.READ)
_NETCDF_MAKES_A_FILE = (Action.READ, Action.PROBE, Action.UPDATE)
"""What it does to an old file before it replaces it. Reading one takes a further opening."""
_PROGRAMS = ("bin", "sbin", "Scripts")
_MOST_LINKS = 20

Place = tuple[str, bool]
"""A path of the user's machine, and whether the scenario has it to itself."""


@dataclass
class Entries:
    """All that a checkpoint has to keep."""

    files: dict[Place, str] = field(default_factory=dict)
    looks: dict[Place, str] = field(default_factory=dict)
    listings: dict[Place, frozenset[str]] = field(default_factory=dict)
    others: Reads = field(default_factory=dict)
    own: set[Place] = field(default_factory=set)
    """Nothing is left of what they held before."""
    appended: set[Place] = field(default_factory=set)
    amended: set[Place] = field(default_factory=set)
    uses: dict[Place, tuple[Action, ...]] = field(default_factory=dict)
    """The first few, other than looks."""
    absolute: set[Place] = field(default_factory=set)
    """Those that would be the same files for a copy of the project."""
    disturbed: set[str] = field(default_factory=set)
    """Inputs that changed during the run."""

    def copy(self) -> "Entries":
        return Entries(**{name: each.copy() for name, each in vars(self).items()})


class Ledger:
    def __init__(self, folder: Folder, origin: Origin, ignored: tuple[str, ...]) -> None:
        self.entries = Entries()
        self.can_redirect = False
        self._folder, self._origin, self._ignored = folder, origin, ignored + NO_INPUTS
        self._project = as_prefixes(origin.project.folders)
        self.notes_access = _notes_access(folder)

    def on(self, action: Action, given: str, links_followed: int = 0) -> str | None:
        """An `Observer`."""
        text = os.path.normpath(given)
        if (path := self._folder.mirror.outside(text)) is None:
            if is_within(text, self._ignored):
                return None
            if not self._is_redirected(action, text):
                self._on_shared(action, text)
                return None
            self.entries.absolute.add((text, True))
        elif os.pardir in given:
            self._reach_detours(given)
        path, is_redirected = path or text, path is None
        if links_followed < _MOST_LINKS and (target := self._through_own_link(action, path)):
            return self.on(action, target, links_followed + 1)
        self._on_own(action, path)
        # One of our links would lead back to this very path.
        is_link = action in _HARMLESS and self._folder.is_link(path)
        return self._folder.inside(path) if is_redirected and not is_link else None

    def reads(self) -> Reads:
        """So far. What was looked for and then written counts only as a file left behind."""
        entries, found = self.entries, dict(self.entries.others)
        for place, digest in entries.files.items():
            found[Kind.FILE.of(self._name(place))] = digest
        for place, state in entries.looks.items():
            if place in entries.files or place in entries.appended or self._was_scratch(place):
                continue
            if place not in entries.own and place not in entries.amended:
                found[Kind.PATH.of(self._name(place))] = state
            elif state == ABSENT and (now := Entry.at(self._at(place))).exists:
                left = FOLDER if now.is_folder else file_digest(self._at(place))
                found[Kind.LEFT.of(self._name(place))] = left
        for place, names in entries.listings.items():
            if not self._was_scratch(place):
                state = listing_state(
                    place[0], self._lasting(place, names), self._origin.line.store
                )
                found[Kind.LISTING.of(self._name(place))] = state
        return found

    def disturbed(self) -> list[str]:
        """Also the files that changed while the scenario had them open."""
        changed = set(self.entries.disturbed)
        for place in self.entries.files.keys() - self._written():
            path, is_own = place
            before, now = self._origin.entry(path), Entry.at(path)
            is_live = path in self._folder.links if is_own else not self._origin.is_far
            if is_live and now != before and now.inode == before.inode:
                changed |= set() if self._origin.was_written(path) else {path}
        return sorted(map(self._origin.project.name_of, changed))

    def appended_from(self, path: str) -> int | None:
        """Where the new part of a file starts, if the scenario has done nothing but append."""
        place = path, True
        is_only_appended = place not in self.entries.own and place not in self.entries.amended
        if place in self.entries.appended and is_only_appended:
            return self._origin.entry(path).size
        return None

    def _on_own(self, action: Action, path: str) -> None:
        folder, place = self._folder, (path, True)
        if "__pycache__" in path:  # never placed, so that a module's source is read
            if action not in _HARMLESS and not os.path.lexists(folder.inside(path)):
                folder.touch(path)
            return
        folder.reach(path)
        is_folder = os.path.isdir(inside := folder.inside(path))
        if (action is Action.CREATE and os.path.lexists(inside)) or (
            is_folder and action in (Action.AMEND, Action.UPDATE, Action.APPEND)
        ):
            return
        if is_folder and action is Action.MOVE_AWAY:
            folder.fill_all_below(path)
            for below in [each for each in folder.placed if each.startswith(path + os.sep)]:
                self._note_file((below, True))
        elif is_folder and action not in (Action.LOOK, Action.PROBE, Action.CREATE):
            folder.populate(path)
        elif action in _KEEPING_CONTENT:
            if not folder.fill(path, to_change=action is not Action.READ):
                self.entries.disturbed.add(path)
        elif action is Action.REPLACE:
            folder.unlink(path)
            uses = self.entries.uses.get(place)
            if uses == _NETCDF_MAKES_A_FILE or (uses == (Action.UPDATE,) and self._is_unread(path)):
                self.entries.files.pop(place, None)
        if action not in _HARMLESS:
            folder.touch(path)
        if is_within(path, self._project) or not is_within(path, NO_INPUTS):
            self._note(action, place, self._origin.entry(path))

    def _on_shared(self, action: Action, path: str) -> None:
        entry, place = Entry.at(path), (path, False)
        if "__pycache__" in path or (action is Action.CREATE and entry.exists):
            return
        if self._origin.is_far and not (entry.is_file and self._may_be_data(path)):
            return  # the worker's own furniture, which the user's machine cannot verify
        if action not in _HARMLESS:
            self._origin.note_written(path)
        is_compiled = action is Action.LOOK and path.endswith(".py")  # its source is not opened
        self._note(Action.READ if is_compiled else action, place, entry)

    def _note(self, action: Action, place: Place, entry: Entry) -> None:
        entries = self.entries
        if action is Action.LIST and os.path.isdir(self._at(place)):
            with suppress(OSError):
                entries.listings.setdefault(place, frozenset(os.listdir(self._at(place))))
        if action is not Action.LOOK:
            entries.uses[place] = (
                *entries.uses.get(place, ())[: len(_NETCDF_MAKES_A_FILE)],
                action,
            )
        if action in _READING and entry.is_file:
            self._note_file(place)
        elif action in (Action.LOOK, Action.LIST, *_READING) and place not in entries.own:
            entries.looks.setdefault(place, entry.state)
        if action in (Action.REPLACE, Action.CREATE, Action.REMOVE, Action.MOVE_AWAY):
            entries.own.add(place)
        elif action is Action.APPEND:
            entries.appended.add(place)
        elif action in (Action.UPDATE, Action.AMEND):
            entries.amended.add(place)
        if action is Action.REMOVE and not self._has_entries(place):
            entries.listings.pop(place, None)  # it was listed in order to be cleared

    def _note_file(self, place: Place) -> None:
        path, is_own = place
        if place in self.entries.own or place in self.entries.files:
            return
        digest = self._origin.digest(path)
        if not is_own and not self._origin.is_here(path):
            digest = _digest_here(path, Entry.at(path))
            is_changed = self._origin.entry(path).exists and not self._origin.is_far
            if is_changed and not self._origin.was_written(path):
                self.entries.disturbed.add(path)
        self.entries.files[place] = digest

    def _is_redirected(self, action: Action, path: str) -> bool:
        """The project's files always. On another machine, also those that only the user has."""
        if not self.can_redirect:
            return False
        if is_within(path, self._project):
            return True
        if not (self._origin.is_far and action in _HARMLESS and self._may_be_data(path)):
            return False
        theirs = self._origin.entry(path)
        if (path, False) in self._written() or not theirs.exists:
            return False
        return theirs.is_file or not os.path.exists(path)

    def _may_be_data(self, path: str) -> bool:
        is_program = os.path.basename(os.path.dirname(path)) in _PROGRAMS
        return not is_program and not is_private(path, self._origin.project)

    def _reach_detours(self, given: str) -> None:
        """`a/../b` needs the folder a."""
        parts = given.split(os.sep)
        for at in (at for at, part in enumerate(parts) if part == os.pardir):
            if path := self._folder.mirror.outside(os.path.normpath(os.sep.join(parts[:at]))):
                self._folder.reach(path)

    def _through_own_link(self, action: Action, path: str) -> str | None:
        is_about_the_link = action in (Action.REMOVE, Action.CREATE, Action.MOVE_AWAY)
        for above in _upwards(os.path.dirname(path) if is_about_the_link else path):
            if (above, True) in self.entries.own and os.path.islink(
                link := self._at((above, True))
            ):
                target = os.path.join(os.path.dirname(link), os.readlink(link))
                return target + path[len(above) :]
        return None

    def _is_unread(self, path: str) -> bool:
        with suppress(OSError):
            is_untouched = os.stat(self._folder.inside(path)).st_atime_ns == LONG_AGO_NS
            return self.notes_access and is_untouched
        return False

    def _has_entries(self, place: Place) -> bool:
        with suppress(OSError):
            return bool(os.listdir(self._at(place)))
        return False

    def _was_scratch(self, place: Place) -> bool:
        """Whether it lay in a folder that the scenario made and removed again."""
        folders = ((each, place[1]) for each in _upwards(place[0]))
        return any(
            each in self.entries.own and not os.path.lexists(self._at(each)) for each in folders
        )

    def _lasting(self, place: Place, names: frozenset[str]) -> set[str]:
        """The names in a folder once the scenario's files have arrived."""
        path, is_own = place
        kept = {name for name in names if not self._was_scratch((os.path.join(path, name), is_own))}
        if not is_own:
            return kept
        return set(self._origin.names(path)) | (kept if self._origin.is_in_sight else set())

    def _written(self) -> set[Place]:
        return self.entries.own | self.entries.appended | self.entries.amended

    def _at(self, place: Place) -> str:
        return self._folder.inside(place[0]) if place[1] else place[0]

    def _name(self, place: Place) -> str:
        is_relative = place[1] and place not in self.entries.absolute
        return self._origin.project.name_of(place[0]) if is_relative else place[0]


def _upwards(path: str) -> Iterator[str]:
    while (above := os.path.dirname(path)) != path:
        yield path
        path = above


@lru_cache(maxsize=4096)
def _digest_here(path: str, _: Entry) -> str:
    return file_digest(path)


def _notes_access(folder: Folder) -> bool:
    """Whether this disk notes at once when a file is read."""
    probe = os.path.join(os.path.dirname(folder.mirror.root), "probe")
    with open(probe, "wb") as file:
        file.write(b"probe")
    os.utime(probe, ns=(LONG_AGO_NS, os.stat(probe).st_mtime_ns))
    file_digest(probe)
    return os.stat(probe).st_atime_ns != LONG_AGO_NS
