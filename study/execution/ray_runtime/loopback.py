"""Keeps a Ray that runs on one machine off the network."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from wattsweep.study.config.environment import environment_with


@contextmanager
def loopback_only(wanted: bool = True) -> Iterator[None]:
    """Ray would swap 127.0.0.1 for the address that routes to the internet, and listen there.

    The variable, which is the default on a Mac, stops that in the processes that Ray starts.
    """
    from ray._private import ray_constants, services

    with ExitStack() as stack:
        if wanted:
            stack.enter_context(environment_with({ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR: "0"}))
            stack.enter_context(
                patch.object(services, "node_ip_address_from_perspective", lambda *_: "127.0.0.1")
            )
        yield
