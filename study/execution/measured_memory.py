"""Corrects a model's forecasts of memory by what its scenarios have really taken."""

import math
from collections import defaultdict

from wattsweep.models.status import Status
from wattsweep.study.planning.jobs import Job

LARGE_MB = 1000
"""Below it, a scenario's peak is mostly its worker's own, so no ratio to the forecast holds."""
_STEP_MB = 32
_UNMEASURED, _MARGIN = 3.0, 1.15
"""A large scenario's memory is mostly its factor, whose fill no forecast knows."""


class MeasuredMemory:
    def __init__(self) -> None:
        self._peaks: dict[str, dict[float, float]] = defaultdict(dict)
        """By model and rounded forecast."""
        self._ratios: dict[tuple[str, int], float] = {}
        """The highest of a peak to its forecast, for each kind of large scenario."""

    def note(self, job: Job, peak_mb: float | None, status: str) -> None:
        if not peak_mb:
            return
        peaks, size = self._peaks[job.model.name], job.memory_mb // _STEP_MB
        peaks[size] = max(peaks.get(size, 0), peak_mb)
        # One that ended otherwise may never have made its factor.
        if job.memory_mb >= LARGE_MB and status in (Status.OPTIMAL, Status.LIMIT):
            self._ratios[_kind(job)] = max(self._ratios.get(_kind(job), 0), peak_mb / job.memory_mb)

    def needed_mb(self, job: Job) -> float:
        """Never less than what any scenario took whose forecast was no larger."""
        expected_mb = job.memory_mb
        if job.memory_mb >= LARGE_MB:
            ratio = self._ratios.get(_kind(job))
            expected_mb *= _MARGIN * ratio if ratio else _UNMEASURED
        peaks, own = self._peaks[job.model.name], job.memory_mb // _STEP_MB
        return max(expected_mb, job.least_mb, *(mb for size, mb in peaks.items() if size <= own))


def _kind(job: Job) -> tuple[str, int]:
    """Forecasts of one kind differ by less than a fifth."""
    return job.model.name, round(4 * math.log2(job.memory_mb))
