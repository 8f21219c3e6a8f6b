"""The threads of one solve. Kernels and BLAS release Python's lock, so they run side by side."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


class Crew:
    """Its threads end when it is no longer referred to."""

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(size - 1, 1), "wattsweep-solver")

    def each(self, work: Callable[[int], Result], parts: int | None = None) -> list[Result]:
        """Calls `work` with the number of each part, at once. By default there is one a thread."""
        others = [self._pool.submit(work, part) for part in range(1, parts or self.size)]
        return [work(0), *(each.result() for each in others)]


def cores_allowed() -> int:
    """As many as BLAS would take, which heeds OMP_NUM_THREADS and the process's affinity."""
    counts = [each.num_threads for each in _libraries().lib_controllers]
    return min(counts, default=os.cpu_count() or 1)


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    with _libraries().limit(limits=count):
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
