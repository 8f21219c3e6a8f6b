"""What runs in a Ray worker: a batch of scenarios in, the store's rows out, ready to write."""

import json
import os
import pickle
import socket
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

import ray

from wattsweep.analysis.store.format import ANSWERS, ATTACHMENTS, LOG, Layout
from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.models.outcome import Outcome, solve_scenario
from wattsweep.models.status import Status
from wattsweep.study.config.schema import plain
from wattsweep.study.execution import worker_process
from wattsweep.study.execution.ray_runtime.start_marks import marked
from wattsweep.study.execution.scenario_log import LogLine, captured_log
from wattsweep.study.persistence.encoding import Encoded, encode
from wattsweep.study.persistence.open_outputs import layout_with
from wattsweep.study.persistence.rows import (
    Row,
    from_bytes,
    outcome_of,
    row_of,
    table_of,
    to_bytes,
)
from wattsweep.study.persistence.versions import differences, environment, versions
from wattsweep.study.planning.jobs import Storing
from wattsweep.study.user_models.loading import describe
from wattsweep.study.user_models.source_files import SourceFiles

_BATCH_BYTES = 16_000_000


@dataclass(frozen=True)
class Batch:
    """Scenarios of one model. The references are fetched once per worker, not once per task."""

    code: ray.ObjectRef | None
    model: ray.ObjectRef
    """A pickle of the model and its layout. Like `orders`, it needs `code` loaded first."""
    orders: bytes
    objects: dict[int | str, ray.ObjectRef]
    """Inputs by index and steps by id."""
    environment: dict[str, str] | None
    start_mark: str | None
    wants_log: bool
    seconds: float
    """After so long, it starts no further scenario."""


class Order(NamedTuple):
    id: str
    params: Any
    settings: Any
    inputs: dict[str, int]
    steps: dict[str, str]
    attempt: int
    avoid_first_solver: bool
    storing: Storing
    is_awaited: bool
    """Whether it is a step of another scenario of this run."""


class Ending(NamedTuple):
    """What the driver needs to know of a row, which it therefore never decodes."""

    status: str
    message: str | None
    seconds: float
    folder: str
    generation: int
    tables_left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    log: Sequence[LogLine]
    as_step: bytes | None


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
    code = _source_files(batch.code) if batch.code else None
    if code:
        code.load()
    model, declared = _model(batch.model)
    if is_bundled(model):
        worker_process.import_solvers()
    orders = pickle.loads(batch.orders)
    with marked(batch.start_mark):
        return _solve_orders(batch, model, declared, orders, code)


def _solve_orders(
    batch: Batch, model: Model[Any], declared: Layout, orders: list[Order], code: SourceFiles | None
) -> Solved:
    endings, rows, size, start = [], [], 0, time.monotonic()
    for order in orders:
        inputs = {name: _input(batch.objects[at]) for name, at in order.inputs.items()}
        upstream = {name: _step(batch.objects[id_]) for name, id_ in order.steps.items()}
        worker_process.reset_peak_memory()
        with captured_log() as log:
            layout, row = _solve(model, declared, order, inputs, upstream, code)
        row |= _whereabouts() | {LOG: log.text, "peak_memory_mb": worker_process.peak_memory_mb()}
        rows.append((layout, row))
        endings.append(_ending(layout, row, order, log.lines if batch.wants_log else ()))
        size += sum(getattr(value, "nbytes", 0) for value in row.values())
        size += sum(len(each["content"]) for each in row[ATTACHMENTS])
        if time.monotonic() - start > batch.seconds or size > _BATCH_BYTES:
            break
    return Solved(endings, encode(declared, rows))


def warm_up() -> None:
    """For a worker that would otherwise idle until a shared step is solved."""
    worker_process.use_one_thread()
    worker_process.import_solvers()


def is_bundled(model: Model[Any]) -> bool:
    return type(model).__module__.startswith("wattsweep.")


def ended_unsolved(layout: Layout, order: Order, status: Status, message: str) -> Solved:
    """For a scenario whose worker gave no answer."""
    row = _row(layout, Outcome(status, message=message), order, [])
    return Solved([_ending(layout, row, order, ())], encode(layout, [(layout, row)]))


def _solve(
    model: Model[Any],
    declared: Layout,
    order: Order,
    inputs: dict[str, Any],
    upstream: dict[str, Outcome],
    code: SourceFiles | None,
) -> tuple[Layout, Row]:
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
        layout, left_out = declared, []
        if (result := outcome.result) is not None:
            if (kept := order.storing.tables) is not None:
                left_out = sorted({*model.tables, *result.tables} - kept)
                tables = {name: table for name, table in result.tables.items() if name in kept}
                result = replace(result, tables=tables)
            layout = layout_with(declared, result) if model.open_outputs else declared
        return layout, _row(layout, replace(outcome, result=result), order, left_out)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        message = str(error) if isinstance(error, InputError) else describe(error, code)
        failure = Outcome(Status.FAILED, message=message, seconds=time.monotonic() - began)
        return declared, _row(declared, failure, order, [])


def _row(layout: Layout, outcome: Outcome, order: Order, tables_left_out: list[str]) -> Row:
    storing = order.storing
    return row_of(
        layout,
        outcome,
        scenario_id=order.id,
        attempts=order.attempt,
        parameters=json.dumps(plain(order.params)),
        steps=json.dumps(order.steps),
        tables_left_out=tables_left_out,
        generation=storing.generation
        if outcome.status in ANSWERS
        else storing.generation_if_failed,
    )


def _ending(layout: Layout, row: Row, order: Order, log: Sequence[LogLine]) -> Ending:
    as_step = None
    if order.is_awaited:
        as_step = to_bytes(table_of(layout, [row | {LOG: None, ATTACHMENTS: []}]))
    return Ending(
        row["status"],
        row["message"],
        row["seconds"],
        layout.folder,
        row["generation"],
        tuple(row["tables_left_out"]),
        tuple(row["warnings"]),
        log,
        as_step,
    )


@lru_cache(maxsize=2)
def _source_files(reference: ray.ObjectRef) -> SourceFiles:
    return ray.get(reference)


@lru_cache(maxsize=8)
def _model(reference: ray.ObjectRef) -> tuple[Model[Any], Layout]:
    return pickle.loads(ray.get(reference))


@lru_cache(maxsize=8)
def _input(reference: ray.ObjectRef) -> Any:
    return pickle.loads(ray.get(reference))


@lru_cache(maxsize=8)
def _step(reference: ray.ObjectRef) -> Outcome:
    return outcome_of(from_bytes(ray.get(reference)))


@cache
def _whereabouts() -> dict[str, str]:
    return {"worker": f"{socket.gethostname()}:{os.getpid()}", "versions": json.dumps(versions())}
