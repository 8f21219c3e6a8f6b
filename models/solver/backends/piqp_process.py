"""Calls PIQP, in a process of its own if it must be stopped on time.

PIQP has no clock and cannot be interrupted, and one of its iterations may take many seconds.
As a script, this file is that process, and imports nothing of wattsweep so as to start quickly.
"""

import pickle
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

import piqp

Ending = dict[str, Any]
"""PIQP's `status` by name, and its `x`, `y`, `z_l` and `z_u`."""


def call_piqp(settings: Mapping[str, Any], arrays: tuple[Any, ...]) -> Ending:
    solver = piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, value)
    solver.setup(*arrays)
    status = solver.solve().name
    vectors = {name: getattr(solver.result, name).copy() for name in ("x", "y", "z_l", "z_u")}
    return {"status": status, **vectors}


def call_piqp_within(
    seconds: float, settings: Mapping[str, Any], arrays: tuple[Any, ...]
) -> Ending | None:
    """None if the time ran out."""
    given = pickle.dumps(({**settings, "verbose": False}, arrays))
    try:
        # -P keeps our own piqp.py, which lies beside this file, from hiding the package.
        command = [sys.executable, "-P", __file__]
        done = subprocess.run(command, input=given, capture_output=True, timeout=max(seconds, 0))
    except subprocess.TimeoutExpired:
        return None
    if done.returncode:
        return {"status": f"its process ended with code {done.returncode}"}
    ending: Ending = pickle.loads(done.stdout)
    return ending


if __name__ == "__main__":
    pickle.dump(call_piqp(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
