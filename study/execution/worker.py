"""What runs in a Ray worker: a batch of scenarios in, the store's rows out."""

import ctypes
import json
import os
import pickle
import socket
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import ray
from ray.experimental import internal_kv

from wattsweep.models.errors import InputError
from wattsweep.models.outcome import Outcome, solve_scenario
from wattsweep.models.status import Status
from wattsweep.study.config.schema import plain
from wattsweep.study.persistence.rows import (
    from_bytes,
    layout_of,
    outcome_of,
    row_of,
    table_of,
    to_bytes,
)
from wattsweep.study.persistence.versions import differences, environment, versions
from wattsweep.study.user_models.loading import describe
from wattsweep.study.user_models.source_files import Code

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_BATCH_SECONDS = 2.0
_BATCH_BYTES = 16_000_000
_MALLOC_OPTIONS = {-1: 128 * 2**20, -3: 32 * 2**20}
"""M_TRIM_THRESHOLD and M_MMAP_THRESHOLD."""


@dataclass(frozen=True)
class Batch:
    """Scenarios of one model. The references are fetched once per worker, not once per task."""

    code: Code | None
    scenarios: bytes
    """A pickle of the model and its `Order`s, which can be read only once `code` is loaded."""
    objects: dict[int | str, ray.ObjectRef]
    """Inputs by position and steps by id."""
    environment: dict[str, str] | None
    start_key: str | None
    """Where to tell the driver that solving has begun, so that it can enforce a time limit."""


@dataclass(frozen=True)
class Order:
    id: str
    params: Any
    settings: Any
    inputs: dict[str, int]
    steps: dict[str, str]
    attempt: int
    avoid_first_solver: bool


@dataclass(frozen=True)
class WrongEnvironment:
    node: str
    problem: str


def solve_batch(batch: Batch) -> bytes | WrongEnvironment:
    """The rows of the first scenarios. Those that a batch has no time for go back to the queue."""
    if batch.environment and (different := differences(batch.environment, environment())):
        return WrongEnvironment(ray.get_runtime_context().get_node_id(), different)
    _use_one_thread()
    _keep_freed_memory()
    if batch.code:
        batch.code.load()
    model, orders = pickle.loads(batch.scenarios)
    layout = layout_of(model)
    if batch.start_key:
        internal_kv._internal_kv_put(batch.start_key, b"")
    rows, size, start = [], 0, time.monotonic()
    for order in orders:
        inputs = {name: _input(batch.objects[at]) for name, at in order.inputs.items()}
        upstream = {name: _step(batch.objects[id_]) for name, id_ in order.steps.items()}
        record = record_of(order) | _whereabouts()
        _reset_peak_memory()
        began = time.monotonic()
        try:
            outcome = solve_scenario(
                model,
                order.params,
                inputs,
                upstream,
                order.settings,
                avoid_first_solver=order.avoid_first_solver,
            )
            row = row_of(layout, outcome, **record)
        except (Exception, SystemExit) as error:
            message = str(error) if isinstance(error, InputError) else describe(error, batch.code)
            failure = Outcome(Status.FAILED, message=message, seconds=time.monotonic() - began)
            row = row_of(layout, failure, **record)
        rows.append(row | {"peak_memory_mb": _peak_memory_mb()})
        size += sum(getattr(value, "nbytes", 0) for value in row.values())
        if time.monotonic() - start > _BATCH_SECONDS or size > _BATCH_BYTES:
            break
    return to_bytes(table_of(layout, rows))


def record_of(order: Order) -> dict[str, Any]:
    return {
        "scenario_id": order.id,
        "attempts": order.attempt,
        "parameters": json.dumps(plain(order.params)),
        "steps": json.dumps(order.steps),
    }


@lru_cache(maxsize=8)
def _input(reference: ray.ObjectRef) -> Any:
    return pickle.loads(ray.get(reference))


@lru_cache(maxsize=8)
def _step(reference: ray.ObjectRef) -> Outcome:
    return outcome_of(from_bytes(ray.get(reference)))


@cache
def _whereabouts() -> dict[str, str]:
    return {"worker": f"{socket.gethostname()}:{os.getpid()}", "versions": json.dumps(versions())}


@cache
def _use_one_thread() -> None:
    """The variables reach the libraries that load later, and threadpoolctl those loaded already."""
    import pyarrow
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    threadpool_limits(1)
    pyarrow.set_cpu_count(1)


@cache
def _keep_freed_memory() -> None:
    """glibc hands each large temporary array back to the kernel, which costs a solve a sixth."""
    with suppress(OSError, AttributeError):
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL("libc.so.6").mallopt(option, size)


def _reset_peak_memory() -> None:
    with suppress(OSError):  # only Linux can; elsewhere the peak is that of the worker's life
        Path("/proc/self/clear_refs").write_text("5")


def _peak_memory_mb() -> float:
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import psutil

    memory = psutil.Process().memory_info()
    if sys.platform == "win32":
        return memory.peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # bytes on macOS
