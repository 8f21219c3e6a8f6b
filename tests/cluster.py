"""A real Ray cluster on loopback with a token: a head that solves nothing, and nodes."""

import secrets
import shutil
import tempfile
from pathlib import Path

from tests.runs import Command, free_port

_SMALL = ("--object-store-memory=100000000", "--num-gpus=0")
_ANY_PORT = ("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0")


class LoopbackCluster:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.dashboard = f"http://127.0.0.1:{free_port()}"
        self.token = secrets.token_hex(32)
        self.environment = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": self.token}
        self.nodes = []
        self._temporary = tempfile.mkdtemp(prefix="ws-", dir="/tmp")  # short, for Ray's sockets
        self.logs = Path(self._temporary, "session_latest", "logs")

    def __enter__(self):
        try:
            self.add(
                "--head",
                f"--port={self.port}",
                f"--dashboard-port={self.dashboard.rpartition(':')[2]}",
                f"--ray-client-server-port={free_port()}",
                f"--temp-dir={self._temporary}",
                "--num-cpus=0",
                environment={"RAY_health_check_period_ms": "500"},
            )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for node in reversed(self.nodes):
            node.kill_all()
        shutil.rmtree(self._temporary, ignore_errors=True)

    def add(self, *options, environment=None):
        options = options or (f"--address={self.address}", "--num-cpus=1")
        environment = self.environment | (environment or {})
        node = Command(
            "node", *options, *_SMALL, *_ANY_PORT, folder=self.folder, environment=environment
        )
        self.nodes.append(node)
        node.until(lambda: "Ray runtime started" in node.output)
        return node

    def command(self, *arguments, folder, user=""):
        environment = self.environment | {"WATTSWEEP_USER": user}
        return Command(*arguments, folder=folder, environment=environment)
