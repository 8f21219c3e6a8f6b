"""Keeps Ray and MLflow from talking to anyone but the cluster and the tracking server."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # With statistics off, `ray start` would still report that they are off. No URL, no request.
    "RAY_USAGE_STATS_REPORT_URL": "",
    # Under `uv run`, Ray would upload the working folder and build an environment per worker.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "MLFLOW_DISABLE_TELEMETRY": "true",
}
# Ray takes the loopback address only under this setting, which is its default on a Mac. Otherwise
# it listens on all interfaces, and finds its own address by a route to a public DNS server.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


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
