"""Where no output may be written: into a store, or over a file that a study reads."""

import hashlib
import os
from functools import cached_property
from pathlib import Path

from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import MARKER, REPORTS, STUDIES
from wattsweep.analysis.store.studies import revisions_among

_SOURCE_SUFFIXES = (".yaml", ".yml", ".py")


class Protection:
    """The studies are read only if something would be replaced, and then once."""

    def __init__(self, files: Files | None) -> None:
        """With None, for a store that is served from elsewhere, no study's inputs are known."""
        self._files = files

    def of_file(self, path: Path) -> str | None:
        """Why nothing may be written there, if so."""
        if why := _in_a_store(path):
            return why
        if not path.is_file():
            return None
        if path.suffix.lower() in _SOURCE_SUFFIXES:
            return f"{path} is a study file or code, and no output replaces one."
        # By content too, since the files may have moved, or have been sent to a cluster.
        if study := self._readers.get(str(path.resolve())) or self._readers.get(_digest(path)):
            return f"{path} is an input of the study {study}, and no output replaces one."
        return None

    def of_tree(self, path: Path) -> str | None:
        """For a writer that may make `path` a folder, and empty that first."""
        if why := self.of_file(path):
            return why
        if not path.is_dir():
            return None
        if (
            self._files
            and self._files.is_local
            and Path(self._files.root).is_relative_to(path.resolve())
        ):
            return f"{path} holds the store {self._files.location}."
        return next(filter(None, map(self.of_file, path.rglob("*"))), None)

    @cached_property
    def _readers(self) -> dict[str, str]:
        """A study that reads it, or once did, by each input's path and by its digest."""
        if self._files is None:
            return {}
        return {
            key: record.name
            for record in revisions_among(self._files, self._files.sizes(STUDIES))
            for path, digest in record.inputs.items()
            for key in (os.path.realpath(path), digest)
        }


def _in_a_store(path: Path) -> str | None:
    """Any store, be the path a way into it by a link or a way out of it."""
    for place in (Path(os.path.normpath(path.absolute())), path.resolve()):
        for root in (place, *place.parents):
            if os.access(root / MARKER, os.F_OK) and not place.is_relative_to(root / REPORTS):
                return f"{path} is in the store {root}, which takes output only in {REPORTS}/."
    return None


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
