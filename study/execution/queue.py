"""The order in which jobs are solved, and how many go into one task."""

import statistics
from bisect import insort
from collections import Counter, defaultdict, deque
from collections.abc import Collection
from operator import attrgetter

from wattsweep.study.planning.jobs import Job

_TASK_SECONDS = 0.5
_TASKS_PER_SECOND = 25
"""Each task costs the driver about 2 ms, so on a large cluster they are made longer."""
_MOST_PER_TASK = 200
_MEASUREMENTS = 25
_READY_PER_CORE = 50
"""With so many scenarios ready, further steps wait: each step's result takes memory until used."""
_FORECAST = attrgetter("seconds")


class Queue:
    """Shared steps go first, then the longest, so that none of those is left for the end."""

    def __init__(self, jobs: Collection[Job]) -> None:
        unsolved = {id_ for job in jobs for _, id_ in job.steps.values()}
        unsolved = {job.id for job in jobs if job.id in unsolved}
        self._waiting: dict[str, list[Job]] = defaultdict(list)
        self._unmet: dict[Job, int] = {}
        self._users: Counter[str] = Counter()
        for job in jobs:
            steps = _steps_of(job)
            self._users.update(steps)
            for step in steps & unsolved:
                self._waiting[step].append(job)
                self._unmet[job] = self._unmet.get(job, 0) + 1
        # Both are taken from the end.
        ready = sorted((job for job in jobs if job not in self._unmet), key=_FORECAST, reverse=True)
        self._steps = [job for job in reversed(ready) if self.is_awaited(job)]
        self._scenarios = [job for job in reversed(ready) if not self.is_awaited(job)]
        self._alone: deque[Job] = deque()
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_MEASUREMENTS))

    def __len__(self) -> int:
        """The jobs that could start now."""
        return len(self._steps) + len(self._scenarios) + len(self._alone)

    def is_awaited(self, job: Job) -> bool:
        return job.id in self._waiting

    def put(self, job: Job) -> None:
        insort(self._steps if self.is_awaited(job) else self._scenarios, job, key=_FORECAST)

    def retry_alone(self, job: Job) -> None:
        """So that the next loss has one suspect."""
        self._alone.append(job)

    def take(self, cores: int) -> list[Job]:
        """One job, or several short ones of a model. Measured times correct the forecasts."""
        if self._alone:
            return [self._alone.popleft()]
        cores = max(cores, 1)
        has_plenty = len(self._scenarios) > _READY_PER_CORE * cores
        ready = self._steps if self._steps and not has_plenty else self._scenarios
        most = min(_MOST_PER_TASK, len(ready) // (2 * cores))
        batch = [ready.pop()]
        ratios = self._ratios[batch[0].model.name]
        if not ratios:
            return batch
        forecast_allowed = (
            task_seconds(cores) / max(statistics.median(ratios), 1e-9) - batch[0].seconds
        )
        while ready and len(batch) < most:
            forecast_allowed -= ready[-1].seconds
            if type(ready[-1].model) is not type(batch[0].model) or forecast_allowed < 0:
                break
            batch.append(ready.pop())
        return batch

    def done(self, job: Job, seconds: float | None) -> list[str]:
        """Returns the steps that no job needs any more."""
        if seconds and job.seconds > 0:
            self._ratios[job.model.name].append(seconds / job.seconds)
        freed = []
        for dependant in self._waiting.pop(job.id, ()):
            self._unmet[dependant] -= 1
            if not self._unmet[dependant]:
                del self._unmet[dependant]
                freed.append(dependant)
        freed.reverse()  # so that of equal ones, the first is taken first
        for dependant in sorted(freed, key=_FORECAST):
            self.put(dependant)
        if freed and not self._waiting:
            self._unmet = {}  # a dict keeps its room when it is emptied
        steps = _steps_of(job)
        self._users.subtract(steps)
        return [step for step in steps if not self._users[step]]


def task_seconds(cores: int) -> float:
    """How long a task of several scenarios should take."""
    return max(_TASK_SECONDS, cores / _TASKS_PER_SECOND)


def _steps_of(job: Job) -> set[str]:
    return {id_ for _, id_ in job.steps.values()}
