"""How a worker tells the driver that a task has begun, so that its time limit can be enforced.

Ray's public way to a task's state needs the dashboard, so the mark goes in Ray's key-value store.
"""

import secrets

from ray.experimental import internal_kv


def new_mark(run: str) -> str:
    return f"wattsweep/{run}/{secrets.token_hex(8)}"


def set_mark(mark: str) -> None:
    internal_kv._internal_kv_put(mark, b"")


def take_marks(run: str) -> set[str]:
    """Those that were set since the last call."""
    marks = internal_kv._internal_kv_list(f"wattsweep/{run}/")
    for mark in marks:
        internal_kv._internal_kv_del(mark)
    return {mark.decode() for mark in marks}
