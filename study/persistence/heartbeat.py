"""Keeps a run's record up to date, from a thread, so that a long solve is not taken for death."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.runs import FINISHED, STOPPED, RunRecord, process_space, utc_now
from wattsweep.study.config.settings import without_credentials

_LOOK_SECONDS = 1.0
_QUIET_SECONDS = 10.0
"""Between beats that have no news."""


class Heartbeat:
    """A store that cannot be written ends no run from here: the results' writer decides that."""

    def __init__(self, files: Files, run: RunRecord, news: Callable[[], dict[str, Any]]) -> None:
        """`news` gives the fields that change as the run goes on."""
        self._files, self._news = files, news
        self.run = replace(run, process=os.getpid(), process_space=process_space())
        self._writing = threading.Lock()
        self._ending = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> "Heartbeat":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self._thread is None:
            return
        self._ending.set()
        self._thread.join()
        state, message = (STOPPED, _reason(error)) if error else (FINISHED, None)
        self._write(state=state, message=message, ended=utc_now(), seconds_left=None)

    def beat(self, **changes: Any) -> None:
        """The first one makes the run known."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._keep_beating, daemon=True)
            self._thread.start()
        self._write(**changes)

    def _keep_beating(self) -> None:
        due = time.monotonic() + _QUIET_SECONDS
        while not self._ending.wait(_LOOK_SECONDS):
            if time.monotonic() >= due or replace(self.run, **self._news()) != self.run:
                self._write()
                due = time.monotonic() + _QUIET_SECONDS

    def _write(self, **changes: Any) -> None:
        with self._writing, suppress(StoreError):
            self.run = replace(self.run, **self._news() | changes, heartbeat=utc_now())
            self.run.write(self._files)


def _reason(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "It was interrupted."
    return without_credentials(str(error) or type(error).__name__)
