"""Refuses, before anything is solved, a scenario that no machine has the memory for."""

from wattsweep.models.errors import InputError
from wattsweep.models.machine import usable_memory_bytes
from wattsweep.study.planning.jobs import Plan


def check_local_memory(plan: Plan) -> None:
    if plan.jobs:
        check_memory(plan, usable_memory_bytes() / 1e6, "this machine")


def check_memory(plan: Plan, available_mb: float, holder: str) -> None:
    job = max(plan.jobs.values(), key=lambda job: job.memory_mb)
    if job.memory_mb > available_mb:
        raise InputError(
            f"{plan.label(job)} needs about {job.memory_mb / 1000:,.1f} GB of memory, and {holder} "
            f"has {available_mb / 1000:,.1f} GB. Make the problem smaller, or use a larger machine."
        )
