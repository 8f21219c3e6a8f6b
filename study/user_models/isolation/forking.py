"""When a process can be forked, and how none of its forks outlives the worker."""

import ctypes
import gc
import os
import shutil
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from wattsweep.study.user_models.isolation.system_calls import end_with_parent
from wattsweep.study.user_models.reads.project import NO_INPUTS

CAN_FORK = sys.platform == "linux"
"""On macOS, system libraries that NumPy uses do not survive a fork."""
_IDLE_THREADS = ("jemalloc", "polars-ooc")
"""Arrow and Polars start these as they load, and a fork does without them."""
_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def is_safe(open_at_first: set[str]) -> bool:
    """A fork would lack the other threads, and share its place in each open file."""
    if not CAN_FORK:
        return False
    others = set(os.listdir("/proc/self/task")) - {str(os.getpid())}
    return all(map(_is_idle, others)) and not open_files() - open_at_first


def open_files() -> set[str]:
    found = set()
    for number in os.listdir("/proc/self/fd") if CAN_FORK else ():
        with suppress(OSError):
            if not (target := os.readlink(f"/proc/self/fd/{number}")).startswith(NO_INPUTS):
                found.add(target)
    return found


def fork_and_wait() -> int | None:
    """None in the fork. Here its exit code, once all that it has started is gone too."""
    if sys.platform != "linux":
        raise NotImplementedError
    gc.freeze()  # a collection would copy each page of the fork
    with warnings.catch_warnings(action="ignore"):  # of the idle threads
        pid = os.fork()
    if pid == 0:
        os.setpgid(0, 0)
        return None
    exit_code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    return exit_code


def leave_a_keeper(let_go: Callable[[], None], folder: str) -> None:
    """Returns in a fork. This process stays, to end all the others when it or the worker ends."""
    if sys.platform != "linux":
        raise NotImplementedError

    def end(*_: Any) -> None:
        end_descendants(os.getpid())
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGTERM, end)
    end_with_parent(signal.SIGTERM)
    if (pid := os.fork()) == 0:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        return
    let_go()
    while (ended := os.wait())[0] != pid:
        pass
    end_descendants(os.getpid())
    exit_code = os.waitstatus_to_exitcode(ended[1])
    os._exit(128 - exit_code if exit_code < 0 else exit_code)


def end_descendants(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def flush_compiled_streams() -> None:
    _C_LIBRARY.fflush(None)


def _is_idle(thread: str) -> bool:
    with suppress(OSError), open(f"/proc/self/task/{thread}/comm") as name:
        return name.read().startswith(_IDLE_THREADS)
    return True
