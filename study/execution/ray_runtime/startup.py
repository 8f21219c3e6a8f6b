"""Starts a Ray of our own that stays on this machine, or joins a running one."""

import logging
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import psutil
import ray
from ray._private import node, ray_constants

from wattsweep.models.errors import InputError
from wattsweep.models.machine import usable_cores, usable_memory_bytes
from wattsweep.study.config.environment import QUIET, THREAD_SETTINGS, environment_with, is_loopback
from wattsweep.study.config.settings import ClusterSettings, without_credentials
from wattsweep.study.execution.ray_runtime.agents import agents_are_needed, agents_replaced
from wattsweep.study.execution.ray_runtime.cleanup import reaped
from wattsweep.study.execution.ray_runtime.forked_workers import worker_parent
from wattsweep.study.execution.ray_runtime.head_watch import head_watched, knock
from wattsweep.study.execution.ray_runtime.loopback import loopback_only

_SOCKET_PATH_ROOM = 20
"""What Ray's own folder and socket names leave of the 103 bytes that a socket's path may have."""
_LEAST_OBJECT_STORE_BYTES = 80_000_000
_FULL_PRIORITY = {"RAY_worker_niceness": "0"}
"""By default Ray's workers would give way to the MLflow mirror."""


def cores_for_ray() -> int:
    """Ray knows a container's quota, and not the affinity that Slurm or `taskset` sets."""
    return max(min(int(ray._private.utils.get_num_cpus()), usable_cores()), 1)


def object_store_bytes(wanted: float) -> int:
    """Within the sizes that Ray accepts."""
    if sys.platform == "darwin":
        wanted = min(wanted, ray_constants.MAC_DEGRADED_PERF_MMAP_SIZE_LIMIT)
    return int(max(wanted, _LEAST_OBJECT_STORE_BYTES))


@contextmanager
def own_ray(
    settings: ClusterSettings, wanted_cores: int | None, modules: Sequence[str]
) -> Iterator[None]:
    """Its workers start with `modules` imported."""
    parent = tempfile.gettempdir()
    if os.name == "posix" and not (parent.isascii() and len(parent) <= _SOCKET_PATH_ROOM):
        parent = "/tmp"
    folder = tempfile.mkdtemp(prefix="ws-", dir=parent)
    cores = cores_for_ray()
    memory = min(psutil.virtual_memory().available, usable_memory_bytes())
    with reaped(folder) as marks, ExitStack() as until_the_end:
        until_the_end.callback(ray.shutdown)
        with ExitStack() as stack:
            threads = dict.fromkeys(THREAD_SETTINGS, "1")
            stack.enter_context(environment_with(QUIET | _FULL_PRIORITY | threads | marks))
            stack.enter_context(loopback_only())
            if not agents_are_needed():
                before_worker = until_the_end.enter_context(worker_parent(folder, modules))
                stack.enter_context(agents_replaced(before_worker))
            # Even with no dashboard and no statistics, the first of these asks the clouds' metadata
            # addresses where it runs. One machine needs none of the three.
            for process in ("start_api_server", "start_monitor", "start_log_monitor"):
                stack.enter_context(patch.object(node.Node, process, lambda *_, **__: None))
            _init(
                address="local",
                num_cpus=settings.workers or min(cores, wanted_cores or cores),
                num_gpus=0,
                resources={"TPU": 0},  # finding TPUs would ask Google's metadata address
                include_dashboard=False,
                object_store_memory=object_store_bytes(min(memory / 8, 4e9)),
                _memory=int(0.8 * memory),
                _temp_dir=folder,
                _system_config={"preload_python_modules": list(modules)},
            )
        yield


@contextmanager
def joined_ray(address: str, say: Callable[[str], None]) -> Iterator[None]:
    shown = without_credentials(address)
    head = os.environ.get("RAY_ADDRESS", "") if address == "auto" else address
    if address != "auto":
        # Ray would keep trying for many minutes.
        try:
            parts = urlsplit(address if "://" in address else f"//{address}")
            if parts.scheme not in ("", "ray") or not parts.port:
                raise InputError(
                    f"cluster={shown} is not local, auto, or a head's host:port. To hand a study "
                    "to a dashboard's URL, use `wattsweep submit`."
                )
            knock(address)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"No Ray head answers at {shown}: {error}.") from None
    try:
        try:
            with environment_with(QUIET), loopback_only(is_loopback(head)):
                _init(address=address)
        except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
            raise InputError(f"Cannot join the Ray cluster at {shown}: {error}") from None
        if address == "auto":
            address = shown = ray.get_runtime_context().gcs_address
        with head_watched(address, shown, say):
            yield
    finally:
        ray.shutdown()


def _init(**options: Any) -> None:
    with (
        warnings.catch_warnings(action="ignore"),
        patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ):
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)


@contextmanager
def signal_handler_kept() -> Iterator[None]:
    """Ray installs its own for SIGTERM, which should not outlast it in a caller's process."""
    before = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if before is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, before)
