"""A run's rate and the time that it has left, once they are known."""

from bisect import bisect_right
from collections.abc import Collection
from typing import NamedTuple

from wattsweep.study.planning.jobs import Job

_SHORTEST_WINDOW_SECONDS, _LONGEST_WINDOW_SECONDS = 6.0, 600.0
_STEADY = 1.5
"""The rate is known once the two halves of a window differ by no more than this factor."""
_MOST_MARKS = 2000


class _Mark(NamedTuple):
    time: float
    scenarios: float
    work: float


class Forecast:
    """From a recent window alone, since the first results wait for workers and shared steps.

    The window spans two of the longest solves, because workers that start together end together.
    Scenarios count by their model's estimate, because the longest go first.
    """

    def __init__(self, jobs: Collection[Job]) -> None:
        self._work = sum(_work_of(job) for job in jobs if not job.is_step)
        self._marks: list[_Mark] = []
        self._longest_solve = 0.0
        self.per_minute: float | None = None
        self.seconds_left: float | None = None

    def advance(self, now: float, jobs: Collection[Job], longest_solve: float) -> None:
        """`jobs` have just ended, and the slowest of them took `longest_solve` seconds."""
        if scenarios := [job for job in jobs if not job.is_step]:
            self._longest_solve = max(self._longest_solve, longest_solve)
            if not self._marks:
                self._marks.append(_Mark(now - longest_solve, 0, 0.0))
            if len(self._marks) > _MOST_MARKS:
                del self._marks[1 : _MOST_MARKS // 2 : 2]
            _, count, work = self._marks[-1]
            work += sum(map(_work_of, scenarios))
            self._marks.append(_Mark(now, count + len(scenarios), work))
            self._estimate(now)

    def _estimate(self, now: float) -> None:
        age = now - self._marks[0].time
        least = max(_SHORTEST_WINDOW_SECONDS, 2 * self._longest_solve)
        window = max(least, min(age / 2, _LONGEST_WINDOW_SECONDS))
        if window > age:
            return
        first, middle, last = map(self._at, (now - window, now - window / 2, now))
        slower, faster = sorted((middle.work - first.work, last.work - middle.work))
        if self.per_minute is not None or faster <= _STEADY * slower:
            self.per_minute = 60 * (last.scenarios - first.scenarios) / window
            self.seconds_left = max(self._work - last.work, 0) * window / (slower + faster)

    def _at(self, time: float) -> _Mark:
        """Between two marks, work is taken to be done evenly."""
        at = max(bisect_right(self._marks, time, key=lambda mark: mark.time), 1)
        if at == len(self._marks):
            return self._marks[-1]
        before, after = self._marks[at - 1 : at + 1]
        share = (time - before.time) / max(after.time - before.time, 1e-9)
        return _Mark(*(a + share * (b - a) for a, b in zip(before, after, strict=True)))


def _work_of(job: Job) -> float:
    return max(job.seconds, 1e-6)
