"""What runs in a Ray worker: a batch of scenarios in, the store's rows out."""

import json
import os
import pickle
import socket
import time
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import ray

from wattsweep.models.errors import InputError
from wattsweep.models.outcome import Outcome, solve_scenario
from wattsweep.models.status import Status
from wattsweep.study.config.schema import plain
from wattsweep.study.execution import worker_process
from wattsweep.study.execution.ray_runtime.start_marks import set_mark
from wattsweep.study.execution.scenario_log import LogLine, captured_log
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
from wattsweep.study.user_models.source_files import SourceFiles

_BATCH_SECONDS = 2.0
_BATCH_BYTES = 16_000_000


@dataclass(frozen=True)
class Batch:
    """Scenarios of one model. The references are fetched once per worker, not once per task."""

    code: SourceFiles | None
    scenarios: bytes
    """A pickle of the model and its `Order`s, which can be read only once `code` is loaded."""
    objects: dict[int | str, ray.ObjectRef]
    """Inputs by position and steps by id."""
    environment: dict[str, str] | None
    start_mark: str | None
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


@dataclass(frozen=True)
class Solved:
    rows: bytes
    logs: list[list[LogLine]]
    """One for each row."""


def solve_batch(batch: Batch) -> Solved | WrongEnvironment:
    """The rows of the first scenarios. Those that a batch has no time for go back to the queue."""
    if batch.environment and (different := differences(batch.environment, environment())):
        return WrongEnvironment(ray.get_runtime_context().get_node_id(), different)
    worker_process.use_one_thread()
    worker_process.keep_freed_memory()
    if batch.code:
        batch.code.load()
    model, orders = pickle.loads(batch.scenarios)
    layout = layout_of(model)
    if batch.start_mark:
        set_mark(batch.start_mark)
    rows, logs, size, start = [], [], 0, time.monotonic()
    for order in orders:
        inputs = {name: _input(batch.objects[at]) for name, at in order.inputs.items()}
        upstream = {name: _step(batch.objects[id_]) for name, id_ in order.steps.items()}
        record = record_of(order) | _whereabouts()
        worker_process.reset_peak_memory()
        began = time.monotonic()
        try:
            with captured_log() as log:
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
        rows.append(row | {"peak_memory_mb": worker_process.peak_memory_mb()})
        logs.append(log)
        size += sum(getattr(value, "nbytes", 0) for value in row.values())
        if time.monotonic() - start > _BATCH_SECONDS or size > _BATCH_BYTES:
            break
    return Solved(to_bytes(table_of(layout, rows)), logs)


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
