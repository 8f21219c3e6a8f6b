"""Who runs what: each run keeps a record in the store, and renews it while it lives."""

import getpass
import os
import re
import secrets
import socket
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import filterfalse
from pathlib import Path

from wattsweep.analysis.store.errors import DamagedFileError, StoreError, StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import RUN_ID, RUNS, short_hash, slug

RUNNING, FINISHED, STOPPED, LOST = "running", "finished", "stopped", "lost"
LOST_AFTER = timedelta(seconds=60)
_RECENT, _LOOKS = 3, 20
_TIMES = ("started", "heartbeat", "ended")


def utc_now() -> datetime:
    """With no zone, as all times in a store."""
    return datetime.now(UTC).replace(tzinfo=None)


def new_run_id() -> str:
    return secrets.token_hex(6)


def current_user() -> str:
    if name := os.environ.get("WATTSWEEP_USER", "").strip():
        return name
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's account may have no name
        return "unknown"


@dataclass(frozen=True)
class RunRecord:
    """`format.RUN` describes the fields."""

    study: str
    run_id: str = field(default_factory=new_run_id)
    owner: str = field(default_factory=current_user)
    state: str = RUNNING
    machine: str = field(default_factory=socket.gethostname)
    process: int | None = None
    started: datetime = field(default_factory=utc_now)
    heartbeat: datetime = field(default_factory=utc_now)
    ended: datetime | None = None
    scenarios: int | None = None
    done: int = 0
    solved: int = 0
    failed: int = 0
    per_minute: float | None = None
    seconds_left: float | None = None
    message: str | None = None
    revision: str | None = None
    definition: str | None = None
    """What `StudyRecord.definition` is or will be. None while the run checks its study."""
    request: str | None = None
    """The same, less the part of an id that a user's code draws anew for each unsolved scenario."""
    process_space: str | None = None
    """Where `process` has its meaning."""

    def __post_init__(self) -> None:
        if not re.fullmatch(RUN_ID, self.run_id):
            raise StoreError("A run's id is 1 to 64 lower-case letters, digits, - and _.")

    @property
    def is_live(self) -> bool:
        return self.state == RUNNING

    @property
    def is_here(self) -> bool:
        """Whether `process` is one that this process can see and signal."""
        return self.process is not None and self.process_space == process_space()

    def write(self, files: Files) -> None:
        """An ended run's record takes a name that says so, and that sorts by its start."""
        folder = runs_folder(self.study)
        start = f"{self.started:%Y%m%d%H%M%S%f}." if self.ended else ""
        files.write_json(f"{folder}/{start}{self.run_id}.json", asdict(self))
        if self.ended:
            files.delete(f"{folder}/{self.run_id}.json")

    def __str__(self) -> str:
        return f"{self.owner} on {self.machine}, since {self.started:%Y-%m-%d %H:%M} UTC"


class RunRecords:
    """The record of a run that has ended never changes, so it is read once."""

    def __init__(self, files: Files, on_damage: Callable[[str], None] = lambda _: None) -> None:
        self._files, self._on_damage = files, on_damage
        self._ended: dict[str, RunRecord] = {}

    def of(self, study: str | None = None) -> list[RunRecord]:
        """Oldest first, each in its state of now."""
        return self._chosen(RUNS if study is None else runs_folder(study), lambda names: names)

    def live(self, study: str) -> list[RunRecord]:
        found = self._chosen(runs_folder(study), lambda names: filterfalse(_has_ended, names))
        return [run for run in found if run.is_live]

    def recent(self) -> list[RunRecord]:
        """Those that have not ended, and each study's last few that have."""

        def choose(names: list[str]) -> list[str]:
            ended: dict[str, list[str]] = defaultdict(list)
            for name in filter(_has_ended, names):
                ended[name.rpartition("/")[0]].append(name)
            last = [name for each in ended.values() for name in each[-_RECENT:]]
            return [*filterfalse(_has_ended, names), *last]

        return self._chosen(RUNS, choose)

    def find(self, run_id: str) -> RunRecord | None:
        endings = (f"/{run_id}.json", f".{run_id}.json")
        found = self._chosen(RUNS, lambda names: (n for n in names if n.endswith(endings)))
        return next(reversed(found), None)

    def _chosen(self, folder: str, choose: Callable[[list[str]], Iterable[str]]) -> list[RunRecord]:
        for _ in range(_LOOKS):
            names = [name for name in self._files.sizes(folder) if name.endswith(".json")]
            with suppress(FileNotFoundError):  # it has ended or was deleted since the listing
                found = filter(None, self._files.map(self._current, choose(names)))
                # For a moment, a run has a record under each of its two names.
                runs = {run.run_id: run for run in sorted(found, key=lambda run: bool(run.ended))}
                return sorted(runs.values(), key=lambda run: run.started)
        raise StoreUnavailableError(f"The runs of {self._files.location} keep vanishing.")

    def _current(self, name: str) -> RunRecord | None:
        run = self._ended.get(name) or self._read(name)
        if run and run.ended:
            self._ended[name] = run
        elif run and run.is_live and _has_died(run) and self._read(name) == run:
            # It was read again, since it may have ended in good order before the look.
            return replace(run, state=LOST, seconds_left=None)
        return run

    def _read(self, name: str) -> RunRecord | None:
        try:
            stored = self._files.read_json(name)
            known = {key: stored[key] for key in RunRecord.__dataclass_fields__ if key in stored}
            for key in _TIMES:
                known[key] = stored[key] and datetime.fromisoformat(stored[key])
            return RunRecord(**known)
        except (DamagedFileError, KeyError, TypeError, ValueError):
            self._on_damage(name)
            return None


def runs_folder(study: str) -> str:
    return f"{RUNS}/{slug(study)}"


@cache
def process_space() -> str:
    """Two machines may have one name, and containers on one machine count processes apart."""
    import psutil

    namespace = ""
    with suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())
    return short_hash(f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}")


def _has_ended(name: str) -> bool:
    return name.rpartition("/")[2].count(".") == 2


def _has_died(run: RunRecord) -> bool:
    import psutil

    if utc_now() - run.heartbeat > LOST_AFTER:
        return True
    if run.process is None or not run.is_here:
        return False
    with suppress(psutil.Error):
        return psutil.Process(run.process).status() == psutil.STATUS_ZOMBIE
    return not psutil.pid_exists(run.process)
