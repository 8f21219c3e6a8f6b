"""What a worker and the process that runs the user's code say to each other.

Each message is small, and anything large goes by a file: a worker that waited for the rest of a
message could not answer the calls of the process that is sending it.
"""

from dataclasses import dataclass
from typing import NamedTuple

from wattsweep.study.user_models.code.mirror import Mirror
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.isolation.actions import Action
from wattsweep.study.user_models.isolation.spies import Asked
from wattsweep.study.user_models.reads.project import Project

JOB, REPORT, LOG = "job", "report", "log"
"""Files in the worker's folder."""


@dataclass(frozen=True)
class Setup:
    folder: str
    mirror: Mirror
    project: Project
    start: str
    """The folder in which the code starts."""
    codes: tuple[UserCode, ...]
    environment: dict[str, str]
    watches_system_calls: bool
    is_far: bool


class Started(NamedTuple):
    pid: int


class Watching(NamedTuple):
    """If so, the descriptor to listen on follows."""

    system_calls: bool


class Call(NamedTuple):
    action: Action
    path: str


class Variable(NamedTuple):
    name: str


class Waiting(NamedTuple):
    """A process that can be forked, and stays as it is. It is told to fork, or what to load."""

    depth: int
    is_loaded: bool
    exit_code: int | None
    """Of its last fork. None if it has changed since then."""


class Ready(NamedTuple):
    """For the job."""


class Done(NamedTuple):
    """The report is written."""


@dataclass
class Report:
    value: bytes | None
    """The job's, pickled."""
    problems: tuple[str, ...]
    """Why there is none."""
    asked: Asked
    modules: set[str]
    worth_loading: list[str]
    """Libraries that the job imported, and that the next need not wait for."""
