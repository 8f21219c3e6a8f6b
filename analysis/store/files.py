"""The files of a store, in a folder or a bucket. A file appears whole or not at all."""

import io
import json
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import pyarrow as pa
import pyarrow.fs as fs
import pyarrow.parquet as pq

from wattsweep.analysis.store.bucket import Bucket
from wattsweep.analysis.store.errors import DamagedFileError, StoreError, StoreUnavailableError
from wattsweep.analysis.store.folder import Folder
from wattsweep.analysis.store.format import COLUMNS_IN
from wattsweep.analysis.store.names import is_stray

T = TypeVar("T")
Item = TypeVar("Item")
PARQUET_OPTIONS = {
    "compression": "zstd",
    "write_page_checksum": True,
    # Every query reads every footer, so they hold no more than is needed.
    "write_statistics": ["scenario_id"],
    "store_schema": False,
}
_REQUESTS_AT_ONCE = 16
_LISTINGS = 6


def as_parquet(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, **PARQUET_OPTIONS)
    return sink.getvalue()


class Files:
    """Names are relative to the store, with forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = os.fspath(location)
        self.is_local = "://" not in text or text.startswith("file://")
        self._place: Folder | Bucket
        if self.is_local:
            path = Path(fs.FileSystem.from_uri(text)[1] if "://" in text else text).expanduser()
            if path.is_file():
                raise StoreError(f"The store {text} is a file. Give a folder.")
            self._place = Folder(path.resolve())
        else:
            self._place = Bucket(text)
        self.root = self._place.root
        self.location = self.root if self.is_local else text.rstrip("/")
        self._strays: dict[str, list[str]] = {}

    @property
    def endpoint(self) -> tuple[str, str] | None:
        """A bucket's server and region."""
        return self._place.endpoint if isinstance(self._place, Bucket) else None

    def path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def sizes(self, folder: str) -> dict[str, int]:
        """The store's own files below a folder, sorted.

        A listing is not atomic: one that overlaps a compaction could miss both the old files and
        the new one. Two listings in a row that agree have not.
        """
        listing = self._list(folder)
        for _ in range(_LISTINGS):
            previous, listing = listing, self._list(folder)
            if listing == previous:
                break
        self._strays[folder] = list(filter(is_stray, listing))
        for name in self._strays[folder]:
            del listing[name]
        return listing

    def map(self, read: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
        """Several at once in a bucket, where each waits for the server."""
        if self.is_local:
            return list(map(read, items))
        with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
            return list(pool.map(read, items))

    def notes_on_strays(self) -> list[str]:
        """On what the listings have left out. Such a file is never read, moved or deleted."""
        return [
            f"{self.location}/{name} is not a file of the store, and is left out. Move it away."
            for name in sorted(set().union(*list(self._strays.values())))
        ]

    def read(self, name: str) -> bytes:
        with self._reaching("read"):
            return self._place.read(name)

    def open(self, name: str) -> Any:
        """For reading parts of it. Its errors are `OSError`s."""
        return self._place.open(name)

    def read_json(self, name: str) -> Any:
        try:
            return json.loads(self.read(name))
        except ValueError:
            raise DamagedFileError(name) from None

    def read_parquet(self, name: str, read: Callable[[pq.ParquetFile], T]) -> T:
        """Tells a damaged file from one that is gone (`FileNotFoundError`) or out of reach."""
        with suppress(OSError, pa.ArrowException), self.open(name) as file:
            return read(_parquet(name, file))
        return self._read_whole(name, read)

    def verify(self, name: str) -> int:
        """Check every page of a Parquet file, and count its rows."""

        def read_through(file: pq.ParquetFile) -> int:
            return sum(len(file.read_row_group(group)) for group in range(file.num_row_groups))

        return self._read_whole(name, read_through)

    def _read_whole(self, name: str, read: Callable[[pq.ParquetFile], T]) -> T:
        content = pa.BufferReader(self.read(name))
        try:
            return read(_parquet(name, content))
        except (OSError, pa.ArrowException):
            raise DamagedFileError(name) from None

    def write(self, name: str, content: bytes | pa.Buffer | IO[bytes]) -> None:
        source = io.BytesIO(content) if isinstance(content, bytes | pa.Buffer) else content
        with self._reaching("write to"):
            self._place.write(name, source)

    def write_json(self, name: str, value: Any) -> None:
        self.write(name, json.dumps(value, indent=1, default=str).encode())

    def write_parquet(self, name: str, table: pa.Table) -> None:
        self.write(name, as_parquet(table))

    def upload(self, name: str, source: Path) -> None:
        """A file of any size, which is never all in memory."""
        with self._reaching("write to"):
            self._place.upload(name, source)

    def download(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with self._reaching("read"):
            self._place.download(name, target)

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError), self._reaching("write to"):
            self._place.delete(name)

    def remove_empty_folder(self, name: str) -> None:
        self._place.remove_if_empty(name)

    def _list(self, folder: str) -> dict[str, int]:
        with self._reaching("read"):
            return dict(sorted(self._place.sizes(folder)))

    @contextmanager
    def _reaching(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, FileNotFoundError):
                raise
            reason = error.strerror or str(error)
            if isinstance(error, PermissionError) and error.filename:
                reason += f" for {error.filename}"
            raise StoreUnavailableError(
                f"Cannot {verb} the store {self.location}: {reason.rstrip('.')}."
            ) from None


def _parquet(name: str, source: Any) -> pq.ParquetFile:
    """Other data that was saved over a file of the store is damage too."""
    # Reading ahead would call a bucket's Python file from Arrow's threads.
    file = pq.ParquetFile(source, page_checksum_verification=True, pre_buffer=False)
    if not COLUMNS_IN.get(name.partition("/")[0], set()) <= set(file.schema_arrow.names):
        raise DamagedFileError(name)
    return file
