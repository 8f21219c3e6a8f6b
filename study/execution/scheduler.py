"""Keeps the cluster busy with a bounded number of tasks, and tries again what it loses."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pyarrow as pa
import ray
from ray import exceptions

from wattsweep.models.outcome import Outcome
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.status import Status
from wattsweep.study.execution.cluster import Cluster
from wattsweep.study.execution.errors import ClusterLostError
from wattsweep.study.execution.queue import Queue
from wattsweep.study.execution.ray_runtime import start_marks
from wattsweep.study.execution.scenario_log import replay_log
from wattsweep.study.execution.shipping import Shipper, order_for
from wattsweep.study.execution.worker import WrongEnvironment, record_of, solve_batch
from wattsweep.study.persistence.rows import from_bytes, layout_of, row_of, table_of
from wattsweep.study.planning.plan import Job, Plan

logger = logging.getLogger(__name__)
_POLL_SECONDS = 0.2
_MEMORY_STEP_MB = 128
"""Ray keeps a queue per distinct request, so requests are rounded up to this."""
_LEAST_IN_FLIGHT = 4
"""Even with no node, so that an autoscaler sees the demand."""
_OVERTIME_SECONDS = 10.0

Finished = tuple[list[Job], pa.Table]
"""Jobs of one model, and a row for each."""


@dataclass
class _Task:
    jobs: list[Job]
    allowed_seconds: float
    start_mark: str | None
    started: float | None = None


class Scheduler:
    def __init__(
        self, cluster: Cluster, shipper: Shipper, plan: Plan, say: Callable[[str], None]
    ) -> None:
        self._cluster, self._shipper, self._plan, self._say = cluster, shipper, plan, say
        self._queue = Queue(plan.jobs.values())
        self._tasks: dict[ray.ObjectRef, _Task] = {}
        self._remote = ray.remote(num_cpus=1, max_retries=0)(solve_batch)
        self._had_cores = True

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._tasks)

    def advance(self, start_more: bool = True) -> list[Finished]:
        """Start what there is room for, wait a moment, and return what has ended."""
        if start_more:
            self._fill()
            ray.wait(list(self._tasks), timeout=_POLL_SECONDS)
        ready, _ = ray.wait(list(self._tasks), num_returns=len(self._tasks), timeout=0)
        finished = [each for reference in ready for each in self._collect(reference)]
        finished += self._stop_overdue()
        for jobs, rows in finished:
            for index, seconds in enumerate(rows["seconds"].to_pylist()):
                if self._queue.is_awaited(jobs[index]):
                    self._shipper.add_step(jobs[index].id, rows.slice(index, 1))
                self._queue.done(jobs[index], seconds)
        return finished

    def cancel(self) -> None:
        """Frees a cluster that goes on running."""
        while self._tasks and not self._cluster.is_own:
            ray.cancel(self._tasks.popitem()[0], force=True)

    def _fill(self) -> None:
        cores = self._cluster.cores
        if self._had_cores and not cores:
            self._say("The cluster has no node that can solve. Waiting for one.")
        self._had_cores = bool(cores)
        room = max(2 * cores, _LEAST_IN_FLIGHT)
        if (workers := self._cluster.settings.workers) and (workers < cores or not cores):
            room = workers
        while self._queue and len(self._tasks) < room:
            self._start(self._queue.take(cores))

    def _start(self, jobs: list[Job]) -> None:
        orders = [order_for(self._plan, job) for job in jobs]
        allowed = sum(_allowed_seconds(order.settings) for order in orders)
        start_mark = start_marks.new_mark() if math.isfinite(allowed) else None
        memory_mb: float = (
            math.ceil(max(job.memory_mb for job in jobs) / _MEMORY_STEP_MB) * _MEMORY_STEP_MB
        )
        memory_mb = min(memory_mb, self._cluster.largest_memory_mb or memory_mb)
        options: dict[str, object] = {"memory": int(memory_mb * 1e6)}
        if self._cluster.unfit:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._cluster.unfit)})"}
        batch = self._shipper.batch(jobs[0].model, orders, start_mark)
        reference = self._remote.options(**options).remote(batch)
        self._tasks[reference] = _Task(jobs, allowed, start_mark)

    def _collect(self, reference: ray.ObjectRef) -> Iterator[Finished]:
        jobs = self._release(reference).jobs
        try:
            answer = ray.get(reference)
        except exceptions.RayError as error:
            yield from self._lost(jobs, error)
            return
        if isinstance(answer, WrongEnvironment):
            if answer.node not in self._cluster.unfit:
                self._cluster.unfit.add(answer.node)
                self._say(f"A node that joined has {answer.problem}. It gets no scenarios.")
            solved = 0
        else:
            rows = from_bytes(answer.rows)
            if logger.isEnabledFor(logging.INFO):
                endings = rows.select(["status", "seconds"]).to_pylist()
                for job, log, ending in zip(jobs, answer.logs, endings, strict=False):
                    label = self._plan.label(job)
                    replay_log(label, log)
                    logger.info("%s: %s in %.2f s.", label, ending["status"], ending["seconds"])
            solved = len(rows)
            yield jobs[:solved], rows
        for job in jobs[solved:]:
            self._queue.put(job)

    def _lost(self, jobs: list[Job], error: exceptions.RayError) -> Iterator[Finished]:
        if isinstance(error, exceptions.LocalRayletDiedError):
            raise ClusterLostError("Ray has stopped on this machine.")
        if len(jobs) > 1:
            for job in jobs:
                self._queue.retry_alone(job)
            return
        job = jobs[0]
        if isinstance(error, exceptions.OutOfMemoryError):
            cause = "Its worker ran out of memory"
            job.memory_mb *= 2
        elif isinstance(error, exceptions.WorkerCrashedError):
            cause = "Its worker died"
            job.crashes += 1
            if job.crashes > 1:  # the kernel's out-of-memory kill looks like any other crash
                job.memory_mb *= 2
        elif isinstance(error, exceptions.RayTaskError):
            cause = f"Its worker could not load it ({type(error.cause).__name__}: {error.cause})"
        else:
            cause = f"Its node was lost ({type(error).__name__})"
        if job.losses >= self._cluster.settings.retries:
            yield self._ended(job, Status.FAILED, f"{cause}, on try {job.losses + 1}.")
        else:
            job.losses += 1
            self._say(f"{self._plan.label(job)}: {cause}. Trying again.")
            self._queue.retry_alone(job)

    def _stop_overdue(self) -> Iterator[Finished]:
        """A solver watches its time limit itself. This is for code that hangs outside of one."""
        now = time.monotonic()
        for reference, task in list(self._tasks.items()):
            if task.started is None:
                if task.start_mark and start_marks.is_set(task.start_mark):
                    task.started = now
            elif now - task.started > task.allowed_seconds + _OVERTIME_SECONDS:
                ray.cancel(reference, force=True)
                self._release(reference)
                if len(task.jobs) == 1:
                    message = f"Stopped after {now - task.started:.0f} s, past solver.time_limit."
                    yield self._ended(task.jobs[0], Status.LIMIT, message)
                else:
                    for job in task.jobs:
                        self._queue.retry_alone(job)

    def _release(self, reference: ray.ObjectRef) -> _Task:
        task = self._tasks.pop(reference)
        if task.start_mark:
            start_marks.remove_mark(task.start_mark)
        return task

    def _ended(self, job: Job, status: Status, message: str) -> Finished:
        layout = layout_of(job.model)
        record = record_of(order_for(self._plan, job))
        return [job], table_of(layout, [row_of(layout, Outcome(status, message=message), **record)])


def _allowed_seconds(settings: SolverSettings) -> float:
    return 1.1 * (settings.time_limit or math.inf) + settings.diagnosis_time_limit
