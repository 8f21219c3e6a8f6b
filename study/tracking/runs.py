"""What the mirror asks of MLflow. A client serves it for a server, and SQL for the store's file."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol


class Run(NamedTuple):
    id: str
    has_ended: bool
    tags: Mapping[str, str]
    """At least those that start with `wattsweep.`."""


class Runs(Protocol):
    """Times are in milliseconds since 1970, and by default now."""

    def experiment(self, name: str, artifacts: str | None) -> str | None:
        """Its id. It is made if it is new, and None if it was deleted."""

    def experiments_named_like(self, pattern: str) -> list[str]: ...

    def tagged(self, experiment: str, key: str, value: str) -> list[Run]:
        """The oldest first, without the deleted."""

    def create(
        self, experiment: str, name: str, tags: Mapping[str, str], start: int | None = None
    ) -> str: ...

    def reopen(self, run: str) -> Collection[str]:
        """Returns the keys of its parameters."""

    def log(
        self,
        run: str,
        params: Mapping[str, str],
        metrics: Mapping[str, float],
        tags: Mapping[str, str],
    ) -> None: ...

    def end(self, run: str, status: str, time: int | None = None) -> None: ...

    def delete(self, runs: Sequence[str]) -> None: ...
