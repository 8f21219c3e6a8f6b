"""How a scenario can end."""

from dataclasses import dataclass
from enum import StrEnum

CHECK_VERSION = 2
"""Of the check that an answer has passed. Version 1, that of release 0.1, depended on the units."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    FAILED = "failed"

    @property
    def is_answer(self) -> bool:
        """Answers are final. The rest are tried again by the next run."""
        return self not in (Status.LIMIT, Status.FAILED)


@dataclass(frozen=True)
class Conflict:
    """One of the constraints that cannot all hold. Moving each to `relaxed_bound` mends that."""

    constraint: str
    description: str
    bound: float
    relaxed_bound: float


class NoOptimumError(Exception):
    """Ends a scenario with a status other than `optimal`."""

    def __init__(self, status: Status, message: str, conflicts: tuple[Conflict, ...] = ()) -> None:
        super().__init__(status, message, conflicts)
        self.status = status
        self.message = message
        self.conflicts = conflicts

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"
