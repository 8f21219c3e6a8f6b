"""The cores and the memory that this process may use: a container's, or a batch job's share."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # Without its affinity or cgroup plugin, Slurm says what it has granted and enforces nothing.
    return min(cores, _number("SLURM_CPUS_ON_NODE") or cores)


def usable_memory_bytes() -> int:
    import psutil

    slurm_mib = _number("SLURM_MEM_PER_NODE") or _number("SLURM_MEM_PER_CPU") * usable_cores()
    total = psutil.virtual_memory().total
    return min(total, slurm_mib * 2**20 or total, *_cgroup_limits())


def free_memory_bytes() -> int:
    """What this process could still take. The system's own figure knows of no container's limit."""
    import psutil

    own = psutil.Process().memory_info().rss
    return min(psutil.virtual_memory().available, usable_memory_bytes() - own)


def _number(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdigit() else 0


def _cgroup_limits() -> Iterator[int]:
    """Those of this process's group and of every group above it, in either version of cgroups."""
    groups = {Path()}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers:
                group = Path(path.lstrip("/"))
                groups |= {group, *group.parents}
    for group in groups:
        for limit in (group / "memory.max", "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int((_CGROUPS / limit).read_text())
