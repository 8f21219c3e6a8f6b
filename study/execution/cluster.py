"""Starts a local Ray or joins a cluster, and knows what its nodes can take."""

import logging
import os
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import psutil
import ray
from ray._private import node, ray_constants

from wattsweep.models.errors import InputError
from wattsweep.study.config.environment import QUIET, environment_with, is_loopback, loopback_only
from wattsweep.study.config.settings import ClusterSettings, without_credentials
from wattsweep.study.execution.ray_runtime.cleanup import reaped
from wattsweep.study.execution.ray_runtime.head_watch import head_watched, knock
from wattsweep.study.execution.worker import THREAD_SETTINGS
from wattsweep.study.persistence.versions import differences, environment

_SOCKET_PATH_ROOM = 20
"""What Ray's own folder and socket names leave of the 103 bytes that a socket's path may have."""
_NODES_FRESH_SECONDS = 1.0
_FULL_PRIORITY = {"RAY_worker_niceness": "0"}
"""By default Ray's workers would give way to the MLflow mirror."""
_PROBE_SECONDS = 120


class Cluster:
    def __init__(self, settings: ClusterSettings, is_own: bool) -> None:
        self.settings, self.is_own = settings, is_own
        self.unfit: set[str] = set()
        """Nodes with other package versions."""
        self._nodes: list[dict[str, Any]] = []
        self._seen = float("-inf")

    def nodes(self) -> list[dict[str, Any]]:
        """The living ones that solve."""
        if time.monotonic() - self._seen > _NODES_FRESH_SECONDS:
            self._nodes, self._seen = ray.nodes(), time.monotonic()
        usable = (each for each in self._nodes if each["Alive"] and each["Resources"].get("CPU"))
        return [each for each in usable if each["NodeID"] not in self.unfit]

    @property
    def cores(self) -> int:
        return int(sum(each["Resources"]["CPU"] for each in self.nodes()))

    @property
    def largest_memory_mb(self) -> float | None:
        """What Ray lets one task reserve. None while an autoscaler has yet to add a node."""
        return max(
            (each["Resources"].get("memory", 0) / 1e6 for each in self.nodes()), default=None
        )

    def check_versions(self) -> None:
        def report() -> dict[str, str]:  # sent by value, so it runs where wattsweep is missing
            try:
                from wattsweep.study.persistence.versions import environment

                return environment()
            except ImportError:
                return {}

        probe = ray.remote(num_cpus=0, max_retries=0)(report)
        asked = {
            probe.options(label_selector={"ray.io/node-id": each["NodeID"]}).remote(): each
            for each in self.nodes()
        }
        ready, late = ray.wait(list(asked), num_returns=len(asked), timeout=_PROBE_SECONDS)
        for reference in late:
            ray.cancel(reference)
        problems = []
        for reference in ready:
            with suppress(ray.exceptions.RayError):  # each task checks again
                theirs = ray.get(reference)
                if different := differences(environment(), theirs):
                    problems.append(
                        f"The node {asked[reference]['NodeManagerAddress']} has "
                        f"{different if theirs else 'no wattsweep'}. Install the same versions on "
                        "every node."
                    )
        if problems:
            raise InputError(*dict.fromkeys(problems))


@contextmanager
def connect(
    settings: ClusterSettings, jobs: int | None, say: Callable[[str], None]
) -> Iterator[Cluster]:
    """A Ray that the caller has started already is used, and left running."""
    with ExitStack() as stack:
        is_own = not ray.is_initialized() and settings.address == "local"
        if not ray.is_initialized():
            stack.enter_context(_signal_handler_kept())
            started = _own_ray(settings, jobs) if is_own else _joined(settings.address, say)
            stack.enter_context(started)
        elif settings.address not in ("local", "auto", ray.get_runtime_context().gcs_address):
            raise InputError(
                f"cluster={without_credentials(settings.address)}, but this process is connected "
                "to another Ray. Leave cluster out to use that one, or call ray.shutdown() first."
            )
        cluster = Cluster(settings, is_own)
        if not is_own:
            cluster.check_versions()
        yield cluster


@contextmanager
def _own_ray(settings: ClusterSettings, jobs: int | None) -> Iterator[None]:
    parent = tempfile.gettempdir()
    if os.name == "posix" and not (parent.isascii() and len(parent) <= _SOCKET_PATH_ROOM):
        parent = "/tmp"
    folder = tempfile.mkdtemp(prefix="ws-", dir=parent)
    cores = max(int(ray._private.utils.get_num_cpus()), 1)
    with reaped(folder) as marks, ExitStack() as until_the_end:
        until_the_end.callback(ray.shutdown)
        with ExitStack() as stack:
            threads = dict.fromkeys(THREAD_SETTINGS, "1")
            stack.enter_context(environment_with(QUIET | _FULL_PRIORITY | threads | marks))
            stack.enter_context(loopback_only())
            # Even with no dashboard and no statistics, the first of these asks the clouds' metadata
            # addresses where it runs. One machine needs none of the three.
            for process in ("start_api_server", "start_monitor", "start_log_monitor"):
                stack.enter_context(patch.object(node.Node, process, lambda *_, **__: None))
            _init(
                address="local",
                num_cpus=settings.workers or min(cores, jobs or cores),
                num_gpus=0,
                resources={"TPU": 0},  # finding TPUs would ask Google's metadata address
                include_dashboard=False,
                object_store_memory=int(min(psutil.virtual_memory().available / 8, 4e9)),
                _temp_dir=folder,
            )
        yield


@contextmanager
def _joined(address: str, say: Callable[[str], None]) -> Iterator[None]:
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
def _signal_handler_kept() -> Iterator[None]:
    """Ray installs its own for SIGTERM, which should not outlast it in a caller's process."""
    before = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if before is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, before)
