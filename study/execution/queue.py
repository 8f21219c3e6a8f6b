"""The order in which jobs are solved, and how many go into one task."""

import heapq
import statistics
from collections import Counter, defaultdict, deque
from collections.abc import Collection

from wattsweep.study.planning.plan import Job

_TASK_SECONDS = 0.5
_MOST_PER_TASK = 200
_MEASUREMENTS = 25


class Queue:
    """Shared steps go first, then the longest, so that none of those is left for the end."""

    def __init__(self, jobs: Collection[Job]) -> None:
        unsolved = {job.id for job in jobs}
        self._waiting: dict[str, list[Job]] = defaultdict(list)
        self._unmet: Counter[Job] = Counter()
        for job in jobs:
            for step in {id_ for _, id_ in job.steps.values()} & unsolved:
                self._waiting[step].append(job)
                self._unmet[job] += 1
        self._ready: list[tuple[bool, float, int, Job]] = []
        self._count = 0
        self._alone: deque[Job] = deque()
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_MEASUREMENTS))
        for job in jobs:
            if job not in self._unmet:
                self.put(job)

    def __bool__(self) -> bool:
        return bool(self._ready or self._alone)

    def is_awaited(self, job: Job) -> bool:
        return job.id in self._waiting

    def put(self, job: Job) -> None:
        self._count += 1
        heapq.heappush(self._ready, (not self.is_awaited(job), -job.seconds, self._count, job))

    def retry_alone(self, job: Job) -> None:
        """So that the next loss has one suspect."""
        self._alone.append(job)

    def take(self, cores: int) -> list[Job]:
        """One job, or several tiny ones of a model. Measured times correct the model's forecast."""
        if self._alone:
            return [self._alone.popleft()]
        most = min(_MOST_PER_TASK, len(self._ready) // (2 * max(cores, 1)))
        batch = [heapq.heappop(self._ready)[-1]]
        ratios = self._ratios[batch[0].model.name]
        if not ratios:
            return batch
        forecast_allowed = _TASK_SECONDS / max(statistics.median(ratios), 1e-9) - batch[0].seconds
        while self._ready and len(batch) < most:
            following = self._ready[0][-1]
            forecast_allowed -= following.seconds
            if type(following.model) is not type(batch[0].model) or forecast_allowed < 0:
                break
            batch.append(heapq.heappop(self._ready)[-1])
        return batch

    def done(self, job: Job, seconds: float | None) -> None:
        if seconds and job.seconds > 0:
            self._ratios[job.model.name].append(seconds / job.seconds)
        for dependant in self._waiting.pop(job.id, ()):
            self._unmet[dependant] -= 1
            if not self._unmet[dependant]:
                del self._unmet[dependant]
                self.put(dependant)
