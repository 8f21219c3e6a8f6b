"""What a run needs to know of the results that are stored already."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from wattsweep.analysis.store.deletion import rows_under_notice
from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import ANSWERS, DELETING, LAYOUT_FILE, READS, RESULTS, Layout
from wattsweep.analysis.store.results import KEYS, each_file, keys_of, read_columns
from wattsweep.analysis.store.scratch import Numbering, ScratchDict

_ROWS_AT_ONCE = 1000


class Stored(NamedTuple):
    """The row that counts for a scenario."""

    status: str
    generation: int
    tables_left_out: tuple[str, ...]
    folder: str
    warnings: tuple[str, ...]
    is_doomed: bool = False
    """A deletion may remove it at any moment."""
    is_from_this_run: bool = False
    reads: tuple[str, ...] = ()
    """What a user's code stood on, in parts."""

    @property
    def is_answer(self) -> bool:
        return self.status in ANSWERS


class StoredResults:
    """Each model's files are read once, on first use."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._by_model: dict[str, ScratchDict[Stored]] = {}
        self._files_read: dict[str, set[str]] = {}
        self._kinds = Numbering[Stored]()
        self._layouts: dict[str, Layout | None] = {}
        self.damaged: set[str] = set()

    def of(self, model: str) -> ScratchDict[Stored]:
        """By scenario id."""
        if model not in self._by_model:
            self._by_model[model] = self._read(model)
        return self._by_model[model]

    @property
    def has_warnings(self) -> bool:
        return any(kind.warnings for kind in self._kinds)

    def layout(self, folder: str) -> Layout | None:
        if folder not in self._layouts:
            try:
                stored = self._files.read_json(f"{folder}/{LAYOUT_FILE}")
                self._layouts[folder] = Layout.from_json(stored)
            except (FileNotFoundError, DamagedFileError):
                return None
        return self._layouts[folder]

    def lost(self, thorough: bool = False) -> set[str]:
        """The answers that a deletion has taken or given notice of since they were read.

        Only a `thorough` look covers those that this run has stored.
        """
        lost = set()
        has_notices = bool(self._files.sizes(DELETING))
        for model, before in self._by_model.items():
            read = self._files_read[model]
            is_intact = not read or read <= self._files.sizes(f"{RESULTS}/{model}").keys()
            if is_intact and not has_notices and not thorough:
                continue
            now = self._read(model)
            gone = [id_ for id_ in before if (new := now.get(id_)) is None or new.is_doomed]
            for id_ in gone:
                if (old := before.pop(id_)).is_answer and not old.is_doomed:
                    lost.add(id_)
                if id_ in now:
                    before[id_] = now[id_]
        return lost

    def _read(self, model: str) -> ScratchDict[Stored]:
        found = ScratchDict(self._kinds.number, self._kinds.value)
        found.keep_least(self._ranked_rows(model))
        return found

    def _ranked_rows(self, model: str) -> Iterator[tuple[str, Stored, bytes]]:
        doomed = set().union(*rows_under_notice(self._files).values())
        self._files_read[model] = set()
        read = partial(read_columns, self._files, columns=[*KEYS, "warnings", READS])
        for name, table in each_file(self._files, f"{RESULTS}/{model}", read, self.damaged.add):
            self._files_read[model].add(name)
            folder = name.rpartition("/")[0]
            for start in range(0, len(table), _ROWS_AT_ONCE):
                rows = table.slice(start, _ROWS_AT_ONCE)
                columns = keys_of(rows), rows["warnings"].to_pylist(), _reads_of(rows)
                for key, warnings, reads in zip(*columns, strict=True):
                    kept = key.status, key.generation, tuple(key.tables_left_out), folder
                    is_doomed = (key.id, key.finished) in doomed
                    yield key.id, Stored(*kept, tuple(warnings), is_doomed, reads=reads), key.rank


def _reads_of(rows: pa.Table) -> list[tuple[str, ...]]:
    """Most parts are the same in every row, and are held once."""
    if READS not in rows.column_names or rows[READS].null_count == len(rows):
        return [()] * len(rows)
    return [tuple(map(sys.intern, parts or ())) for parts in rows[READS].to_pylist()]
