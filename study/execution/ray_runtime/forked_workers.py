"""Imports once for all the workers of a local Ray, which would each take two core-seconds to do so.

A parent process does the imports. Ray starts this file as a script in place of a worker. The script
asks the parent for a fork, and lives as long as that does. With no parent, it becomes the worker.
"""

import marshal
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import dropwhile

_SERVE = "--serve"


@contextmanager
def worker_parent(folder: str, modules: Sequence[str]) -> Iterator[list[str]]:
    """Gives what to put before a worker's script. Only the user may enter `folder`."""
    import subprocess

    if sys.platform != "linux":  # on macOS, system libraries that NumPy uses do not survive a fork
        yield []
        return
    address, silent = f"{folder}/workers", subprocess.DEVNULL
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        parent = subprocess.Popen(
            [sys.executable, "-P", *["-s"] * sys.flags.no_user_site, __file__, _SERVE, *modules],
            stdin=listener.fileno(),
            stdout=silent,
            stderr=silent,
            process_group=0,
        )
    with parent:
        try:
            yield ["-I", "-S", __file__, address]
        finally:
            parent.kill()


def _stand_in(address: str, command: list[str]) -> None:
    if sys.platform != "linux":
        raise NotImplementedError
    with suppress(OSError), socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        line.sendall(marshal.dumps((command, dict(os.environ))))
        if line.recv(1):
            line.recv(1)  # returns when the worker has ended
            return
    os.execv(sys.executable, [sys.executable, *command])


def _serve(modules: list[str]) -> None:
    """Returns when a fork's worker has ended, and at once if a fork would not be safe."""
    if sys.platform != "linux":
        raise NotImplementedError
    import fcntl
    import runpy

    import numpy.random

    from wattsweep.study.execution.worker_process import import_for_good
    from wattsweep.study.user_models.isolation import forking

    if modules:  # no user's code will run, and xarray would import it only to rule its arrays out
        sys.modules["dask"] = None  # type: ignore[assignment]
    open_at_first = forking.open_files()
    import_for_good("wattsweep.study.execution.worker", *modules)
    if not forking.is_safe(open_at_first):
        return
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    with socket.socket(fileno=0) as listener:
        while True:
            line = listener.accept()[0]
            if os.fork() == 0:
                break
            line.close()
    os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)  # the new standard input
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, 0)  # Ray ends a worker's whole group
    numpy.random.seed()  # or all workers would draw the same numbers
    with line.makefile("rb") as request:
        command, environment = marshal.load(request)
    os.environ.update(environment)
    sys.argv = list(dropwhile(lambda part: part.startswith("-"), command))
    # The closing of the line sends SIGIO, so Ray may end either of the two processes.
    fcntl.fcntl(line, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(line, fcntl.F_SETFL, os.O_ASYNC)
    line.sendall(b"!")
    runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    if sys.argv[1] == _SERVE:
        _serve(sys.argv[2:])
    else:
        _stand_in(sys.argv[1], sys.argv[2:])
