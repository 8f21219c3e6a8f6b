"""A store's files in S3-compatible storage. botocore reaches it, as it does for `aws s3`."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from wattsweep.analysis.store.errors import StoreError

_CONNECTIONS = 32
_LEAST_BYTES = 256_000
"""Of a request. The first is for a file's end, which is all of most files, or else the footer."""


class Bucket:
    """Every failure is an `OSError`, as on a disk. An upload that is cut off leaves no object."""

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
        self._name, _, self._prefix = f"{self.root}/".partition("/")
        self._client = _client()

    @property
    def endpoint(self) -> tuple[str, str]:
        """The server's URL, and the region."""
        region = self._client.meta.region_name
        return self._client.meta.endpoint_url, "us-east-1" if region == "aws-global" else region

    def sizes(self, folder: str) -> Iterator[tuple[str, int]]:
        pages = self._client.get_paginator("list_objects_v2")
        with _as_os_errors():
            for page in pages.paginate(Bucket=self._name, Prefix=f"{self._prefix}{folder}/"):
                for each in page.get("Contents", ()):
                    if not each["Key"].endswith("/"):  # some tools mark folders so
                        yield each["Key"].removeprefix(self._prefix), each["Size"]

    def read(self, name: str) -> bytes:
        return self.read_range(name)[0]

    def read_range(self, name: str, span: str = "") -> tuple[bytes, int]:
        """The bytes of an HTTP range, and the size of the whole file."""
        wanted = {"Range": f"bytes={span}"} if span else {}
        with _as_os_errors():
            try:
                reply = self._client.get_object(**self._address(name), **wanted)
            except self._client.exceptions.ClientError as error:
                if error.response["Error"].get("Code") != "InvalidRange":
                    raise
                return b"", 0
            content = reply["Body"].read()
        return content, int(reply.get("ContentRange", "").rpartition("/")[2] or len(content))

    def open(self, name: str) -> "BucketFile":
        return BucketFile(self, name, *self.read_range(name, f"-{_LEAST_BYTES}"))

    def write(self, name: str, content: IO[bytes]) -> None:
        with _as_os_errors():
            self._client.put_object(**self._address(name), Body=content)

    def upload(self, name: str, source: Path) -> None:
        with _as_os_errors(), self._transfers() as transfers:
            transfers.upload(str(source), self._name, self._prefix + name).result()

    def download(self, name: str, target: Path) -> None:
        with _as_os_errors(), self._transfers() as transfers:
            transfers.download(self._name, self._prefix + name, str(target)).result()

    def delete(self, name: str) -> None:
        with _as_os_errors():
            self._client.delete_object(**self._address(name))

    def remove_if_empty(self, folder: str) -> None:
        """A bucket has no folders."""

    def _address(self, name: str) -> dict[str, str]:
        return {"Bucket": self._name, "Key": self._prefix + name}

    def _transfers(self) -> Any:
        from s3transfer.manager import TransferManager

        return TransferManager(self._client)


class BucketFile(io.RawIOBase):
    """Each thread has its own position, and keeps the bytes after its last small read.

    DuckDB's threads share one open file, and read it by `seek` and then `read` with no lock.
    With one position, they would get each other's bytes.
    """

    def __init__(self, bucket: Bucket, name: str, tail: bytes, size: int) -> None:
        self._bucket, self._name, self._tail, self.size = bucket, name, tail, size
        # Not threading.local, which forgets a thread that Python did not start after each call.
        self._positions: dict[int, int] = {}
        self._ahead: dict[int, tuple[int, bytes]] = {}

    def reopened(self) -> "BucketFile":
        return BucketFile(self._bucket, self._name, self._tail, self.size)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._positions.get(threading.get_ident(), 0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self.tell(), self.size)[whence]
        self._positions[threading.get_ident()] = position
        return position

    def read(self, size: int = -1) -> bytes:
        start, thread = self.tell(), threading.get_ident()
        stop = self.seek(self.size if size < 0 else min(start + size, self.size))
        if start >= stop:
            return b""
        tail = self.size - len(self._tail), self._tail
        for first, content in (tail, self._ahead.get(thread, tail)):
            if first <= start and stop <= first + len(content):
                return content[start - first : stop - first]
        last = min(max(stop, start + _LEAST_BYTES), self.size) - 1
        content = self._bucket.read_range(self._name, f"{start}-{last}")[0]
        if last >= stop:
            self._ahead[thread] = start, content
        return content[: stop - start]


def _client() -> Any:
    """Credentials, region, endpoint, certificates, proxies and retries are botocore's to find."""
    import botocore.session
    from botocore.config import Config
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        session = botocore.session.Session()
        session.register_component("data_loader", _service_descriptions())
        config = Config(connect_timeout=5, read_timeout=30, max_pool_connections=_CONNECTIONS)
        config = config.merge(Config(retries={"mode": "standard"}))
        if session.get_credentials() is None:  # a public bucket needs none
            config = config.merge(Config(signature_version=botocore.UNSIGNED))
        # Of the AWS tools, botocore alone does not read this name of the region.
        return session.create_client("s3", os.environ.get("AWS_REGION") or None, config=config)
    except (BotoCoreError, ClientError, ValueError) as error:
        raise StoreError(f"Cannot use the AWS credentials and settings: {error}") from None


@cache
def _service_descriptions() -> Any:
    """Loading them is most of what a new client costs."""
    from botocore.loaders import create_loader

    return create_loader()


@contextmanager
def _as_os_errors() -> Iterator[None]:
    from botocore.exceptions import BotoCoreError, ClientError
    from s3transfer.exceptions import RetriesExceededError

    try:
        yield
    except ClientError as error:
        code = error.response["Error"].get("Code")
        if code == "NoSuchBucket":
            name = error.response["Error"].get("BucketName", "of the store")
            raise StoreError(f"The bucket {name} does not exist. Create it first.") from None
        raise (FileNotFoundError if code in ("NoSuchKey", "404") else OSError)(str(error)) from None
    except (BotoCoreError, RetriesExceededError) as error:
        raise OSError(str(error)) from None
