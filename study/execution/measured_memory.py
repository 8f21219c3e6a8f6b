"""Corrects a model's forecasts of memory by what its scenarios have really taken."""

from collections import defaultdict

from wattsweep.study.planning.jobs import Job

_STEP_MB = 32


class MeasuredMemory:
    """Only upwards, and by no ratio: a small scenario's peak is mostly its worker's own."""

    def __init__(self) -> None:
        self._peaks: dict[str, dict[float, float]] = defaultdict(dict)
        """By model and rounded forecast."""

    def note(self, job: Job, peak_mb: float | None) -> None:
        peaks, size = self._peaks[job.model.name], job.memory_mb // _STEP_MB
        peaks[size] = max(peaks.get(size, 0), peak_mb or 0)

    def needed_mb(self, job: Job) -> float:
        """At least what any scenario took whose forecast was no larger."""
        peaks, own = self._peaks[job.model.name], job.memory_mb // _STEP_MB
        return max([job.memory_mb, *(peak for size, peak in peaks.items() if size <= own)])
