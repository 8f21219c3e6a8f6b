"""Keeps the cluster busy with a bounded number of tasks, and tries again what it loses."""

import logging
import math
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import ray
from ray import exceptions

from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.status import Status
from wattsweep.study.execution.cluster import Cluster
from wattsweep.study.execution.core_shares import CoreShares, cores_each
from wattsweep.study.execution.errors import ClusterLostError
from wattsweep.study.execution.measured_memory import LARGE_MB, MeasuredMemory
from wattsweep.study.execution.progress import Progress
from wattsweep.study.execution.queue import Queue, task_seconds
from wattsweep.study.execution.ray_runtime import start_marks
from wattsweep.study.execution.scenario_log import replay_log
from wattsweep.study.execution.scenario_rows import Order
from wattsweep.study.execution.shipping import Shipper, order_for
from wattsweep.study.execution.worker import Solved, WrongEnvironment, ended_unsolved, solve_batch
from wattsweep.study.planning.jobs import Job, Plan

logger = logging.getLogger(__name__)
_POLL_SECONDS = 0.2
_MEMORY_STEP_MB = 128
"""Ray keeps a queue per distinct request, so requests are rounded up to this."""
_OUTDATED = 1.25
_LEAST_IN_FLIGHT = 4
"""Even with no node, so that an autoscaler sees the demand."""
_OVERTIME_SECONDS = 10.0
_OVERRUN = 4
"""A task that takes so many times as long as planned hands its other scenarios back."""
_LOOKS_AT_STARTS_SECONDS = 0.5
_WAIT_WORTH_SAYING_SECONDS = 1.0
_PROGRESS_SECONDS, _SOLVES_SHOWN = 5.0, 3
_TASKS_PER_WAKING = 20
"""Waking costs time in proportion to the tasks in flight, so it waits for one in so many."""

Finished = tuple[list[Job], Solved]
"""Jobs of one model, and how each has ended."""


@dataclass
class _Task:
    jobs: list[Job]
    allowed_seconds: float
    start_mark: str
    cores: int
    memory_mb: float
    started: float | None = None
    is_recalled: bool = False


