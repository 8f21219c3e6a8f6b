"""Refuses, before anything is solved, what the machines cannot do."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError, suggest

if TYPE_CHECKING:
    from wattsweep.study.plan import Plan

_ALWAYS_THERE = ("auto", "highs", "piqp", "bordered")
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_solvers(names: set[str]) -> None:
    if others := names.difference(_ALWAYS_THERE):
        import linopy

        known = [*_ALWAYS_THERE, *linopy.available_solvers]
        if missing := sorted(others.difference(known)):
            raise InputError(*(f"No solver {n} is installed. {suggest(n, known)}" for n in missing))


def check_local_memory(plan: Plan) -> None:
    if plan.jobs:
        import psutil

        total = psutil.virtual_memory().total
        for limit in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                total = min(total, int(Path(limit).read_text()))
        check_memory(plan, total / 1e6, "this machine")


def check_memory(plan: Plan, available_mb: float, holder: str) -> None:
    job = max(plan.jobs.values(), key=lambda job: job.memory_mb)
    if job.memory_mb > available_mb:
        raise InputError(
            f"{plan.label(job)} needs about {job.memory_mb / 1000:,.1f} GB of memory, and {holder} "
            f"has {available_mb / 1000:,.1f} GB. Make the problem smaller, or use a larger machine."
        )
