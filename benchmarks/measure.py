"""Measures a command together with every process that it starts."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
WATTSWEEP = Path(sys.executable).with_name("wattsweep")
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Measurement:
    wall_seconds: float
    core_seconds: float
    largest_process_mb: float
    own_mb: float
    """The peak of the command's own process."""
    stdout: str
    stopped: bool

    def __str__(self) -> str:
        return (
            f"{'stopped after ' if self.stopped else ''}{self.wall_seconds:.1f} s, "
            f"{self.core_seconds:.1f} core-s, largest process {self.largest_process_mb:.0f} MB"
        )


def measure(*command: object, stop_after: float = float("inf")) -> Measurement:
    """Polls, because Ray's workers are not waited for and so never reach `getrusage`.

    `stop_after` is in core-seconds, so that a busy machine does not cut a peer short.
    """
    cpu: dict[int, float] = {}
    memory: dict[int, float] = {}
    stopped = False
    # Without a bytecode cache every process would compile its imports again.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as stdout:
        start = time.perf_counter()
        root = psutil.Popen([str(part) for part in command], stdout=stdout, env=environment)
        while root.poll() is None:
            family = [root]
            with suppress(psutil.Error):
                family += root.children(recursive=True)
            stopped = sum(cpu.values()) > stop_after
            for process in family:
                with suppress(psutil.Error):
                    cpu[process.pid] = sum(process.cpu_times()[:2])
                    resident_mb = process.memory_info().rss / 1e6
                    memory[process.pid] = max(memory.get(process.pid, 0), resident_mb)
                    if stopped:
                        process.kill()
            with suppress(psutil.TimeoutExpired):
                root.wait(_POLL_SECONDS)
        wall_seconds = time.perf_counter() - start
        if root.poll() and not stopped:
            raise subprocess.CalledProcessError(root.poll(), list(map(str, command)))
        stdout.seek(0)
        return Measurement(
            wall_seconds,
            core_seconds=sum(cpu.values()),
            largest_process_mb=max(memory.values(), default=0),
            own_mb=memory.get(root.pid, 0),
            stdout=stdout.read(),
            stopped=stopped,
        )
