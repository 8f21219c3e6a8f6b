"""Ends a local Ray's processes and removes its folder once the driver is gone, by whatever means.

Ray's own processes die with the driver, but its agents and a worker that is still starting would
wait a minute for them. Each is known by a variable that only this Ray's processes inherit.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_MARK = "WATTSWEEP_RAY_FOLDER"


@contextmanager
def reaped(folder: str) -> Iterator[dict[str, str]]:
    """Gives the variables to start Ray with. At the end, waits until all is cleared away."""
    command = [sys.executable, "-P", __file__, folder]
    silent = subprocess.DEVNULL
    detached: dict[str, Any] = {"start_new_session": True}  # so that Ctrl-C does not reach it
    if sys.platform == "win32":
        detached = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, **detached):
        # Without SPT_NOENV, a worker overwrites its environment when it changes its title.
        yield {_MARK: folder, "SPT_NOENV": "1"}


def _reap(folder: str) -> None:
    import psutil

    sys.stdin.read()  # returns when the driver closes the pipe, or dies
    for _ in range(3):  # one of them may have been starting another
        ours = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(_MARK) == folder and process.pid != os.getpid():
                    process.kill()
                    ours.append(process)
        if not ours:
            break
        psutil.wait_procs(ours, timeout=0.1)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _reap(sys.argv[1])
