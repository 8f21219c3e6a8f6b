"""Runs jobs on a user's code, each alone, and says what each read and left behind."""

import fnmatch
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wattsweep.study.user_models.code.mirror import loads_with_paths
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.isolation.host import Host
from wattsweep.study.user_models.isolation.messages import Report
from wattsweep.study.user_models.isolation.spies import Asked, reads_of
from wattsweep.study.user_models.reads.libraries import PYTHON
from wattsweep.study.user_models.reads.line import Line
from wattsweep.study.user_models.reads.origin import Origin
from wattsweep.study.user_models.reads.project import is_within
from wattsweep.study.user_models.reads.states import (
    ABSENT,
    Entry,
    Kind,
    Reads,
)

_MOST_PROCESSES = 4
_NO_LIBRARIES = ("wattsweep", "sitecustomize", "usercustomize", "cython_runtime")


@dataclass
class Ran:
    """Its files are there until the sandbox runs the next job."""

    value: Any
    problems: tuple[str, ...]
    """Why it has no value."""
    shared_reads: Reads
    """Those that other scenarios are likely to have too."""
    own_reads: Reads
    log: Path
    as_the_user_knows: Callable[[str], str]
    files: dict[str, str] = field(default_factory=dict)
    """Those that it left behind, by their names in the project."""


class Sandbox:
    """One for each worker and run."""

    def __init__(self, line: Line, modules: Sequence[str] = ()) -> None:
        self.origin, self._modules = Origin(line), modules
        self._hosts: dict[tuple[Any, ...], Host] = {}
        self._delivered: set[str] = set()
        shared = line.scratch if os.access(line.scratch, os.W_OK) else None
        self.home = os.path.realpath(tempfile.mkdtemp(prefix="" if shared else "ws-", dir=shared))
        """For files that are no part of a scenario's world."""

    def run(
        self,
        codes: Sequence[UserCode],
        job: Callable[[], Any],
        inputs: Sequence[Callable[[], Any]] = (),
        has_failed: Callable[[Any], bool] = lambda _: False,
    ) -> Ran:
        """A job that fails for want of a file which lies beside its script is run again there.

        Raises `ProcessDiedError`.
        """
        first, *others = codes[0].starts(self.origin.project)
        ran = self._run(codes, first, job, inputs)
        for start in others if ran.problems or has_failed(ran.value) else ():
            if self._finds_more(ran, first, start):
                missed = ran.own_reads | ran.shared_reads
                ran = self._run(codes, start, job, inputs)
                ran.own_reads = missed | ran.own_reads
                break
        return ran

    def deliver(self) -> None:
        """The last job's files arrive on the user's disk. What it removed stays there."""
        host = self._last
        for path, entry in self._left_by(host):
            if entry.is_folder:
                self.origin.deliver_folder(path)
                continue
            start = host.ledger.appended_from(path)
            is_of_the_top_level = not host.folder.is_touched_since(path, host.folder_at_the_top)
            if start is not None or not is_of_the_top_level or path not in self._delivered:
                self.origin.deliver(host.folder.inside(path), path, start)
                self._delivered.add(path)

    def close(self) -> None:
        while self._hosts:
            self._hosts.popitem()[1].close()
        shutil.rmtree(self.home, ignore_errors=True)

    def _run(self, codes: Sequence[UserCode], start: str, job: Any, inputs: Any) -> Ran:
        host = self._last = self._host(codes, start)
        ended = host.run(job, inputs)
        mirror, project = host.folder.mirror, self.origin.project
        ran = Ran(None, (), {}, host.ledger.reads(), host.log, mirror.unmentioned)
        if isinstance(ended, Report):
            ran.problems, ran.shared_reads = ended.problems, self._asked_of_python(host, ended)
            if ended.value is not None:
                ran.value = loads_with_paths(ended.value, lambda path: mirror.outside(path) or path)
        else:
            ran.problems = (f"Its process ended at once, with the exit code {ended}.",)
        if changed := host.ledger.disturbed():
            ran.value = None
            ran.problems = (f"{changed[0]} changed during the run. Run the study again.",)
        for code in codes:
            ran.shared_reads |= code.reads(project)
        for path, _ in host.entries_at_the_top.files:
            if (key := Kind.FILE.of(project.name_of(path))) in ran.own_reads:
                ran.shared_reads[key] = ran.own_reads.pop(key)
        left = (path for path, entry in self._left_by(host) if entry.is_file)
        ran.files = {project.name_of(path): host.folder.inside(path) for path in left}
        return ran

    def _host(self, codes: Sequence[UserCode], start: str) -> Host:
        key = (start, *(code.identity for code in codes))
        host = self._hosts.pop(key, None) or Host(
            self.origin, codes, start, self.home, self._modules
        )
        if len(self._hosts) >= _MOST_PROCESSES:
            self._hosts.pop(next(iter(self._hosts))).close()
        self._hosts[key] = host
        return host

    def _left_by(self, host: Host) -> list[tuple[str, Entry]]:
        changes = (each for each in host.folder.changes() if "__pycache__" not in each[0])
        return [(path, entry) for path, entry in changes if entry.is_file or entry.is_folder]

    def _asked_of_python(self, host: Host, report: Report) -> Reads:
        names = report.modules | report.asked.missing_modules | host.packages_touched
        names = {name for name in names if name[:1] != "_" and name not in _NO_LIBRARIES}
        reads = self.origin.modules({PYTHON, *names})
        if self.origin.is_far:  # the libraries there have read that machine's variables
            named = Asked(named_variables=report.asked.named_variables, hosts=report.asked.hosts)
            values = {name: self.origin.variable(name) for name in named.named_variables}
            known = {name: value for name, value in values.items() if value is not None}
            return reads | reads_of(named, host.environment | known)
        return reads | reads_of(report.asked, host.environment)

    def _finds_more(self, ran: Ran, start: str, other: str) -> bool:
        project = self.origin.project
        for key, state in ran.own_reads.items():
            path = project.path_of(key.removeprefix(Kind.PATH.of("")))
            if key.startswith(Kind.PATH) and state == ABSENT and not _is_of_an_import(path):
                is_near = is_within(path, os.path.dirname(start).rstrip(os.sep) + os.sep)
                moved = os.path.normpath(os.path.join(other, os.path.relpath(path, start)))
                if is_near and self.origin.entry(moved).exists:
                    return True
        return False


def matching(files: dict[str, str], patterns: Sequence[str]) -> dict[str, str]:
    """A folder stands for all that is in it."""
    tidy = [os.path.normpath(each).replace(os.sep, "/").replace("**/", "*") for each in patterns]
    wide = [*tidy, *("*" if each == "." else f"{each}/*" for each in tidy)]
    return {
        name: file
        for name, file in files.items()
        if any(
            fnmatch.fnmatchcase(name, each) and name.startswith("..") == each.startswith("..")
            for each in wide
        )
    }


def _is_of_an_import(path: str) -> bool:
    return os.path.basename(path).startswith("__init__.")
