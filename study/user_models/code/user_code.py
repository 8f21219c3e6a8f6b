"""A user's code, in a form that reaches any worker."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any, TypeVar

from wattsweep.models.interface import Source
from wattsweep.study.user_models.reads.project import Project
from wattsweep.study.user_models.reads.states import Kind, Reads

T = TypeVar("T")
_loaded: dict[str, Any] = {}
"""In a scenario's process: what each code has defined, by its identity."""


class UserCode(ABC):
    """The reader of a `Source`, and its own value. A scenario with such a source runs alone."""

    name: str
    digest: str
    path: Path | None = None
    is_all_top_level = False

    def __call__(self, files: Mapping[str, Path], options: None) -> "UserCode":
        return self

    @property
    def source(self) -> Source:
        return Source(self, {})

    @property
    def identity(self) -> str:
        return f"{self.path} {self.name} {self.digest}"

    def label(self, project: Project) -> str:
        """What stays the same when it is edited."""
        return project.name_of(self.path) if self.path else f"{self.name} or something it uses"

    def reads(self, project: Project) -> Reads:
        return {Kind.CODE.of(self.label(project)): self.digest}

    def starts(self, project: Project) -> list[str]:
        """The folders from which it may be meant to run, the likeliest first."""
        return [project.working_folder]

    def import_libraries(self) -> None:
        """Those that it imports before it does anything else."""
        return

    def load(self, then: Callable[[], Any]) -> None:
        """For a process that will run nothing else. `then` does not return."""

        def keep(found: Any) -> None:
            _loaded[self.identity] = found
            then()

        self.open(keep)

    def use(self, then: Callable[[Any], T]) -> T:
        """Hands the function to `then`. Outside of a study it is loaded for this one use."""
        if self.identity in _loaded:
            return then(_loaded[self.identity])
        first, *others = self.starts(Project(str(Path.cwd())))
        try:
            with chdir(first):
                return self.open(then)
        except FileNotFoundError as error:
            name = os.fsdecode(error.filename or os.devnull)
            starts = [each for each in others if Path(each, name).exists()]
            if not starts or Path(name).is_absolute():
                raise
        with chdir(starts[0]):
            return self.open(then)

    @abstractmethod
    def open(self, then: Callable[[Any], T]) -> T:
        """Loads it anew, and calls `then` with what it defines."""


def codes_among(sources: Mapping[str, Source]) -> list[UserCode]:
    return [each.read for each in sources.values() if isinstance(each.read, UserCode)]
