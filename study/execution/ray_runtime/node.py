"""`ray start`, closed to the network unless told otherwise, and with no telemetry."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

from wattsweep.study.config.environment import QUIET, is_loopback
from wattsweep.study.execution.ray_runtime.loopback import loopback_only

# All that jobs and the node list need. Ray's statistics module is not among them: even with
# statistics off, it asks the clouds' metadata addresses where it runs.
_DASHBOARD_MODULES = "JobHead,NodeHead"


def start_node(host: str, ray_options: Sequence[str]) -> None:
    """Runs until it is stopped, and takes its Ray processes with it."""
    os.environ.update(QUIET)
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
        start.main([*fixed, *ray_options], prog_name="wattsweep node")
