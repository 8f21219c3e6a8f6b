"""Keeps Ray and MLflow from talking to anyone but the cluster and the tracking server."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # With statistics off, `ray start` would still report that they are off. No URL, no request.
    "RAY_USAGE_STATS_REPORT_URL": "",
    # Under `uv run`, Ray would upload the working folder and build an environment per worker.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "MLFLOW_DISABLE_TELEMETRY": "true",
}


def is_loopback(address: str) -> bool:
    """For a host, a host:port or a URL."""
    host = address.rpartition("://")[2]
    return bool(re.match(r"(localhost|127\.\d+\.\d+\.\d+|\[::1\]|::1)($|[:/])", host))


@contextmanager
def loopback_only(wanted: bool = True) -> Iterator[None]:
    """Ray would swap 127.0.0.1 for the address that routes to the internet, and listen there.

    The variable, which is the default on a Mac, stops that in the processes that Ray starts.
    """
    from unittest.mock import patch

    from ray._private import ray_constants, services

    with ExitStack() as stack:
        if wanted:
            stack.enter_context(environment_with({ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR: "0"}))
            stack.enter_context(
                patch.object(services, "node_ip_address_from_perspective", lambda *_: "127.0.0.1")
            )
        yield


@contextmanager
def environment_with(values: dict[str, str]) -> Iterator[None]:
    """For the processes started meanwhile. The caller's own environment comes back afterwards."""
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
