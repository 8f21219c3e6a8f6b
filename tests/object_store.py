"""An S3 server on loopback."""

import logging
import secrets


class ObjectStore:
    """An S3 server that can be stopped, and keeps its objects meanwhile."""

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
