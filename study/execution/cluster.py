"""Starts a local Ray or joins a cluster, and knows what its nodes can take."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

import ray

from wattsweep.models.errors import InputError
from wattsweep.study.config.settings import ClusterSettings, without_credentials
from wattsweep.study.execution.ray_runtime.startup import joined_ray, own_ray, signal_handler_kept
from wattsweep.study.persistence.versions import differences, environment

logger = logging.getLogger(__name__)
_NODES_FRESH_SECONDS = 1.0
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

    def lost_nodes(self) -> set[str]:
        self.nodes()
        return {each["NodeID"] for each in self._nodes if not each["Alive"]}

    @property
    def cores(self) -> int:
        return sum(self.node_cores)

    @property
    def node_cores(self) -> list[int]:
        return [int(each["Resources"]["CPU"]) for each in self.nodes()]

    def cores_that_go_with(self, memory_mb: float) -> int:
        """Those that would idle on any node, because a task takes so much of its memory."""
        sizes = (each["Resources"] for each in self.nodes())
        fitting = [(size["CPU"], size.get("memory", 0) // (memory_mb * 1e6)) for size in sizes]
        return min((int(cores // tasks) for cores, tasks in fitting if tasks), default=0)

    @property
    def largest_memory_mb(self) -> float | None:
        """What Ray lets one task reserve. None while an autoscaler has yet to add a node."""
        return max(
            (each["Resources"].get("memory", 0) / 1e6 for each in self.nodes()), default=None
        )

    def check_versions(self) -> None:
        def report() -> dict[str, str]:  # sent by value, so it runs where wattsweep is missing
            with suppress(ImportError):
                return import_module("wattsweep.study.persistence.versions").environment()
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
                        f"{different if theirs else 'no wattsweep, or an early one'}. "
                        "Install the same versions on every node."
                    )
        if problems:
            raise InputError(*dict.fromkeys(problems))


@contextmanager
def connect(
    settings: ClusterSettings,
    wanted_cores: int | None,
    say: Callable[[str], None],
    modules: Sequence[str] = (),
) -> Iterator[Cluster]:
    """A Ray that the caller has started already is used, and left running.

    `modules` are what the workers will need, for a study that runs no code of a user's.
    """
    with ExitStack() as stack:
        is_own = not ray.is_initialized() and settings.address == "local"
        if not ray.is_initialized():
            stack.enter_context(signal_handler_kept())
            started = (
                own_ray(settings, wanted_cores, modules)
                if is_own
                else joined_ray(settings.address, say)
            )
            stack.enter_context(started)
        elif settings.address not in ("local", "auto", ray.get_runtime_context().gcs_address):
            raise InputError(
                f"cluster={without_credentials(settings.address)}, but this process is connected "
                "to another Ray. Leave cluster out to use that one, or call ray.shutdown() first."
            )
        cluster = Cluster(settings, is_own)
        if not is_own:
            cluster.check_versions()
        logger.info(
            "%s Ray, with %d cores.", "Started a local" if is_own else "Joined", cluster.cores
        )
        yield cluster
