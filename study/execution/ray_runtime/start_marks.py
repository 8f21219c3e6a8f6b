"""How a worker tells the driver that it is running a task, on which node, and how far it is.

Ray's public way to a task's state needs the dashboard, so the mark goes in Ray's key-value store.
"""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import ray
from ray.experimental import internal_kv

_PROGRESS_LOGGER = logging.getLogger("wattsweep.models.solver.progress")


class _ProgressInMark(logging.Handler):
    def __init__(self, key: str) -> None:
        super().__init__()
        self._key = key

    def emit(self, record: logging.LogRecord) -> None:
        internal_kv._internal_kv_put(self._key, record.getMessage())


def new_mark(run: str) -> str:
    return f"wattsweep/{run}/{secrets.token_hex(8)}"


@contextmanager
def marked(mark: str | None) -> Iterator[None]:
    if mark is None:
        yield
        return
    key = f"{mark}@{ray.get_runtime_context().get_node_id()}"
    internal_kv._internal_kv_put(key, b"")
    _PROGRESS_LOGGER.addHandler(handler := _ProgressInMark(key))
    try:
        yield
    finally:
        _PROGRESS_LOGGER.removeHandler(handler)
        internal_kv._internal_kv_del(key)


def nodes_by_mark(run: str) -> dict[str, str]:
    """Of the tasks that are running, or were when their worker was lost."""
    keys = internal_kv._internal_kv_list(f"wattsweep/{run}/")
    return dict(key.decode().split("@") for key in keys)


def progress_of(mark: str, node: str) -> str:
    """The solver's latest line. A short solve has none."""
    return (internal_kv._internal_kv_get(f"{mark}@{node}") or b"").decode()


def remove_marks(run: str) -> None:
    internal_kv._internal_kv_del(f"wattsweep/{run}/", del_by_prefix=True)
