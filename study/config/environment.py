"""Keeps Ray and MLflow from talking to anyone but the cluster and the tracking server."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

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
