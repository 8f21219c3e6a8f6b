"""Solves a scenario that runs a user's code: alone, watched, and with its files taken care of."""

import os
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from wattsweep.analysis.store.format import ATTACHMENTS, KEPT_FILES, LOG, READS, Layout
from wattsweep.models.outcome import Outcome
from wattsweep.models.status import Status
from wattsweep.study.execution import worker_process
from wattsweep.study.execution.scenario_log import LogLine, logged_to, shortened
from wattsweep.study.execution.scenario_rows import Order, row_for, solved_row
from wattsweep.study.persistence.rows import Row, from_bytes, outcome_of
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.isolation.sandbox import Ran, Sandbox, matching
from wattsweep.study.user_models.reads.line import Line
from wattsweep.study.user_models.reads.states import Kind, Reads, as_text

Solution = tuple[Layout, Row, list[LogLine]]
_MODULES = (__name__, "wattsweep.study.user_models.adapters.script_model")
_MOST_BYTES_KEPT = 1_000_000_000
_runners: dict[str, "Runner"] = {}


class Alone(NamedTuple):
    """What the worker knows of such an order, which it cannot unpickle."""

    order: Order
    """With plain parameters."""
    codes: list[int | str]
    """Their keys among the batch's objects."""
    reads: Reads
    """What the driver has read for it."""


@dataclass(frozen=True)
class Job:
    """Runs in the scenario's process. The model, inputs and steps are files of pickles."""

    model: str
    declared: Layout
    orders: bytes
    position: int
    inputs: dict[str, str]
    steps: dict[str, str]

    def __call__(self) -> Solution:
        worker_process.keep_freed_memory()
        model, order = _unpickled(self.model), pickle.loads(self.orders)[self.position]
        inputs = {name: _unpickled(file) for name, file in self.inputs.items()}
        steps = {k: outcome_of(from_bytes(Path(v).read_bytes())) for k, v in self.steps.items()}
        # A stream of its own, since the code may close the usual ones.
        stream = open(2, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
        with logged_to(stream) as log:
            layout, row = solved_row(model, self.declared, order, inputs, steps)
        return layout, row | {"peak_memory_mb": worker_process.peak_memory_mb()}, log.lines


class Runner:
    """That of one worker and run."""

    def __init__(self, line: Line) -> None:
        self.sandbox = Sandbox(line, _MODULES)

    def file(self, name: str, content: Callable[[], bytes]) -> str:
        if not (path := Path(self.sandbox.home, name)).exists():
            path.write_bytes(content())
        return str(path)

    def solve(self, codes: Sequence[UserCode], job: Job, alone: Alone) -> Solution:
        """Raises `ProcessDiedError`."""
        began, order = time.monotonic(), alone.order
        shared = [partial(_unpickled, file) for file in (job.model, *job.inputs.values())]
        ran = self.sandbox.run(codes, job, shared, _has_failed)
        kept = matching(ran.files, order.storing.files)
        if problems := ran.problems + self._deliver() + _too_large(kept):
            failure = Outcome(
                Status.FAILED, message=" ".join(problems), seconds=time.monotonic() - began
            )
            ran.value, kept = (job.declared, row_for(job.declared, failure, order, []), []), {}
        layout, row, lines = ran.value
        with ran.log.open("rb") as log:
            row[LOG] = shortened(log)
        row |= {k: ran.as_the_user_knows(v) for k, v in row.items() if isinstance(v, str)}
        for name, file in kept.items():
            row[ATTACHMENTS].append({"name": KEPT_FILES + name, "content": Path(file).read_bytes()})
        if ran.files and not order.storing.files and not self.sandbox.origin.is_in_sight:
            row["warnings"].append(
                "Files that scenarios wrote on the cluster are gone. To store them, set keep_files."
            )
        return layout, row | {READS: _record(ran, alone)}, lines

    def _deliver(self) -> tuple[str, ...]:
        try:
            if self.sandbox.origin.is_in_sight:
                self.sandbox.deliver()
        except OSError as error:
            return (f"A file that it wrote cannot be put in its place: {error}.",)
        return ()


def runner_for(line: Line) -> Runner:
    """The processes of an earlier run end now."""
    if line.address not in _runners:
        while _runners:
            _runners.popitem()[1].sandbox.close()
        _runners[line.address] = Runner(line)
    return _runners[line.address]


def _record(ran: Ran, alone: Alone) -> list[str]:
    patterns = {Kind.KEPT.of(each): "" for each in alone.order.storing.files}
    return [
        as_text(part) for part in (ran.shared_reads, alone.reads, ran.own_reads, patterns) if part
    ]


def _too_large(files: dict[str, str]) -> tuple[str, ...]:
    if (size := sum(map(os.path.getsize, files.values()))) <= _MOST_BYTES_KEPT:
        return ()
    return (f"keep_files matches {size / 1e9:.1f} GB, and 1 GB can be kept for a scenario.",)


def _has_failed(solution: Solution) -> bool:
    return solution[1]["status"] == Status.FAILED


@cache
def _unpickled(file: str) -> Any:
    return pickle.loads(Path(file).read_bytes())
