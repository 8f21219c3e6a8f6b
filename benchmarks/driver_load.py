"""What the rows on the driver have in common: a Taiwan sample, and the driver's own CPU."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import wattsweep
from benchmarks.cfe import taiwan
from wattsweep.models.cfe.model import Cfe

STAND_IN = f"{Path(__file__).with_name('stand_in.py')}:StandIn"
NOT_HOURLY = [name for name, columns in Cfe.tables.items() if "interval_start" not in columns]
_COMMAND = """
import atexit, json, sys, time
from wattsweep.study.cli import main
from wattsweep.study.commands.output import design_summary
from wattsweep.study.execution import queue
from wattsweep.study.execution.worker_process import peak_memory_mb

design_summary._MOST_ANALYSED = 0  # or only the smaller of two samples would be analysed
queue._MOST_PER_TASK = int(sys.argv.pop(1))
atexit.register(lambda: print(json.dumps([time.process_time(), peak_memory_mb()])))
main()
"""


@dataclass(frozen=True)
class DriverUse:
    cpu_seconds: float
    """Of all threads of the command's own process, from its start to its end."""
    peak_mb: float
    """Not from `getrusage`, whose peak starts at that of the process that made this one."""


def write_sample(path: Path, size: int, varied: dict[str, list[float]], model: str = "cfe") -> Path:
    setting = taiwan()
    study = {
        "model": {"name": model, **setting.grid, **setting.buyer},
        "sample": {
            "method": "latin_hypercube",
            "size": size,
            "inputs": {f"model.{key}": {"uniform": ends} for key, ends in varied.items()},
        },
        "tracking": "none",
    }
    path.write_text(json.dumps(study))
    return path


def prepare_stand_in(scratch: Path) -> None:
    """Solve a Taiwan year once, for the stand-in to hand out."""
    setting = taiwan()
    answer = wattsweep.solve("cfe", **setting.grid, **setting.buyer, target=0.9)
    assert len(answer.tables["hourly"]) >= 8760
    path = scratch / "result.pickle"
    path.write_bytes(pickle.dumps(wattsweep.Result(answer.metrics, answer.tables)))
    os.environ["STAND_IN_RESULT"] = str(path)


def run_driver(*arguments: object, most_per_task: int = 200) -> DriverUse:
    command = [sys.executable, "-c", _COMMAND, str(most_per_task), "run", *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(ended.stdout + ended.stderr)
    return DriverUse(*json.loads(ended.stdout.splitlines()[-1]))
