"""How a job's result is stored. A scenario's own process needs this, and none of the planning."""

from typing import NamedTuple


class Storing(NamedTuple):
    tables: frozenset[str] | None = None
    """Those to keep, or None for all."""
    generation: int = 0
    """An answer of a later generation displaces what is stored."""
    generation_if_failed: int = 0
    files: tuple[str, ...] = ()
    """The patterns of those to keep, among the files that it leaves behind."""
