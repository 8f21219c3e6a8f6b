"""Checks, starts and stops runs. Each is a `wattsweep run` that outlives the server."""

import json
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import psutil

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.runs import STOPPED, RunRecord, current_user, new_run_id, utc_now
from wattsweep.models.errors import InputError
from wattsweep.study.service.workspace import Workspace

_CHECK_SECONDS, _CHECKS_AT_ONCE = 600, 4
_LAST_WORDS = 1000


@dataclass(frozen=True)
class Draft:
    """A study that has not run: one of the first three, with the overrides laid over it."""

    bundled: str | None = None
    earlier: str | None = None
    yaml: str | None = None
    overrides: Sequence[str] = ()
    owner: str = ""
    replace: bool = False
    again: bool = False


class Launcher:
    def __init__(self, store: Store, workspace: Workspace, cluster: str) -> None:
        self._store, self._workspace, self.cluster = store, workspace, cluster
        self._started: dict[str, subprocess.Popen[bytes]] = {}
        self._checks = threading.Semaphore(_CHECKS_AT_ONCE)

    def form(self, draft: Draft) -> dict[str, Any]:
        return self._consult("form", draft)

    def dry_run(self, draft: Draft) -> dict[str, Any]:
        """With the `problems`, if it has any."""
        return self._consult("dry_run", self._on_our_cluster(draft))

    def start(self, draft: Draft, name: str, is_named: bool) -> RunRecord:
        """For a draft that has passed its dry run, which gave the name."""
        draft = self._on_our_cluster(draft)
        run = RunRecord(name, owner=draft.owner or current_user())
        options = [f"--store={self._store.location}", f"--run-id={run.run_id}"]
        options += ["--replace"] * draft.replace + ["--again"] * draft.again
        arguments = ["run", *options, "--", *self._arguments(draft, run.run_id)]
        arguments += [] if is_named else ["name="]  # or it would take that of its file
        run.write(self._store.files)
        with self._workspace.log_file(run.run_id).open("wb") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            process = self._workspace.start("wattsweep", *arguments, owner=run.owner, **streams)
        self._started[run.run_id] = process
        threading.Thread(target=self._see_out, args=(run.run_id,), daemon=True).start()
        return run

    def stop(self, run: RunRecord) -> None:
        """As Ctrl-C does, so what has been solved is stored."""
        if not run.is_live:
            return
        own = self._started.get(run.run_id)
        if not (own or run.is_here):
            raise InputError(f"This run is on another machine ({run}). Stop it there.")
        try:
            process = psutil.Process(own.pid if own else run.process)
            process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        except psutil.NoSuchProcess:
            pass
        except psutil.AccessDenied:
            raise InputError(f"This run is another account's ({run}). Stop it there.") from None

    def _see_out(self, run_id: str) -> None:
        """A run that ends before it has taken its record over would seem to go on."""
        status = self._started[run_id].wait()
        with suppress(StoreError, OSError):
            if (run := self._store.run(run_id)).process is None:
                said = (self._workspace.log(run_id) or "").strip()[-_LAST_WORDS:]
                why = "It was interrupted." if status in (130, -signal.SIGINT) else said
                replace(run, state=STOPPED, ended=utc_now(), message=why).write(self._store.files)
        del self._started[run_id]

    def _on_our_cluster(self, draft: Draft) -> Draft:
        return replace(draft, overrides=[*draft.overrides, f"cluster.address={self.cluster}"])

    def _arguments(self, draft: Draft, id_: str) -> list[str]:
        if draft.yaml is None:
            return [*filter(None, [draft.bundled]), *draft.overrides]
        file = self._workspace.study_file(id_)
        file.write_text(draft.yaml, encoding="utf-8", errors="replace")
        return [file.name, *draft.overrides]

    def _consult(self, question: str, draft: Draft) -> dict[str, Any]:
        """In a process of its own, since loading a study may run its author's code."""
        id_ = new_run_id()
        request = asdict(draft) | {"question": question, "store": self._store.location}
        request["arguments"] = self._arguments(draft, id_)
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        module, owner = "wattsweep.study.service.draft_process", draft.owner or current_user()
        with self._checks, self._workspace.start(module, owner=owner, **pipes) as process:
            try:
                answer, said = process.communicate(json.dumps(request).encode(), _CHECK_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                raise InputError(f"The study is not checked after {_CHECK_SECONDS} s.") from None
            finally:
                self._workspace.study_file(id_).unlink(missing_ok=True)
        if not answer:
            last_words = said.decode(errors="replace").strip()[-_LAST_WORDS:]
            raise InputError(f"The process that loaded the study has died. {last_words}".strip())
        return json.loads(answer.replace(f"{id_}.yaml".encode(), b"The study"))
