"""Spares a local Ray its two agents, which take four core-seconds to start and then do nothing.

One serves the dashboard and the other builds runtime environments. Ray's node will not start
without them, so it gets this file as a script in their place: it reports "no port", as Ray's own
minimal agent does, and waits for the node to end.
"""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_PORTS_BY_AGENT = {
    "dashboard": ("metrics_agent_port", "metrics_export_port", "dashboard_agent_listen_port"),
    "runtime_env": ("runtime_env_agent_port",),
}
_RUNTIME_ENV_SETTINGS = ("RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK")
"""With one of these, such as inside a Ray job, workers wait for the real agent."""


def agents_are_needed() -> bool:
    return any(os.environ.get(name) for name in _RUNTIME_ENV_SETTINGS)


@contextmanager
def agents_replaced(before_worker: list[str]) -> Iterator[None]:
    """`before_worker` goes between Python and the script of a worker."""
    from unittest.mock import patch

    from ray._private import services, utils

    start_process = services.start_ray_process

    def with_stand_ins(command: list[str], kind: str, *more: Any, **options: Any) -> Any:
        if kind == "raylet":
            command = [_before_worker(part, before_worker) for part in _replaced(command)]
        return start_process(command, kind, *more, **options)

    with (
        patch.object(services, "start_ray_process", with_stand_ins),
        # To learn what the agent may use, Ray would import all of the dashboard's libraries.
        patch.object(utils, "get_dashboard_dependency_error", lambda: None),
    ):
        yield


def _before_worker(option: str, arguments: list[str]) -> str:
    """With no runtime environment, the node itself takes `setup_worker.py` out of the command."""
    found = re.match(r'--python_worker_command=.*?setup_worker\.py"?', option)
    if not found:
        return option
    return f"{found[0]} {subprocess.list2cmdline(arguments)}".rstrip() + option[found.end() :]


def _replaced(command: list[str]) -> list[str]:
    from ray._raylet import get_port_filename  # type: ignore[attr-defined]

    given = dict(part.partition("=")[::2] for part in command)
    for agent, ports in _PORTS_BY_AGENT.items():
        names = (get_port_filename(given["--node_id"], port) for port in ports)
        files = [str(Path(given["--session_dir"], name)) for name in names]
        option = f"--{agent}_agent_command="
        stand_in = subprocess.list2cmdline([sys.executable, "-I", "-S", __file__, *files])
        command = [option + stand_in if part.startswith(option) else part for part in command]
    return command


def _stand_in(port_files: list[str]) -> None:
    for path in map(Path, port_files):
        unfinished = path.with_suffix(".unfinished")
        unfinished.write_text("-1")
        unfinished.replace(path)
    if sys.platform == "win32":  # Ray opens no pipe there. The node or `cleanup` ends this process.
        threading.Event().wait()
    while os.read(0, 1):  # the node holds this pipe open for as long as it lives
        pass


if __name__ == "__main__":
    _stand_in(sys.argv[1:])
