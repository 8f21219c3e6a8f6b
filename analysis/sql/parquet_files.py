"""Gets a store's Parquet files ready for DuckDB, and knows which of them are damaged."""

import glob
import os
import shutil
import tempfile
import threading
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import SMALL_BYTES
from wattsweep.analysis.store.names import unique_name
from wattsweep.analysis.store.runs import process_space

BUCKET = "bucket"
_MOST_BYTES_HELD = 256_000_000


class ReadableFiles:
    """A bucket's small files are copied here, once each: that is one request in place of many,
    and they are the only ones that a compaction can take away in the middle of a query.
    """

    def __init__(self, files: Files) -> None:
        self._files = files
        self._urls: dict[tuple[str, int], str | None] = {}
        self._copies = None if files.is_local else _folder_for_copies()
        self._held: set[tuple[str, int]] = set()
        self._lock = threading.Lock()

    def urls(self, sizes: dict[str, int], listed: Collection[str]) -> dict[str, str | None]:
        """Where DuckDB finds each file, or None for a damaged one. Those not `listed` are gone."""
        with self._lock:
            for file in [file for file in self._urls if file[0] not in listed]:
                url = self._urls.pop(file)
                if self._copies and url and not url.startswith(f"{BUCKET}://"):
                    Path(self._copies.name, Path(url).name).unlink(missing_ok=True)
            new = [file for file in sizes.items() if file not in self._urls]
            self._files.map(self._prepare, new)
            return {name: self._urls[name, size] for name, size in sizes.items()}

    def hold_small_files(self, sizes: dict[str, int]) -> None:
        """Copies those of a folder too, for a query that compactions keep overtaking."""
        small = {file for file in sizes.items() if file[1] < SMALL_BYTES}
        if self._files.is_local and sum(size for _, size in small) <= _MOST_BYTES_HELD:
            with self._lock:
                self._copies = self._copies or _folder_for_copies()
                for file in small - self._held:
                    self._urls.pop(file, None)
                self._held = small

    def find_damage(self, in_pages_too: bool) -> bool:
        """Whether one of the files is why a query failed."""
        found = False
        with self._lock:
            for (name, size), url in self._urls.items():
                try:
                    if url and in_pages_too:
                        self._files.verify(name)
                    elif url:
                        self._files.read_parquet(name, lambda _: None)
                except (DamagedFileError, FileNotFoundError):
                    self._urls[name, size], found = None, True
        return found

    def _prepare(self, file: tuple[str, int]) -> None:
        name, size = file
        path = self._files.path(name)
        if self._copies and (file in self._held if self._files.is_local else size < SMALL_BYTES):
            content = self._files.read(name)
            copy = Path(self._copies.name, f"{unique_name()}.parquet")
            try:
                pq.ParquetFile(pa.BufferReader(content))
            except (OSError, pa.ArrowException):
                self._urls[file] = None
            else:
                copy.write_bytes(content)
                self._urls[file] = glob.escape(copy.as_posix())
            return
        try:
            if not (self._files.is_local and _ends_as_parquet(path)):
                self._files.read_parquet(name, lambda _: None)
            self._urls[file] = glob.escape(path) if self._files.is_local else f"{BUCKET}://{name}"
        except DamagedFileError:
            self._urls[file] = None


def _folder_for_copies() -> tempfile.TemporaryDirectory[str]:
    """A process that is killed leaves its folder behind, and the next one clears that away."""
    import psutil

    prefix = f"wattsweep-copies-{process_space()}-"
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        process = folder.name.removeprefix(prefix).partition("-")[0]
        if process.isdecimal() and not psutil.pid_exists(int(process)):
            shutil.rmtree(folder, ignore_errors=True)
    return tempfile.TemporaryDirectory(prefix=f"{prefix}{os.getpid()}-")


def _ends_as_parquet(path: str) -> bool:
    """Finds a file that was cut short, at a twentieth of the cost of reading its footer."""
    with suppress(OSError), Path(path).open("rb", buffering=0) as file:
        file.seek(-4, os.SEEK_END)
        return file.read(4) == b"PAR1"
    return False
