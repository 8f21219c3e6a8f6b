"""How a worker tells the driver that a task has begun, so that its time limit can be enforced.

Ray's public way to a task's state needs the dashboard, so the mark goes in Ray's key-value store.
"""

import secrets

from ray.experimental import internal_kv


def new_mark() -> str:
    return f"wattsweep/{secrets.token_hex(8)}"


def set_mark(mark: str) -> None:
    internal_kv._internal_kv_put(mark, b"")


def is_set(mark: str) -> bool:
    return internal_kv._internal_kv_exists(mark)


def remove_mark(mark: str) -> None:
    internal_kv._internal_kv_del(mark)
