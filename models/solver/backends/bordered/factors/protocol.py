"""What the iterations need of a factor."""

from dataclasses import dataclass
from typing import Protocol, Self

from scipy import sparse

from wattsweep.models.solver.backends.bordered.kernels import Floats, Ints

_SCALING = 0.8
"""Twice the cores are not twice as fast."""


@dataclass(frozen=True)
class Cost:
    """A forecast, made before anything large is allocated."""

    seconds: float
    """Of one iteration's factor and solves, on one core of an ordinary machine."""
    bytes: float
    cores: int = 1
    """The most that would help."""

    def seconds_on(self, cores: int) -> float:
        return float(self.seconds / min(cores, self.cores) ** _SCALING)


class Factor(Protocol):
    values: Floats
    """The matrix: its diagonal first, and the rest where `Layout.slots` says."""

    def factorise(self) -> None:
        """May overwrite `values`. Raises `LinAlgError` if the matrix is singular."""

    def solve(self, right: Floats) -> None:
        """In place."""


class Layout(Protocol):
    """Depends on the matrix's pattern alone, so it serves all iterations and all like problems."""

    number: Ints
    """Of each node of the pattern, in the order of elimination. All else goes by these numbers."""
    cost: Cost
    solves_per_factor: float
    """How many solves take as long as one factorisation."""

    @property
    def nbytes(self) -> int: ...

    def complete(self, pattern: sparse.csr_array) -> Self:
        """Does the costly part, which must come before `slots` and a factor."""

    def slots(self, one: Ints, other: Ints) -> Ints:
        """The position among the values of each entry (one, other)."""
