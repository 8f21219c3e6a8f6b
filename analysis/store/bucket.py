"""Reaches S3-compatible storage through Arrow, so that DuckDB needs no extension for it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import pyarrow.fs as fs

from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError

PROTOCOL = "bucket"
_NO_METADATA = "AWS_EC2_METADATA_DISABLED"
_CONNECTING = threading.Lock()

Keys = tuple[str | None, ...]
"""The access key, the secret key and the session token."""


class Bucket:
    """Credentials come from the usual AWS settings alone, and are renewed when they expire."""

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        if parts.scheme != "s3" or not parts.netloc:
            raise StoreError("A store is a folder or a URL of the form s3://bucket/prefix.")
        if "@" in url or parts.query:
            raise StoreError(
                "A store's URL holds only a bucket and a prefix. Set AWS_ACCESS_KEY_ID, "
                "AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL for the rest."
            )
        self.root = f"{parts.netloc}{parts.path}".rstrip("/")
        setting = os.environ.get
        self._endpoint = setting("AWS_ENDPOINT_URL_S3") or setting("AWS_ENDPOINT_URL")
        self._region = setting("AWS_REGION") or setting("AWS_DEFAULT_REGION")
        self._credentials: Any = None
        names = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
        self._keys: Keys = tuple(setting(name) or None for name in names)
        if not (all(self._keys[:2]) and (self._region or self._endpoint)):
            self._follow_aws_settings()
        self._filesystem = self._connect()

    @property
    def filesystem(self) -> fs.FileSystem:
        if self._credentials and (keys := self._current_keys()) != self._keys:
            self._keys = keys
            self._filesystem = self._connect()
        return self._filesystem

    def _follow_aws_settings(self) -> None:
        """Arrow's own search knows no profile that assumes a role, so botocore does it."""
        import botocore.session

        with _aws_errors_as(StoreError):
            session = botocore.session.Session()
            self._credentials = session.get_credentials()
            self._region = self._region or session.get_config_variable("region")
            self._endpoint = self._endpoint or session.get_scoped_config().get("endpoint_url")
        self._keys = self._current_keys() if self._credentials else (None, None, None)

    def _current_keys(self) -> Keys:
        with _aws_errors_as(StoreUnavailableError):
            return tuple(self._credentials.get_frozen_credentials()[:3])

    def _connect(self) -> fs.FileSystem:
        access_key, secret_key, session_token = self._keys
        with _CONNECTING, _metadata_service_left_alone():
            return fs.S3FileSystem(
                access_key=access_key,
                secret_key=secret_key,
                session_token=session_token,
                anonymous=access_key is None,
                endpoint_override=self._endpoint,
                region=self._region or (self._endpoint and "us-east-1") or self._region_of_bucket(),
                connect_timeout=5,
                request_timeout=30,
                allow_delayed_open=True,  # a small file is then one request
                retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=2),
            )

    def _region_of_bucket(self) -> str:
        try:
            self._region = fs.resolve_s3_region(self.root.partition("/")[0])
        except OSError as error:
            raise StoreUnavailableError(
                f"Cannot find the region of s3://{self.root}: {error}. Set AWS_REGION, or "
                "AWS_ENDPOINT_URL for a service other than AWS."
            ) from None
        return self._region


@contextmanager
def _aws_errors_as(kind: type[StoreError]) -> Iterator[None]:
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (BotoCoreError, ClientError) as error:
        raise kind(f"Cannot get AWS credentials: {error}") from None


@contextmanager
def _metadata_service_left_alone() -> Iterator[None]:
    """Arrow would ask it for a region and a role, even when it is given both."""
    before = os.environ.get(_NO_METADATA)
    os.environ[_NO_METADATA] = "true"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_NO_METADATA]
        else:
            os.environ[_NO_METADATA] = before


def for_duckdb(filesystem: fs.FileSystem) -> Any:
    """The bucket as a file system that DuckDB can register, under `bucket://`."""
    from fsspec.implementations.arrow import ArrowFSWrapper

    class ForDuckDB(ArrowFSWrapper):
        protocol = PROTOCOL
        root_marker = ""

        def glob(self, path: str, **_: Any) -> list[str]:
            """Every path that DuckDB gets is a file's own, and no pattern."""
            return [self._strip_protocol(path)]

        @classmethod
        def _strip_protocol(cls, path: str) -> str:
            return path.removeprefix(f"{PROTOCOL}://")

    return ForDuckDB(filesystem, skip_instance_cache=True)
