"""Lets DuckDB read a bucket's files under `bucket://`, so that it needs no extension."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from fsspec import AbstractFileSystem

from wattsweep.analysis.sql.parquet_files import BUCKET
from wattsweep.analysis.store.files import Files

_FOOTERS_KEPT = 256


class BucketReads(AbstractFileSystem):
    """Of one listing. Files never change, so nothing about them needs a request."""

    protocol = BUCKET
    cachable = False

    def __init__(self, files: Files, sizes: dict[str, int]) -> None:
        super().__init__()
        self._sizes = sizes
        # DuckDB opens a file again for each scan and each thread.
        self._opened = lru_cache(_FOOTERS_KEPT)(files.open)

    def glob(self, path: str, **_: Any) -> list[str]:
        """Every path that DuckDB gets is a file's own, and no pattern."""
        return [self._strip_protocol(path)]

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        if (name := self._strip_protocol(path)) not in self._sizes:
            raise FileNotFoundError(path)
        return {"name": name, "size": self._sizes[name], "type": "file"}

    def modified(self, path: str) -> datetime:
        return datetime.fromtimestamp(0, UTC)

    def _open(self, path: str, mode: str = "rb", **_: Any) -> Any:
        if mode != "rb":
            raise PermissionError("A query cannot write into the store.")
        return self._opened(self.info(path)["name"]).reopened()
