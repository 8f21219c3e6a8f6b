"""S3 servers on loopback. Each can be stopped, and keeps its objects meanwhile."""

import logging
import os
import secrets
import subprocess
import tempfile
import urllib.request
from contextlib import suppress

from tests.runs import free_port, wait_until


class ObjectStore:
    """moto, in this process."""

    def __init__(self):
        self.port = 0
        self.start()

    def start(self):
        from moto.server import ThreadedMotoServer

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()
        self.port = self._server.get_host_and_port()[1]

    def stop(self):
        self._server.stop()

    @property
    def environment(self):
        return {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": "dummy-id",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret",
            "AWS_REGION": "us-east-1",
        }

    def new_bucket(self):
        """The URL of a store in it."""
        import boto3

        name = f"bucket-{secrets.token_hex(4)}"
        client = boto3.Session("dummy-id", "dummy-secret", region_name="us-east-1").client(
            "s3", endpoint_url=self.environment["AWS_ENDPOINT_URL"]
        )
        client.create_bucket(Bucket=name)
        return f"s3://{name}/a store"


class Minio(ObjectStore):
    """A real server, from the program that WATTSWEEP_TEST_MINIO names. Stopping it is `kill -9`."""

    program = os.environ.get("WATTSWEEP_TEST_MINIO")

    def __init__(self):
        self.port = free_port()
        self._folder = tempfile.TemporaryDirectory(prefix="wattsweep-minio-")
        self.start()

    def start(self):
        settings = {"MINIO_ROOT_USER": "dummy-id", "MINIO_ROOT_PASSWORD": "dummy-secret"}
        settings |= {"MINIO_BROWSER": "off", "MINIO_UPDATE": "off", "HOME": self._folder.name}
        address, data = f"127.0.0.1:{self.port}", f"{self._folder.name}/data"
        self._server = subprocess.Popen(
            [self.program, "server", "--quiet", "--address", address, data],
            env=settings,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_until(self._is_ready)

    def stop(self):
        self._server.kill()
        self._server.wait()

    def _is_ready(self):
        assert self._server.poll() is None, "MinIO has ended"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), direct.open(f"http://127.0.0.1:{self.port}/minio/health/cluster"):
            return True
        return False
