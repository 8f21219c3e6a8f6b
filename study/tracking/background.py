"""Runs the mirror beside a study, in a process of its own, and never waits long for it."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.config.environment import QUIET
from wattsweep.study.config.settings import TrackingSettings, without_credentials
from wattsweep.study.tracking.location import MirrorLocation

_RUNS_PER_SECOND = 10
"""Roughly. A study too large for the wait gets less."""
_SHORT_WAIT_SECONDS = 1.0


class BackgroundMirror:
    def __init__(self, files: Files, settings: TrackingSettings) -> None:
        self._location, self._settings = MirrorLocation(files, settings.uri), settings
        self._process: subprocess.Popen[str] | None = None
        self._behind = False
        self._wait_seconds = settings.wait

    def __enter__(self) -> "BackgroundMirror":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError), self._process:  # closes its pipes and waits for it
                pass

    def start(self, record: StudyRecord, scenarios: int, will_solve: bool) -> None:
        if self._settings.uri == "none":
            return
        if not will_solve and self._location.is_current(record.name, record.revision):
            return
        self._behind = True
        self._location.mark(record.name, None)
        if scenarios > _RUNS_PER_SECOND * self._settings.wait:
            self._wait_seconds = min(self._settings.wait, _SHORT_WAIT_SECONDS)
            if not will_solve:
                return
        # -P keeps the user's working folder, which may hold any module's name, off the path.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wattsweep.study.tracking.mirror_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._location.folder
            if self._location.is_embedded and self._location.folder.is_dir()
            else None,
            env=os.environ | QUIET,
            text=True,
            **_out_of_reach_of_ctrl_c(),
        )
        store, uri = self._location.files.location, self._settings.uri
        self._send(json.dumps({"store": store, "uri": uri, "study": record.name}))

    def end_of_study(self) -> None:
        self._send("end")

    def finish(self, say: Callable[[str], None]) -> list[str]:
        """A warning if MLflow has not caught up."""
        problem = "it has not caught up yet"
        if self._process and self._process.stdout:
            with suppress(subprocess.TimeoutExpired, ValueError, IndexError):
                try:
                    self._process.wait(min(self._wait_seconds, _SHORT_WAIT_SECONDS))
                except subprocess.TimeoutExpired:
                    if self._wait_seconds <= _SHORT_WAIT_SECONDS:
                        raise
                    say(f"All is stored. Giving MLflow up to {self._wait_seconds:g} s to catch up.")
                    self._process.wait(self._wait_seconds - _SHORT_WAIT_SECONDS)
                problem = json.loads(self._process.stdout.read().splitlines()[-1])
        if not self._behind or problem is None:
            return []
        return [
            f"MLflow is behind the store ({without_credentials(problem).rstrip('.')}). No result "
            "is lost, and `wattsweep sync` brings it up to date."
        ]

    def _send(self, line: str) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):
                print(line, file=self._process.stdin, flush=True)


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}  # a session of its own would undo its niceness
