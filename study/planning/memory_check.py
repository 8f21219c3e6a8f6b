"""Refuses, before anything is solved, a scenario that no machine has the memory for."""

from contextlib import suppress
from pathlib import Path

from wattsweep.models.errors import InputError
from wattsweep.study.planning.jobs import Plan

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
