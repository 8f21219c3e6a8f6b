"""Reaches S3-compatible storage through Arrow, so that DuckDB needs no extension for it."""

import os
from typing import Any
from urllib.parse import urlsplit

import pyarrow.fs as fs

from wattsweep.analysis.store.errors import StoreError

PROTOCOL = "bucket"


def open_bucket(url: str) -> tuple[fs.FileSystem, str]:
    """The file system and the path in it. Credentials come from the usual AWS settings alone."""
    parts = urlsplit(url)
    if parts.scheme != "s3" or not parts.netloc:
        raise StoreError("A store is a folder or a URL of the form s3://bucket/prefix.")
    if "@" in url or parts.query:
        raise StoreError(
            "A store's URL holds only a bucket and a prefix. Set AWS_ACCESS_KEY_ID, "
            "AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL for the rest."
        )
    setting = os.environ.get
    endpoint = setting("AWS_ENDPOINT_URL_S3") or setting("AWS_ENDPOINT_URL")
    if endpoint or setting("AWS_ACCESS_KEY_ID"):
        # Only a machine that relies on its EC2 role has anything to ask the metadata service.
        os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
    filesystem = fs.S3FileSystem(
        endpoint_override=endpoint,
        region=setting("AWS_REGION") or setting("AWS_DEFAULT_REGION") or (endpoint and "us-east-1"),
        connect_timeout=5,
        request_timeout=30,
        allow_delayed_open=True,  # a small file is then one request
        retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=2),
    )
    return filesystem, f"{parts.netloc}{parts.path}".rstrip("/")


def for_duckdb(filesystem: fs.FileSystem) -> Any:
    """The bucket as a file system that DuckDB can register, under `bucket://`."""
    from fsspec.implementations.arrow import ArrowFSWrapper

    class Bucket(ArrowFSWrapper):
        protocol = PROTOCOL
        root_marker = ""

        def glob(self, path: str, **_: Any) -> list[str]:
            """Every path that DuckDB gets is a file's own, and no pattern."""
            return [self._strip_protocol(path)]

        @classmethod
        def _strip_protocol(cls, path: str) -> str:
            return path.removeprefix(f"{PROTOCOL}://")

    return Bucket(filesystem, skip_instance_cache=True)
