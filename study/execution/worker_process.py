"""Sets a worker's process up for solving, and measures its memory."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from wattsweep.models.interface import Model
from wattsweep.study.config.environment import THREAD_SETTINGS

_MALLOC_OPTIONS = {-1: 128 * 2**20, -3: 32 * 2**20}
"""M_TRIM_THRESHOLD and M_MMAP_THRESHOLD."""


@cache
def use_one_thread() -> None:
    """The variables reach the libraries that load later, and threadpoolctl those loaded already."""
    import pyarrow
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    threadpool_limits(1)
    pyarrow.set_cpu_count(1)


@cache
def keep_freed_memory() -> None:
    """glibc hands each large temporary array back to the kernel, which costs a solve a sixth."""
    with suppress(OSError, AttributeError):
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL("libc.so.6").mallopt(option, size)


def solving_modules(model: Model[Any]) -> tuple[str, ...]:
    """What a bundled model imports only once it solves. Nothing is known of a user's."""
    homes = (kind.__module__.rpartition(".")[0] for kind in type(model).__mro__)
    if not (home := next((each for each in homes if each.startswith("wattsweep.models.")), None)):
        return ()
    rooms = (f"{home}.{room}" for room in ("model", "prepare", "solve", "results"))
    return ("linopy", "wattsweep.models.solver.selection", *rooms)


@cache
def import_for_good(*modules: str) -> None:
    """With the garbage collector off, which would search the growing heap again and again."""
    gc.disable()
    try:
        for module in map(import_module, modules):
            if module.__name__.startswith("wattsweep."):
                for each in iter_modules(getattr(module, "__path__", ()), f"{module.__name__}."):
                    import_module(each.name)
        gc.freeze()
    finally:
        gc.enable()


def reset_peak_memory() -> None:
    with suppress(OSError):  # only Linux can; elsewhere the peak is that of the worker's life
        Path("/proc/self/clear_refs").write_text("5")


def peak_memory_mb() -> float:
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import psutil

    memory = psutil.Process().memory_info()
    if sys.platform == "win32":
        return memory.peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # bytes on macOS
