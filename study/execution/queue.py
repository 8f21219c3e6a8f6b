"""The order in which jobs are solved, and how many go into one task."""

import statistics
from collections import defaultdict, deque
from collections.abc import Mapping
from itertools import count

from wattsweep.analysis.store.scratch import Scratch
from wattsweep.study.planning.jobs import Job

_TASK_SECONDS = 0.5
_TASKS_PER_SECOND = 25
"""Each task costs the driver about 2 ms, so on a large cluster they are made longer."""
_MOST_PER_TASK = 200
_MEASUREMENTS = 25
_READY_PER_CORE = 50
"""With so many scenarios ready, further steps wait: each step's result takes memory until used."""
_SCHEMA = """
CREATE TABLE needs (step, job, PRIMARY KEY (step, job)) WITHOUT ROWID;
CREATE TABLE queued (turn INTEGER PRIMARY KEY, id UNIQUE, seconds, is_awaited, unmet_needs);
CREATE INDEX ready ON queued (is_awaited, seconds DESC, turn) WHERE unmet_needs = 0
"""
_DEPENDANTS = "id IN (SELECT job FROM needs WHERE step = ?)"


class Queue:
    """Shared steps go first, then the longest, so that none of those is left for the end."""

    def __init__(self, jobs: Mapping[str, Job]) -> None:
        self._jobs, self._scratch = jobs, Scratch(_SCHEMA)
        self._ready = [0, 0]
        """How many could start, by whether they are awaited."""
        self._returned: dict[str, Job] = {}
        self._earlier_turns = count(-1, -1)
        self._alone: deque[Job] = deque()
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_MEASUREMENTS))
        needs = ((step, job.id) for job in jobs.values() for step in _steps_of(job))
        self._scratch.run_for_each("INSERT INTO needs VALUES (?, ?)", needs)
        for turn, job in enumerate(jobs.values()):
            self._add(turn, job, sum(step in jobs for step in _steps_of(job)))

    def __len__(self) -> int:
        """The jobs that could start now."""
        return sum(self._ready) + len(self._alone)

    def is_awaited(self, job: Job) -> bool:
        return self._is_needed(job.id)

    def put(self, job: Job) -> None:
        self._returned[job.id] = job
        self._add(next(self._earlier_turns), job, 0)

    def retry_alone(self, job: Job) -> None:
        """So that the next loss has one suspect."""
        self._alone.append(job)

    def take(self, cores: int) -> list[Job]:
        """One job, or several short ones of a model. Measured times correct the forecasts."""
        if self._alone:
            return [self._alone.popleft()]
        cores = max(cores, 1)
        scenarios, steps = self._ready
        of_steps = steps > 0 and scenarios <= _READY_PER_CORE * cores
        ready = self._scratch.run(
            "SELECT id FROM queued WHERE unmet_needs = 0 AND is_awaited = ? "
            "ORDER BY seconds DESC, turn LIMIT ?",
            of_steps,
            max(min(_MOST_PER_TASK, self._ready[of_steps] // (2 * cores)), 1),
        )
        jobs = (self._returned.get(id_) or self._jobs[id_] for (id_,) in ready)
        batch = [first := next(jobs)]
        if ratios := self._ratios[first.model.name]:
            allowed = task_seconds(cores) / max(statistics.median(ratios), 1e-9) - first.seconds
            for job in jobs:
                allowed -= job.seconds
                if type(job.model) is not type(first.model) or allowed < 0:
                    break
                batch.append(job)
        ready.close()
        for job in batch:
            self._scratch.run("DELETE FROM queued WHERE id = ?", job.id)
            self._returned.pop(job.id, None)
        self._ready[of_steps] -= len(batch)
        return batch

    def done(self, job: Job, seconds: float | None) -> list[str]:
        """Returns the steps that no job needs any more."""
        if seconds and job.seconds > 0:
            self._ratios[job.model.name].append(seconds / job.seconds)
        run = self._scratch.run
        if self.is_awaited(job):
            run(f"UPDATE queued SET unmet_needs = unmet_needs - 1 WHERE {_DEPENDANTS}", job.id)
            for is_awaited, unmet in run(
                f"SELECT is_awaited, unmet_needs FROM queued WHERE {_DEPENDANTS}", job.id
            ):
                self._ready[is_awaited] += not unmet
        for step in (steps := _steps_of(job)):
            run("DELETE FROM needs WHERE step = ? AND job = ?", step, job.id)
        return [step for step in steps if not self._is_needed(step)]

    def _add(self, turn: int, job: Job, unmet_needs: int) -> None:
        is_awaited = self.is_awaited(job)
        row = turn, job.id, job.seconds, is_awaited, unmet_needs
        self._scratch.run("INSERT INTO queued VALUES (?, ?, ?, ?, ?)", *row)
        self._ready[is_awaited] += not unmet_needs

    def _is_needed(self, id_: str) -> bool:
        return bool(self._scratch.run("SELECT 1 FROM needs WHERE step = ? LIMIT 1", id_).fetchone())


def task_seconds(cores: int) -> float:
    """How long a task of several scenarios should take."""
    return max(_TASK_SECONDS, cores / _TASKS_PER_SECOND)


def _steps_of(job: Job) -> set[str]:
    return {id_ for _, id_ in job.steps.values()}