class Scheduler:
    def __init__(
        self, cluster: Cluster, shipper: Shipper, plan: Plan, progress: Progress, study: str
    ) -> None:
        self._cluster, self._shipper, self._plan = cluster, shipper, plan
        self._progress, self._say = progress, progress.news
        self._queue = Queue(plan.jobs)
        self._memory = MeasuredMemory()
        self._tasks: dict[ray.ObjectRef, _Task] = {}
        self._cores_held = self._room = 0
        self._most_cores = max((job.cores for job in plan.jobs.values()), default=1)
        self._remote = cache(_remote_function)
        self._run = secrets.token_hex(8)
        self._shares = None if cluster.is_own else CoreShares(self._run, study)
        self._placeholders: list[ray.ObjectRef] = []
        self._waiting_since: float | None = time.monotonic()
        """Until a task has started, or the user has been told why none has."""
        self._next_look_at_starts = 0.0
        self._next_progress = time.monotonic() + _PROGRESS_SECONDS
        self._had_cores = True
        self._lost_nodes = cluster.lost_nodes()

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._tasks)

    def advance(self, start_more: bool = True) -> list[Finished]:
        """Start what there is room for, wait a moment, and return what has ended."""
        if start_more:
            self._fill()
            enough = max(len(self._tasks) // _TASKS_PER_WAKING, 1)
            ray.wait(list(self._tasks), num_returns=enough, timeout=_POLL_SECONDS)
        ready, _ = ray.wait(list(self._tasks), num_returns=len(self._tasks), timeout=0)
        finished = [each for reference in ready for each in self._collect(reference)]
        finished += self._look_at_starts()
        finished += self._recall_from_lost_nodes()
        for jobs, solved in finished:
            for job, ending in zip(jobs, solved.endings, strict=True):
                self._memory.note(job, ending.peak_memory_mb, ending.status)
                if ending.as_step:
                    self._shipper.add_step(job.id, ending.as_step)
                for step in self._queue.done(job, ending.seconds):
                    self._shipper.drop_step(step)
                if logger.isEnabledFor(logging.INFO):
                    label = self._plan.label(job)
                    replay_log(label, ending.log)
                    logger.info("%s: %s in %.2f s.", label, ending.status, ending.seconds)
        return finished

    def cancel(self) -> None:
        """Frees a cluster that goes on running."""
        if self._shares:
            self._shares.withdraw()
            while self._placeholders:
                ray.cancel(self._placeholders.pop())
            while self._tasks:
                ray.cancel(self._tasks.popitem()[0], force=True)
            start_marks.remove_marks(self._run)

    def _fill(self) -> None:
        cores = self._cluster.cores
        if self._had_cores and not cores:
            self._say("The cluster has no node that can solve. Waiting for one.")
        self._had_cores = bool(cores)
        workers = self._cluster.settings.workers or math.inf
        share, is_shared = cores, False
        if self._shares:
            wanted = self._cores_held + len(self._queue) * self._most_cores
            share = self._shares.share(cores, int(min(wanted, workers)))
            is_shared = bool(self._shares.others)
        if workers < share or (workers < math.inf and not cores):
            room = share = int(workers)
        else:  # a task that waits keeps its worker busy, and away from other studies
            room = share if is_shared else max(2 * cores, _LEAST_IN_FLIGHT)
        self._room = room
        while self._queue and self._cores_held < room:
            self._start(self._queue.take(share), share)

    def _reservation_mb(self, jobs: list[Job]) -> float:
        steps = math.ceil(max(map(self._memory.needed_mb, jobs)) / _MEMORY_STEP_MB)
        return min(steps * _MEMORY_STEP_MB, self._cluster.largest_memory_mb or math.inf)

    def _start(self, jobs: list[Job], share: int) -> None:
        memory_mb = self._reservation_mb(jobs)
        orders = [self._order(job) for job in jobs]
        cores = self._cores_for(jobs[0], orders[0].settings, share, memory_mb)
        orders = [_on_cores(order, cores) for order in orders]
        allowed = sum(_allowed_seconds(order.settings) for order in orders)
        start_mark = start_marks.new_mark(self._run)
        seconds = _OVERRUN * task_seconds(share)
        batch = self._shipper.batch(jobs[0].model, orders, start_mark, seconds)
        reference = self._remote(cores, memory_mb, frozenset(self._cluster.unfit)).remote(batch)
        self._tasks[reference] = _Task(jobs, allowed, start_mark, cores, memory_mb)
        self._cores_held += cores

    def _cores_for(self, job: Job, settings: SolverSettings, share: int, memory_mb: float) -> int:
        """Several only if the user says so, or if they would idle for want of jobs or memory."""
        if job.cores == 1:
            return 1
        nodes = self._cluster.node_cores
        at_once = len(self._tasks) + len(self._queue) + 1
        spare = max(cores_each(at_once, share, nodes), self._cluster.cores_that_go_with(memory_mb))
        return max(min(job.cores, settings.cores or spare, share, max(nodes, default=1)), 1)

    def _end(self, reference: ray.ObjectRef) -> _Task:
        task = self._tasks.pop(reference)
        self._cores_held -= task.cores
        return task

    def _order(self, job: Job) -> Order:
        return order_for(self._plan, job, self._queue.is_awaited(job))

    def _collect(self, reference: ray.ObjectRef) -> Iterator[Finished]:
        task = self._end(reference)
        jobs = task.jobs
        try:
            answer = ray.get(reference)
        except exceptions.RayError as error:
            if task.is_recalled:
                self._put_back(jobs)
            else:
                yield from self._lost(jobs, error)
            return
        self._waiting_since = None
        if isinstance(answer, WrongEnvironment):
            if answer.node not in self._cluster.unfit:
                self._cluster.unfit.add(answer.node)
                self._say(f"A node that joined has {answer.problem}. It gets no scenarios.")
            solved = 0
        else:
            solved = len(answer.endings)
            yield jobs[:solved], answer
        self._put_back(jobs[solved:])

    def _put_back(self, jobs: list[Job]) -> None:
        for job in jobs:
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
            job.least_mb = 2 * self._memory.needed_mb(job)
        elif isinstance(error, exceptions.WorkerCrashedError):
            cause = "Its worker died"
            job.crashes += 1
            if job.crashes > 1:  # the kernel's out-of-memory kill looks like any other crash
                job.least_mb = 2 * self._memory.needed_mb(job)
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

    def _recall_from_lost_nodes(self) -> Iterator[Finished]:
        """Where a link is cut and no connection closes, Ray waits for such tasks for minutes.

        A task that is not known to be running elsewhere may have been on its way there.
        """
        lost = self._cluster.lost_nodes()
        if lost <= self._lost_nodes:
            return
        self._lost_nodes |= lost
        nodes = start_marks.nodes_by_mark(self._run)
        for reference, task in list(self._tasks.items()):
            node = nodes.get(task.start_mark)
            if node is None or node in lost:
                ray.cancel(reference)
                self._end(reference)
                if node:
                    yield from self._lost(task.jobs, exceptions.NodeDiedError("It fell silent."))
                else:
                    self._put_back(task.jobs)

    def _look_at_starts(self) -> list[Finished]:
        now = time.monotonic()
        if now < self._next_look_at_starts:
            return []
        self._next_look_at_starts = now + _LOOKS_AT_STARTS_SECONDS
        nodes = start_marks.nodes_by_mark(self._run)
        for task in self._tasks.values():
            if task.started is None and task.start_mark in nodes:
                task.started, self._waiting_since = now, None
        self._reserve_anew()
        if self._shares and self._shares.others:
            self._give_way()
            self._say_if_waiting(now, self._shares)
        if now >= self._next_progress:
            self._next_progress = now + _PROGRESS_SECONDS
            self._show_long_solves(nodes)
        return list(self._stop_overdue(now))

    def _reserve_anew(self) -> None:
        """Takes back the waiting tasks whose reservations the measured peaks have overtaken."""
        for reference, task in self._tasks.items():
            if task.started is None and not task.is_recalled:
                less, more = sorted((task.memory_mb, self._reservation_mb(task.jobs)))
                if more >= max(LARGE_MB, _OUTDATED * less):
                    ray.cancel(reference, force=True)
                    task.is_recalled = True

    def _give_way(self) -> None:
        """Takes back the tasks beyond this study's share that have not started."""
        kept = {ref: task for ref, task in self._tasks.items() if not task.is_recalled}
        excess = sum(task.cores for task in kept.values()) - self._room
        for reference, task in reversed(kept.items()):
            if task.started is None and task.cores <= excess:
                ray.cancel(reference, force=True)
                task.is_recalled = True
                excess -= task.cores
        # An autoscaler goes by waiting tasks. These stand for the rest, and hold no core for long.
        self._placeholders = ray.wait(self._placeholders, timeout=0)[1]
        wanted = 0 if self._cluster.settings.workers else min(len(self._queue), self._room)
        if len(self._placeholders) < wanted:
            self._placeholders.append(_placeholder.remote())

    def _say_if_waiting(self, now: float, shares: CoreShares) -> None:
        if self._waiting_since and now - self._waiting_since > _WAIT_WORTH_SAYING_SECONDS:
            self._waiting_since = None
            others = ", ".join(sorted({claim.study for claim in shares.others}))
            self._progress.say(
                f"Waiting for a core: the cluster is also solving {others}. This study gets its "
                "share as running tasks end."
            )

    def _show_long_solves(self, nodes: dict[str, str]) -> None:
        running = [task for task in self._tasks.values() if task.start_mark in nodes]
        lines = []
        for task in running[:_SOLVES_SHOWN]:
            if line := start_marks.progress_of(task.start_mark, nodes[task.start_mark]):
                lines.append(f"{self._plan.label(task.jobs[0])}: {line}")
        self._progress.show_solves(lines)

    def _stop_overdue(self, now: float) -> Iterator[Finished]:
        """A solver watches its time limit itself. This is for code that hangs outside of one."""
        for reference, task in list(self._tasks.items()):
            if task.started and now - task.started > task.allowed_seconds + _OVERTIME_SECONDS:
                ray.cancel(reference, force=True)
                self._end(reference)
                if len(task.jobs) == 1:
                    message = f"Stopped after {now - task.started:.0f} s, past solver.time_limit."
                    yield self._ended(task.jobs[0], Status.LIMIT, message)
                else:
                    for job in task.jobs:
                        self._queue.retry_alone(job)

    def _ended(self, job: Job, status: Status, message: str) -> Finished:
        layout = self._shipper.layout(job.model)
        return [job], ended_unsolved(layout, self._order(job), status, message)


@ray.remote(num_cpus=1, max_retries=0)
def _placeholder() -> None:
    pass


def _on_cores(order: Order, cores: int) -> Order:
    return order._replace(settings=order.settings.model_copy(update={"cores": cores}))


def _remote_function(cores: int, memory_mb: float, unfit: frozenset[str]) -> Any:
    options: dict[str, Any] = {"num_cpus": cores, "max_retries": 0, "memory": int(memory_mb * 1e6)}
    if unfit:
        options["label_selector"] = {"ray.io/node-id": f"!in({','.join(unfit)})"}
    return ray.remote(**options)(solve_batch)


def _allowed_seconds(settings: SolverSettings) -> float:
    return 1.1 * (settings.time_limit or math.inf) + settings.diagnosis_time_limit
