"""What a run needs to know of the results that are stored already."""

import sys
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from wattsweep.analysis.store.deletion import rows_under_notice
from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import ANSWERS, DELETING, LAYOUT_FILE, READS, RESULTS, Layout
from wattsweep.analysis.store.results import KEYS, each_file, keys_of, read_columns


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
        self._by_model: dict[str, dict[str, Stored]] = {}
        self._files_read: dict[str, set[str]] = {}
        self._one_copy: dict[Stored, Stored] = {}
        self._layouts: dict[str, Layout | None] = {}
        self.damaged: set[str] = set()

    def of(self, model: str) -> dict[str, Stored]:
        """By scenario id."""
        if model not in self._by_model:
            self._by_model[model] = self._read(model)
        return self._by_model[model]

    def note(self, model: str, id_: str, stored: Stored) -> None:
        self.of(model)[id_] = self._one_copy.setdefault(stored, stored)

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
            for id_, old in list(before.items()):
                if id_ not in now:
                    del before[id_]
                elif now[id_].is_doomed:
                    before[id_] = now[id_]
                else:
                    continue
                if old.is_answer and not old.is_doomed:
                    lost.add(id_)
        return lost

    def _read(self, model: str) -> dict[str, Stored]:
        doomed = set().union(*rows_under_notice(self._files).values())
        found: dict[str, Stored] = {}
        ranks: dict[str, tuple[int, ...]] = {}
        self._files_read[model] = set()
        read = partial(read_columns, self._files, columns=[*KEYS, "warnings", READS])
        for name, rows in each_file(self._files, f"{RESULTS}/{model}", read, self.damaged.add):
            self._files_read[model].add(name)
            folder = name.rpartition("/")[0]
            columns = keys_of(rows), rows["warnings"].to_pylist(), _reads_of(rows)
            for key, warnings, reads in zip(*columns, strict=True):
                if key.id not in ranks or key.rank < ranks[key.id]:
                    is_doomed = (key.id, key.finished) in doomed
                    left_out = tuple(key.tables_left_out)
                    stored = Stored(
                        key.status,
                        key.generation,
                        left_out,
                        folder,
                        tuple(warnings),
                        is_doomed,
                        reads=reads,
                    )
                    found[key.id] = self._one_copy.setdefault(stored, stored)
                    ranks[key.id] = key.rank
        return found


def _reads_of(rows: pa.Table) -> list[tuple[str, ...]]:
    """Most parts are the same in every row, and are held once."""
    if READS not in rows.column_names or rows[READS].null_count == len(rows):
        return [()] * len(rows)
    return [tuple(map(sys.intern, parts or ())) for parts in rows[READS].to_pylist()]
