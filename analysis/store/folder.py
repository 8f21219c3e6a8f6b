"""A store's files on a disk."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import pyarrow as pa

from wattsweep.analysis.store.names import UNFINISHED, unique_name


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.as_posix()

    def sizes(self, folder: str) -> Iterator[tuple[str, int]]:
        """A folder that is missing is empty. One that cannot be read is an error."""
        with suppress(FileNotFoundError), os.scandir(f"{self.root}/{folder}") as entries:
            for entry in entries:
                if entry.is_dir():
                    yield from self.sizes(f"{folder}/{entry.name}")
                else:
                    with suppress(FileNotFoundError):
                        yield f"{folder}/{entry.name}", entry.stat().st_size

    def read(self, name: str) -> bytes:
        return Path(self.root, name).read_bytes()

    def open(self, name: str) -> pa.NativeFile:
        return pa.OSFile(f"{self.root}/{name}")

    def write(self, name: str, content: IO[bytes]) -> None:
        path = Path(self.root, name)
        # The leading dot hides it from other programs that read the folder as one data set.
        unfinished = path.with_name(f".{unique_name()}{UNFINISHED}")
        try:
            with _created(unfinished) as file:
                shutil.copyfileobj(content, file)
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

    def upload(self, name: str, source: Path) -> None:
        with source.open("rb") as file:
            self.write(name, file)

    def download(self, name: str, target: Path) -> None:
        shutil.copyfile(Path(self.root, name), target)

    def delete(self, name: str) -> None:
        Path(self.root, name).unlink()

    def remove_if_empty(self, folder: str) -> None:
        with suppress(OSError):
            Path(self.root, folder).rmdir()


def _created(path: Path) -> IO[bytes]:
    """Its folder may be new, or just removed by a deletion."""
    while True:
        with suppress(FileNotFoundError):
            return path.open("wb")
        path.parent.mkdir(parents=True, exist_ok=True)
