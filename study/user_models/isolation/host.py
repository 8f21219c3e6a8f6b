"""The worker's side of a process that runs the user's code: starting, serving and resetting."""

import multiprocessing
import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing import reduction
from pathlib import Path
from typing import Any

from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.isolation import forking, messages, system_calls
from wattsweep.study.user_models.isolation.child import import_all
from wattsweep.study.user_models.isolation.folder import Folder, SavedFolder
from wattsweep.study.user_models.isolation.ledger import Entries, Ledger
from wattsweep.study.user_models.isolation.survey import Survey
from wattsweep.study.user_models.reads.origin import Origin
from wattsweep.study.user_models.reads.project import as_prefixes
from wattsweep.study.user_models.reads.states import SET_FOR_A_SCENARIO, Kind

_START = "from wattsweep.study.user_models.isolation.child import main; main()"
_SIGNALLED = 128


class ProcessDiedError(Exception):
    """By a signal, as after a crash in a solver or for want of memory."""


@dataclass(frozen=True)
class _Checkpoint:
    folder: SavedFolder
    entries: Entries
    log_bytes: int


class Host:
    """Runs one job at a time, each in a process that has loaded the codes and done nothing else."""

    def __init__(
        self,
        origin: Origin,
        codes: Sequence[UserCode],
        start: str,
        home: str,
        modules: Sequence[str],
    ) -> None:
        """`start` is the working folder, and `home` the sandbox's. The jobs need our `modules`."""
        self.origin, self._codes, self.start, self._modules = origin, tuple(codes), start, modules
        self.root = tempfile.mkdtemp(prefix="", dir=home)
        self.folder = Folder(self.root, origin)
        self.ledger = Ledger(self.folder, origin, as_prefixes([origin.line.scratch, home]))
        self.log = Path(self.root, messages.LOG)
        self.log.touch()
        self.environment = origin.environment()
        self._empty = self._checkpoint()
        self._checkpoints: list[_Checkpoint] = []
        self._process: subprocess.Popen[bytes] | None = None
        self._listener: system_calls.Listener | None = None
        self._survey: Survey | None = None
        self._unanswered: messages.Waiting | None = None
        self._libraries: list[str] = []
        self._loaded: set[bytes] = set()

    @property
    def entries_at_the_top(self) -> Entries:
        """What all scenarios of this process have in common."""
        return (self._checkpoints or [self._empty])[-1].entries

    @property
    def folder_at_the_top(self) -> SavedFolder:
        return (self._checkpoints or [self._empty])[-1].folder

    @property
    def packages_touched(self) -> set[str]:
        """Also by a Python that it started."""
        return self._listener.packages if self._listener else set()

    def run(self, job: Callable[[], Any], inputs: Sequence[Callable[[], Any]] = ()) -> Any:
        """Gives a `Report`, or an exit code where the process ended without one.

        `inputs` load what the job and later ones share. Until the next job, the folder, the ledger
        and the log are as this one left them.
        """
        Path(self.root, messages.JOB).write_bytes(pickle.dumps(job))
        wanted = [pickle.dumps(each) for each in inputs]
        is_under_way = False
        while True:
            if self._process is None:
                self._start()
                is_under_way = True
            message, self._unanswered = self._unanswered or self._next(), None
            if isinstance(message, messages.Done):
                return self._report()
            if isinstance(message, messages.Ready):
                self._line.send(None)
            elif message is None or (message.exit_code is not None and is_under_way):
                self._unanswered = message
                exit_code = self._stop() if message is None else message.exit_code or 0
                if is_under_way:
                    return _unless_signalled(exit_code)
            else:
                self._answer(message, wanted)
                is_under_way = True

    def close(self) -> None:
        if self._process is not None:
            forking.end_descendants(self._process.pid)
            self._process.kill()
            self._stop()
        shutil.rmtree(self.root, ignore_errors=True)

    def _answer(self, waiting: messages.Waiting, wanted: list[bytes]) -> None:
        if waiting.exit_code is None:
            if self._survey:
                self._survey.catch_up()
            self._checkpoints[waiting.depth :] = [self._checkpoint()]
        else:
            self._restore(self._checkpoints[waiting.depth])
        if not waiting.is_loaded:
            self._loaded.clear()
        to_load = [each for each in wanted if waiting.is_loaded and each not in self._loaded]
        self._loaded.update(to_load)
        if self._libraries:
            to_load.insert(0, pickle.dumps(partial(import_all, self._libraries)))
            self._libraries = []
        self._line.send(to_load)

    def _report(self) -> messages.Report:
        report: messages.Report = pickle.loads(Path(self.root, messages.REPORT).read_bytes())
        self._libraries = report.worth_loading
        if self._survey:
            self._survey.catch_up()
        return report

    def _checkpoint(self) -> _Checkpoint:
        return _Checkpoint(self.folder.save(), self.ledger.entries.copy(), self.log.stat().st_size)

    def _restore(self, checkpoint: _Checkpoint) -> None:
        self.folder.restore(checkpoint.folder)
        self.ledger.entries = checkpoint.entries.copy()
        os.truncate(self.log, checkpoint.log_bytes)
        if self._survey:
            self._survey.lay_out()

    def _start(self) -> None:
        self._survey, self._checkpoints, self._libraries = None, [], []
        self._loaded.clear()
        self._restore(self._empty)
        self._spawn()
        if not isinstance(started := self._next(), messages.Started):
            raise RuntimeError(f"Python did not start: {self.log.read_text(errors='replace')}")
        temporary = self._temporary_folder()
        for path in (self.start, temporary):
            self.folder.reach(path)
            os.makedirs(self.folder.inside(path), exist_ok=True)
        own = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self.folder.inside(temporary))
        own["PWD"] = self.folder.inside(self.start)
        self._line.send(
            messages.Setup(
                self.root,
                self.folder.mirror,
                self.origin.project,
                self.start,
                self._codes,
                self.environment | SET_FOR_A_SCENARIO | own,
                system_calls.can_watch(started.pid),
                self.origin.is_far,
            )
        )
        self.ledger.can_redirect = self._line.recv().system_calls
        if self.ledger.can_redirect:
            descriptor = reduction.recv_handle(self._line)
            unseen = Kind.UNKNOWN.of("It started a program that hides what it reads")
            self._listener = system_calls.Listener(
                descriptor,
                self.ledger.on,
                lambda: self.ledger.entries.others.update({unseen: ""}),
            )
        else:
            self._survey = Survey(self.folder, self.ledger, self.origin)
            self._survey.lay_out()
        self._line.send(None)

    def _spawn(self) -> None:
        self._line, theirs = multiprocessing.Pipe()
        options: dict[str, Any]
        if sys.platform == "win32":
            os.set_handle_inheritable(theirs.fileno(), True)
            handles = {"handle_list": [theirs.fileno()]}
            options = {"startupinfo": subprocess.STARTUPINFO(lpAttributeList=handles)}
        else:
            options = {"pass_fds": [theirs.fileno()], "start_new_session": True}
        # The order of a set is one more draw, which all workers must share.
        environment = {
            "PYTHONHASHSEED": "0",
            **os.environ,
            **self.environment,
            **SET_FOR_A_SCENARIO,
        }
        with self.log.open("ab") as log, theirs:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    _START,
                    str(theirs.fileno()),
                    os.path.dirname(self.root),
                    *self._modules,
                ],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.root,
                env=environment,
                **options,
            )

    def _temporary_folder(self) -> str:
        given = self.environment.get("TMPDIR", "")
        return os.path.realpath(given if os.path.isdir(given) else tempfile.gettempdir())

    def _next(self) -> Any:
        """Serves the process until it has something to say. None when it has ended."""
        while True:
            if self._listener is not None and sys.platform == "linux":
                self._serve_until_message(self._listener)
            try:
                message = self._line.recv()
            except (EOFError, OSError):
                return None
            if isinstance(message, messages.Variable):
                self._line.send(self.origin.variable(message.name))
            elif isinstance(message, messages.Call) and self._survey:
                self._survey.on(*message)
                self._line.send(None)
            else:
                return message

    def _serve_until_message(self, listener: system_calls.Listener) -> None:
        if sys.platform != "linux":
            return
        poll = select.poll()
        for each in (listener, self._line):
            poll.register(each, select.POLLIN)
        while poll.poll() == [(listener.fileno(), select.POLLIN)]:
            listener.answer()

    def _stop(self) -> int:
        process, self._process, self._unanswered = self._process, None, None
        self._line.close()
        if self._listener is not None:
            self._listener.close()
            self._listener = None
        return process.wait() if process else 0


def _unless_signalled(exit_code: int) -> int:
    number = -exit_code if exit_code < 0 else exit_code - _SIGNALLED
    with suppress(ValueError):
        raise ProcessDiedError(signal.Signals(number).name)
    return exit_code
