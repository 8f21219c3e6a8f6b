"""`ray start`, closed to the network unless told otherwise, and with no telemetry."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

from wattsweep.models.errors import InputError
from wattsweep.study.config.environment import QUIET, is_loopback
from wattsweep.study.execution.ray_runtime.loopback import loopback_only

# All that jobs and the node list need. Ray's statistics module is not among them: even with
# statistics off, it asks the clouds' metadata addresses where it runs.
_DASHBOARD_MODULES = "JobHead,NodeHead"
_HEALTH_CHECKS = {
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_timeout_ms": "4000",
    "RAY_health_check_failure_threshold": "4",
}
"""A node that falls silent counts as lost after 20 s. By default it holds its tasks for 65."""


def start_node(host: str, ray_options: Sequence[str]) -> None:
    """Runs until it is stopped, and takes its Ray processes with it."""
    os.environ.update(_HEALTH_CHECKS | dict(os.environ) | QUIET)
    # A submitted job starts `wattsweep` by name.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    from ray._private import node, services
    from ray.scripts.scripts import start

    start_process, start_dashboard = services.start_ray_process, node.Node.start_api_server

    def with_few_modules(command: list[str], kind: str, *more: Any, **options: Any) -> Any:
        modules = [f"--modules-to-load={_DASHBOARD_MODULES}"] if kind == "dashboard" else []
        return start_process([*command, *modules], kind, *more, **options)

    def only_if_wanted(self: Any, **options: Any) -> None:
        if options["include_dashboard"] is not False:
            start_dashboard(self, **options)

    with ExitStack() as stack:
        stack.enter_context(loopback_only(is_loopback(host)))
        stack.enter_context(patch.object(services, "start_ray_process", with_few_modules))
        stack.enter_context(patch.object(node.Node, "start_api_server", only_if_wanted))
        fixed = ["--block", "--disable-usage-stats", f"--node-ip-address={host}"]
        options = [*fixed, *_allocation(), *ray_options]
        try:
            start.main([*_worker_ports(options), *options], prog_name="wattsweep node")
        except (OSError, ValueError) as error:  # such as one port given twice
            raise InputError(f"Ray cannot start with these options: {error}") from None


def _worker_ports(options: Sequence[str]) -> list[str]:
    """The widest part of Ray's usual range that holds none of the node's other ports."""
    from ray.scripts.scripts import start

    given = start.make_context("wattsweep node", list(options), resilient_parsing=True).params
    least, most = given.pop("min_worker_port"), given.pop("max_worker_port")
    ports = [port for name, port in given.items() if name.endswith("port") and port]
    taken = sorted(port for port in ports if least and most and least <= port <= most)
    if not taken:
        return []
    below, above = max(pairwise([least - 1, *taken, most + 1]), key=lambda gap: gap[1] - gap[0])
    return [f"--min-worker-port={below + 1}", f"--max-worker-port={above - 1}"]


def _allocation() -> list[str]:
    """What a batch system has granted, which Ray does not see. Later options override these."""
    import psutil

    from wattsweep.models.machine import usable_memory_bytes
    from wattsweep.study.execution.ray_runtime.startup import cores_for_ray, object_store_bytes

    options = [f"--num-cpus={cores_for_ray()}"]
    if (memory := usable_memory_bytes()) < psutil.virtual_memory().total:
        object_store = object_store_bytes(0.2 * memory)
        options += [f"--memory={int(0.7 * memory)}", f"--object-store-memory={object_store}"]
    return options
