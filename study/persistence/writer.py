"""Puts finished rows into the store, and rides out a while in which that fails."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa

from wattsweep.analysis.store import results
from wattsweep.analysis.store.compaction import merge_small_files
from wattsweep.analysis.store.errors import StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import Layout
from wattsweep.models.interface import Model
from wattsweep.study.persistence.rows import layout_of

_MERGE_EVERY_FILES = 200
_FILES_LEFT_UNMERGED = 8
_LONGEST_PAUSE_SECONDS = 5.0
_SHARE_OF_TIME = 0.03
_LONGEST_GATHERING_SECONDS = 2.0


class Writer:
    def __init__(self, files: Files, patience_seconds: float, say: Callable[[str], None]) -> None:
        self._files, self._patience_seconds, self._say = files, patience_seconds, say
        self._layouts: dict[type, Layout] = {}
        self._written: Counter[str] = Counter()
        self._due = 0.0

    @property
    def is_due(self) -> bool:
        """Rows that come in quick succession are gathered, so that writing takes little time."""
        return time.monotonic() >= self._due

    def declare(self, model: Model[Any]) -> None:
        if type(model) not in self._layouts:
            results.declare(self._files, layout_of(model))
            self._layouts[type(model)] = layout_of(model)

    def write(self, finished: Iterable[tuple[Model[Any], pa.Table]], stop: threading.Event) -> None:
        """One file per model. `stop` ends the wait for a store that is down."""
        by_model = defaultdict(list)
        for model, rows in finished:
            by_model[type(model)].append(rows)
        for kind, tables in by_model.items():
            layout = self._layouts[kind]
            start = time.monotonic()
            self._append(layout, pa.concat_tables(tables), stop)
            rest = (time.monotonic() - start) / _SHARE_OF_TIME
            self._due = time.monotonic() + min(rest, _LONGEST_GATHERING_SECONDS)
            self._written[layout.folder] += 1
            if self._written[layout.folder] % _MERGE_EVERY_FILES == 0:
                self._merge(layout.folder)

    def tidy(self) -> None:
        for folder in self._written:
            self._merge(folder)

    def _merge(self, folder: str) -> None:
        with suppress(StoreUnavailableError):  # many files are slower, and no less right
            merge_small_files(self._files, folder, _FILES_LEFT_UNMERGED)

    def _append(self, layout: Layout, rows: pa.Table, stop: threading.Event) -> None:
        first_failure = None
        while True:
            try:
                results.append(self._files, layout, rows)
                break
            except StoreUnavailableError as error:
                if first_failure is None:
                    first_failure = time.monotonic()
                    self._say(f"{error} Trying again for {self._patience_seconds:g} s.")
                waited = time.monotonic() - first_failure
                pause = min(0.2 + waited / 2, _LONGEST_PAUSE_SECONDS)
                if waited >= self._patience_seconds or stop.wait(pause):
                    raise
        if first_failure is not None:
            self._say("The store can be written again.")
