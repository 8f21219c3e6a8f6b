"""What runs in a Ray worker: a batch of scenarios in, the store's rows out, ready to write."""

import json
import os
import pickle
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import ray

from wattsweep.analysis.store.format import ATTACHMENTS, LOG, READS, Layout
from wattsweep.models.outcome import Outcome
from wattsweep.models.status import Status
from wattsweep.study.execution import worker_process
from wattsweep.study.execution.ray_runtime.start_marks import marked
from wattsweep.study.execution.scenario_log import LogLine, captured_log
from wattsweep.study.execution.scenario_rows import Order, row_for, solved_row
from wattsweep.study.execution.worker_sandbox import Alone, Job, runner_for
from wattsweep.study.persistence.encoding import Encoded, encode
from wattsweep.study.persistence.rows import (
    Row,
    from_bytes,
    outcome_of,
    table_of,
    to_bytes,
)
from wattsweep.study.persistence.versions import differences, environment, versions
from wattsweep.study.user_models.isolation.host import ProcessDiedError

LINE, CLASS_CODE = "line", "class code"
_BATCH_BYTES = 16_000_000


@dataclass(frozen=True)
class Batch:
    """Scenarios of one model. The references are fetched once per worker, not once per task."""

    model: ray.ObjectRef
    layout: ray.ObjectRef
    orders: bytes
    """Like the model, they may need the user's code in order to be unpickled."""
    count: int
    alone: dict[int, Alone]
    """The orders that run a user's code, by position."""
    objects: dict[int | str, ray.ObjectRef]
    """Inputs by index, steps by id, and `LINE` and `CLASS_CODE`."""
    environment: dict[str, str] | None
    start_mark: str | None
    wants_log: bool
    seconds: float
    """After so long, it starts no further scenario."""


class Ending(NamedTuple):
    """What the driver needs to know of a row, which it therefore never decodes."""

    status: str
    message: str | None
    seconds: float
    peak_memory_mb: float | None
    folder: str
    generation: int
    tables_left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    log: Sequence[LogLine]
    as_step: bytes | None
    reads: tuple[str, ...]


@dataclass
class Solved:
    endings: list[Ending] = field(default_factory=list)
    rows: list[Encoded] = field(default_factory=list)


@dataclass(frozen=True)
class WrongEnvironment:
    node: str
    problem: str


def solve_batch(batch: Batch) -> Solved | WrongEnvironment:
    """The first scenarios. Those that a batch has no time for go back to the queue."""
    if batch.environment and (different := differences(batch.environment, environment())):
        return WrongEnvironment(ray.get_runtime_context().get_node_id(), different)
    worker_process.use_one_thread()
    worker_process.keep_freed_memory()
    with marked(batch.start_mark):
        return _solve_orders(batch)


def _solve_orders(batch: Batch) -> Solved:
    endings: list[Ending] = []
    rows, size, start = [], 0, time.monotonic()
    declared = _input(batch.layout)
    orders = [] if len(batch.alone) == batch.count else pickle.loads(batch.orders)
    for position in range(batch.count):
        if alone := batch.alone.get(position):
            order = alone.order
            try:
                layout, row, lines = _solve_alone(batch, position, declared)
            except ProcessDiedError:
                if endings:
                    break
                os._exit(1)  # so that it is tried again, as any scenario is that kills its worker
        else:
            layout, row, lines = _solve_here(batch, order := orders[position], declared)
        rows.append((layout, row | _whereabouts()))
        endings.append(_ending(layout, row, order, lines if batch.wants_log else ()))
        size += sum(getattr(value, "nbytes", 0) for value in row.values())
        size += sum(len(each["content"]) for each in row[ATTACHMENTS])
        if time.monotonic() - start > batch.seconds or size > _BATCH_BYTES:
            break
    return Solved(endings, encode(declared, rows))


def _solve_here(batch: Batch, order: Order, declared: Layout) -> tuple[Layout, Row, list[LogLine]]:
    model = _input(batch.model)
    worker_process.import_for_good(*worker_process.solving_modules(model))
    inputs = {name: _input(batch.objects[at]) for name, at in order.inputs.items()}
    upstream = {name: _step(batch.objects[id_]) for name, id_ in order.steps.items()}
    worker_process.reset_peak_memory()
    with captured_log() as log:
        layout, row = solved_row(model, declared, order, inputs, upstream)
    return (
        layout,
        row | {LOG: log.text, "peak_memory_mb": worker_process.peak_memory_mb()},
        log.lines,
    )


def _solve_alone(
    batch: Batch, position: int, declared: Layout
) -> tuple[Layout, Row, list[LogLine]]:
    alone = batch.alone[position]
    runner = runner_for(_input(batch.objects[LINE]))

    def file_of(reference: ray.ObjectRef) -> str:
        return runner.file(reference.hex(), lambda: ray.get(reference))

    job = Job(
        file_of(batch.model),
        declared,
        batch.orders,
        position,
        {name: file_of(batch.objects[at]) for name, at in alone.order.inputs.items()},
        {name: file_of(batch.objects[id_]) for name, id_ in alone.order.steps.items()},
    )
    return runner.solve([_input(batch.objects[key]) for key in alone.codes], job, alone)


def ended_unsolved(layout: Layout, order: Order, status: Status, message: str) -> Solved:
    """For a scenario whose worker gave no answer."""
    row = row_for(layout, Outcome(status, message=message), order, [])
    return Solved([_ending(layout, row, order, ())], encode(layout, [(layout, row)]))


def _ending(layout: Layout, row: Row, order: Order, log: Sequence[LogLine]) -> Ending:
    as_step = None
    if order.is_awaited:
        as_step = to_bytes(table_of(layout, [row | {LOG: None, ATTACHMENTS: []}]))
    return Ending(
        row["status"],
        row["message"],
        row["seconds"],
        row.get("peak_memory_mb"),
        layout.folder,
        row["generation"],
        tuple(row["tables_left_out"]),
        tuple(row["warnings"]),
        log,
        as_step,
        tuple(row.get(READS, ())),
    )


@lru_cache(maxsize=24)
def _input(reference: ray.ObjectRef) -> Any:
    return pickle.loads(ray.get(reference))


@lru_cache(maxsize=8)
def _step(reference: ray.ObjectRef) -> Outcome:
    return outcome_of(from_bytes(ray.get(reference)))


@cache
def _whereabouts() -> dict[str, str]:
    return {"worker": f"{socket.gethostname()}:{os.getpid()}", "versions": json.dumps(versions())}
