"""Live progress on a terminal, and plain lines anywhere else. It goes to standard error."""

import sys
import time
from collections.abc import Collection
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from wattsweep.study.execution.forecast import Forecast
from wattsweep.study.planning.jobs import Job

_LINE_SECONDS = 5.0
_SOLVES_LINE_SECONDS = 29.0
_NEWS_SHOWN = 50
_LARGE_STUDY = 1000


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


class Progress:
    def __init__(self, shown: bool = True) -> None:
        self._shown = shown
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._solves: list[str] = []
        self._next_solves = 0.0
        self._bar: Bar | None = None
        self._news = 0
        self.forecast = Forecast([])
        self._last_line = time.monotonic()

    def say(self, line: str) -> None:
        if self._bar:
            self._console.print(line, soft_wrap=True)
        elif self._shown:
            print(line, file=sys.stderr, flush=True)

    def news(self, line: str) -> None:
        """Like `say`, for what may happen thousands of times."""
        self._news += 1
        if self._news <= _NEWS_SHOWN:
            self.say(line)
        elif self._news == _NEWS_SHOWN + 1:
            self.say("And more of these; `wattsweep status` lists the scenarios with no optimum.")

    def show_solves(self, lines: list[str]) -> None:
        """How far the long solves are. A log gets that less often than a terminal."""
        if self._bar:
            self._solves = lines
        elif lines and time.monotonic() > self._next_solves:
            self._next_solves = time.monotonic() + _SOLVES_LINE_SECONDS
            self.say("\n".join(lines))

    def checking(self, done: int, total: int) -> None:
        """Called for each point of a study that is being planned."""
        if done and time.monotonic() - self._last_line > _LINE_SECONDS and total > _LARGE_STUDY:
            self._last_line = time.monotonic()
            self.say(f"{done:,} of {total:,} points checked")

    def start(self, jobs: Collection[Job]) -> None:
        self._total = sum(not job.is_step for job in jobs)
        self.forecast = Forecast(jobs)
        self._done = 0
        self._started = self._last_line = time.monotonic()
        if self._shown and self._console.is_terminal:
            columns: list[Any] = [BarColumn(), TextColumn("{task.description}", markup=False)]
            self._bar = Bar(*columns, console=self._console, transient=True, auto_refresh=False)
            self._task = self._bar.add_task(self._state(), total=self._total)
            self._bar.start()

    def advance(self, jobs: Collection[Job], longest_solve: float = 0.0) -> None:
        """Called several times a second, also with nothing new."""
        self._done += sum(not job.is_step for job in jobs)
        now = time.monotonic()
        self.forecast.advance(now, jobs, longest_solve)
        if self._bar:
            text = "\n".join([self._state(), *self._solves])
            self._bar.update(self._task, completed=self._done, description=text)
            self._bar.refresh()
        elif jobs and (now - self._last_line > _LINE_SECONDS or self._done == self._total):
            self._last_line = now
            self.say(self._state())

    def stop(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _state(self) -> str:
        elapsed = time.monotonic() - self._started
        state = f"{self._done:,} of {self._total:,} done in {duration(elapsed)}"
        if (left := self.forecast.seconds_left) is not None and self._done < self._total:
            state += f", about {duration(left)} left"
        return state
