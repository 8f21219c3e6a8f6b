"""Runs readers' SQL in processes of their own, which are ended when a query passes its limits.

DuckDB's own limits do not bind a single expression, such as a text repeated a billion times.
"""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from queue import Empty, LifoQueue
from typing import Any, NamedTuple

import psutil

from wattsweep.analysis.sql.confined import ConfinedStore, QueryLimits, past_memory
from wattsweep.analysis.sql.export import first_rows
from wattsweep.analysis.store.errors import StoreError
from wattsweep.models.errors import InputError
from wattsweep.study.calls.export import query_result

_LOOK_SECONDS = 0.05
_NICENESS = 5
_MOST_BYTES_PER_MB = 500_000
"""An answer passes through the server's memory, so it may take half of a query's."""


class Query(NamedTuple):
    sql: str
    parameters: Sequence[Any] | None
    format: str
    first: int | None = None
    """Only so many rows, as JSON that names the columns too."""


class QueryWorkers:
    """One is kept for each query that has run beside another. The caller bounds their number."""

    def __init__(self, location: str, limits: QueryLimits) -> None:
        self._location, self._limits = location, limits
        self._idle: LifoQueue[_Worker] = LifoQueue()

    def answer(self, query: Query, unwanted: threading.Event) -> bytes:
        try:
            worker = self._idle.get_nowait()
        except Empty:
            worker = _Worker(self._location, self._limits)
        try:
            answer = worker.ask(query, unwanted)
        except BaseException:
            worker.end()
            raise
        if worker.memory_mb() > self._limits.memory_mb / 4:  # it would start the next one short
            worker.end()
        else:
            self._idle.put(worker)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().end()


class _Worker:
    def __init__(self, location: str, limits: QueryLimits) -> None:
        self._limits, self._folder = limits, tempfile.mkdtemp(prefix="wattsweep-")
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(
            target=_work, args=(far_end, location, limits, self._folder), daemon=True
        )
        self._process.start()
        far_end.close()
        self._idle_mb: float | None = None

    def ask(self, query: Query, unwanted: threading.Event) -> bytes | Exception:
        try:
            if self._idle_mb is None:
                self._pipe.recv()  # its imports count against no limit
                self._idle_mb = self.memory_mb()
            self._pipe.send(query)
            deadline = time.monotonic() + self._limits.seconds
            while not self._pipe.poll(_LOOK_SECONDS):
                if self.memory_mb() > self._limits.memory_mb:
                    raise past_memory(self._limits)
                if unwanted.is_set() or time.monotonic() > deadline:
                    raise StoreError(
                        f"The query was stopped: the service allows {self._limits.seconds:g} s. "
                        "Narrow it with WHERE, and check its joins."
                    )
            return self._pipe.recv()
        except (EOFError, OSError):
            raise StoreError("The process that ran the query has died.") from None

    def memory_mb(self) -> float:
        """Beyond what it takes to be there at all."""
        with suppress(psutil.Error):
            return psutil.Process(self._process.pid).memory_info().rss / 1e6 - (self._idle_mb or 0)
        return 0

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _work(pipe: Any, location: str, limits: QueryLimits, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    tempfile.tempdir = folder
    threading.Thread(target=_end_with_the_server, args=(Path(folder),), daemon=True).start()
    if sys.platform != "win32":
        os.nice(_NICENESS)
    pipe.send("ready")
    store = None
    with suppress(EOFError):
        while query := pipe.recv():
            try:
                store = store or ConfinedStore(location, limits)
                pipe.send(_answer(store, query, limits))
            except (StoreError, InputError) as error:
                pipe.send(error)
            except Exception as error:  # such as a value that Python has no type for
                pipe.send(StoreError(f"The result cannot be read: {error}"))


def _answer(store: ConfinedStore, query: Query, limits: QueryLimits) -> bytes:
    if (count := query.first) is not None:
        return store.execute(query.sql, lambda cursor: first_rows(cursor, count), query.parameters)
    with query_result(store, query.sql, query.format, query.parameters) as result:
        if os.fstat(result.fileno()).st_size > _MOST_BYTES_PER_MB * limits.memory_mb:
            raise past_memory(limits)
        return result.read()


def _end_with_the_server(folder: Path) -> None:
    if server := multiprocessing.parent_process():
        wait([server.sentinel])
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)
