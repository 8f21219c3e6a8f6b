"""Puts finished rows into the store, and rides out a while in which that fails."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pyarrow as pa

from wattsweep.analysis.store import results
from wattsweep.analysis.store.compaction import merge_small_files
from wattsweep.analysis.store.errors import StoreUnavailableError
from wattsweep.analysis.store.files import Files, as_parquet
from wattsweep.analysis.store.format import Layout
from wattsweep.study.persistence.encoding import Encoded
from wattsweep.study.persistence.rows import from_bytes

_MERGE_EVERY_FILES = 200
_FILES_LEFT_UNMERGED = 8
_LONGEST_PAUSE_SECONDS = 5.0
_SHARE_OF_TIME = 0.03
_LONGEST_GATHERING_SECONDS = 2.0
_MOST_BYTES_GATHERED = 16_000_000
_WRITES_AT_ONCE = 16


class Writer:
    def __init__(self, files: Files, patience_seconds: float, say: Callable[[str], None]) -> None:
        self._files, self._patience_seconds, self._say = files, patience_seconds, say
        self._layouts: dict[str, Layout] = {}
        self._declared: set[str] = set()
        self._gathered: dict[str, list[Encoded]] = defaultdict(list)
        self._gathered_bytes = 0
        self._written: Counter[str] = Counter()
        self._due = 0.0

    @property
    def is_due(self) -> bool:
        """Rows that come in quick succession are gathered, so that writing takes little time."""
        return time.monotonic() >= self._due or self._gathered_bytes > _MOST_BYTES_GATHERED

    def declare(self, layout: Layout) -> None:
        if layout.folder not in self._declared:
            results.declare(self._files, layout)
            self._declared.add(layout.folder)

    def add(self, layout: Layout, rows: Encoded) -> None:
        self._layouts.setdefault(layout.folder, layout)
        self._gathered[layout.folder].append(rows)
        self._gathered_bytes += len(rows.content)

    def write(self, stop: threading.Event) -> None:
        """All that was added. `stop` ends the wait for a store that is down."""
        if not self._gathered:
            return
        start = time.monotonic()
        contents: dict[str, bytes | pa.Buffer] = {}
        gathered_in = []
        for folder, parts in self._gathered.items():
            layout = self._layouts[folder]
            for part in parts:
                if part.is_file:
                    contents[results.new_file_name(layout, is_bulky=True)] = part.content
            if tables := [from_bytes(part.content) for part in parts if not part.is_file]:
                table = pa.concat_tables(tables).combine_chunks()
                contents[results.new_file_name(layout)] = as_parquet(table)
                gathered_in.append(folder)
        self._write_patiently(contents, stop)
        self._gathered.clear()
        self._gathered_bytes = 0
        rest = (time.monotonic() - start) / _SHARE_OF_TIME
        self._due = time.monotonic() + min(rest, _LONGEST_GATHERING_SECONDS)
        for folder in gathered_in:
            self._written[folder] += 1
            if self._written[folder] % _MERGE_EVERY_FILES == 0:
                self._merge(folder)

    def tidy(self) -> None:
        for folder in self._written:
            self._merge(folder)

    def _merge(self, folder: str) -> None:
        with suppress(StoreUnavailableError):  # many files are slower, and no less right
            merge_small_files(self._files, folder, _FILES_LEFT_UNMERGED, bulky_too=False)
        pa.default_memory_pool().release_unused()

    def _write_patiently(
        self, contents: dict[str, bytes | pa.Buffer], stop: threading.Event
    ) -> None:
        first_failure = None
        while True:
            try:
                self._write_all(contents)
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

    def _write_all(self, contents: dict[str, bytes | pa.Buffer]) -> None:
        """Several at once, since each waits for a disk or a server. Those written are taken out."""

        def write(name: str) -> None:
            self._files.write(name, contents[name])
            del contents[name]

        for folder in self._gathered:
            self.declare(self._layouts[folder])
        with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
            list((pool.map if len(contents) > 1 else map)(write, list(contents)))
