"""The files of a store, in a folder or a bucket. A file appears whole or not at all."""

import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import pyarrow as pa
import pyarrow.fs as fs
import pyarrow.parquet as pq

from wattsweep.analysis.store.bucket import Bucket
from wattsweep.analysis.store.errors import DamagedFileError, StoreError, StoreUnavailableError

T = TypeVar("T")
PARQUET_OPTIONS = {
    "compression": "zstd",
    "write_page_checksum": True,
    # Every query reads every footer, so they hold no more than is needed.
    "write_statistics": ["scenario_id"],
    "store_schema": False,
}
UNFINISHED = ".unfinished"
REQUESTS_AT_ONCE = 16
_LISTINGS = 6
_CHUNK_BYTES = 32_000_000


def unique_name(after: str = "") -> str:
    """Sorts by time, and behind the name `after` even if that came from a clock that is ahead."""
    earliest = int(after.partition("-")[0] or 0) + 1
    return f"{max(time.time_ns() // 1000, earliest):016d}-{secrets.token_hex(4)}"


def as_parquet(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, **PARQUET_OPTIONS)
    return sink.getvalue()


def read_through(file: pq.ParquetFile) -> None:
    for group in range(file.num_row_groups):
        file.read_row_group(group)


class Files:
    """Names are relative to the store, with forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = os.fspath(location)
        self.is_local = "://" not in text or text.startswith("file://")
        if self.is_local:
            path = fs.FileSystem.from_uri(text)[1] if "://" in text else text
            self.root = Path(path).expanduser().resolve().as_posix()
            self.location = self.root
            if Path(self.root).is_file():
                raise StoreError(f"The store {text} is a file. Give a folder.")
        else:
            self._bucket = Bucket(text)
            self.root = self._bucket.root
            self.location = text.rstrip("/")

    @property
    def filesystem(self) -> fs.FileSystem:
        return fs.LocalFileSystem() if self.is_local else self._bucket.filesystem

    def path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def sizes(self, folder: str, settled: bool = True) -> dict[str, int]:
        """The files below a folder, sorted.

        A listing is not atomic: one that overlaps a compaction could miss both the old files and
        the new one. Two listings in a row that agree have not, and are `settled`.
        """
        listing = self._list(folder)
        for _ in range(_LISTINGS if settled else 0):
            previous, listing = listing, self._list(folder)
            if listing == previous:
                break
        return listing

    def read(self, name: str) -> bytes:
        with self._reaching("read"), self.filesystem.open_input_file(self.path(name)) as file:
            return file.read()

    def read_json(self, name: str) -> Any:
        try:
            return json.loads(self.read(name))
        except ValueError:
            raise DamagedFileError(name) from None

    def read_parquet(self, name: str, read: Callable[[pq.ParquetFile], T]) -> T:
        """Tells a damaged file from one that is gone (`FileNotFoundError`) or out of reach."""
        with (
            suppress(OSError, pa.ArrowException),
            self.filesystem.open_input_file(self.path(name)) as file,
        ):
            return read(pq.ParquetFile(file, page_checksum_verification=True))
        content = pa.BufferReader(self.read(name))
        try:
            return read(pq.ParquetFile(content, page_checksum_verification=True))
        except (OSError, pa.ArrowException):
            raise DamagedFileError(name) from None

    def write(self, name: str, content: bytes | pa.Buffer) -> None:
        with self._reaching("write to"):
            if self.is_local:
                _write_atomically(Path(self.path(name)), content)
            else:
                # Arrow commits whatever a stream holds when it closes, and cannot abort one. Only
                # the main thread gets Ctrl-C, so another one uploads, all in one call.
                with ThreadPoolExecutor(1) as uploader:
                    uploader.submit(self._upload, name, content).result()

    def write_json(self, name: str, value: Any) -> None:
        self.write(name, json.dumps(value, indent=1, default=str).encode())

    def write_parquet(self, name: str, table: pa.Table) -> None:
        self.write(name, as_parquet(table))

    def upload(self, name: str, source: Path) -> None:
        """A file of any size, which is never all in memory."""
        with pa.memory_map(str(source)) as mapped:
            self.write(name, mapped.read_buffer())

    def download(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with (
            self._reaching("read"),
            self.filesystem.open_input_stream(self.path(name), compression=None) as file,
            target.open("wb") as copy,
        ):
            shutil.copyfileobj(file, copy, _CHUNK_BYTES)

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError), self._reaching("write to"):
            self.filesystem.delete_file(self.path(name))

    def remove_empty_folder(self, name: str) -> None:
        if self.is_local:
            with suppress(OSError):
                Path(self.path(name)).rmdir()

    def _upload(self, name: str, content: bytes | pa.Buffer) -> None:
        with self.filesystem.open_output_stream(self.path(name), compression=None) as file:
            file.write(content)

    def _list(self, folder: str) -> dict[str, int]:
        with self._reaching("read"):
            if self.is_local:
                found = dict(_sizes_below(self.path(folder)))
            else:
                selector = fs.FileSelector(self.path(folder), allow_not_found=True, recursive=True)
                listed = self.filesystem.get_file_info(selector)
                found = {info.path: info.size for info in listed if info.is_file}
        return {path[len(self.root) + 1 :]: found[path] for path in sorted(found)}

    @contextmanager
    def _reaching(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, FileNotFoundError):
                raise
            # Deleted between being opened and being read. A 404 with no body has the second name.
            if "NO_SUCH_KEY" in str(error) or "RESOURCE_NOT_FOUND during GetObject" in str(error):
                raise FileNotFoundError(str(error)) from None
            reason = error.strerror or str(error)
            if isinstance(error, PermissionError) and error.filename:
                reason += f" for {error.filename}"
            raise StoreUnavailableError(
                f"Cannot {verb} the store {self.location}: {reason.rstrip('.')}."
            ) from None


def _sizes_below(folder: str) -> Iterator[tuple[str, int]]:
    """A folder that is missing is empty. One that cannot be read is an error."""
    with suppress(FileNotFoundError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _sizes_below(f"{folder}/{entry.name}")
            else:
                with suppress(FileNotFoundError):
                    yield f"{folder}/{entry.name}", entry.stat().st_size


def _created(path: Path) -> IO[bytes]:
    """Its folder may be new, or just removed by a deletion."""
    while True:
        with suppress(FileNotFoundError):
            return path.open("wb")
        path.parent.mkdir(parents=True, exist_ok=True)


def _write_atomically(path: Path, content: bytes | pa.Buffer) -> None:
    # The leading dot hides it from other programs that read the folder as one data set.
    unfinished = path.with_name(f".{unique_name()}{UNFINISHED}")
    try:
        with _created(unfinished) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    # A compaction deletes the old files next, so the new name must outlast a power cut.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
