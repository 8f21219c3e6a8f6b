"""Keeps machine code on disk, where only this user can change it."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path


def kept_code(
    file_names: Mapping[str, str], compile_modules: Callable[[list[str]], dict[str, bytes]]
) -> dict[str, bytes]:
    """By module. Those whose file is missing or damaged are compiled, and then kept."""
    folder = private_folder()
    if folder is None:
        return compile_modules(list(file_names))
    # The first worker compiles, and the others wait here for its files.
    with FileLock(folder / "lock"):
        found = {name: code for name, file in file_names.items() if (code := _read(folder / file))}
        if missing := [name for name in file_names if name not in found]:
            found |= compile_modules(missing)
        for name in missing:
            with suppress(OSError):  # a full disk costs only another compile
                (folder / file_names[name]).write_bytes(_digest(found[name]) + found[name])
    return found


def private_folder() -> Path | None:
    """The first place that this user can write to, and nobody else."""
    user = 0
    if sys.platform != "win32":
        user = os.getuid()
    chosen = os.environ.get("WATTSWEEP_CACHE")
    for folder in (
        (Path(chosen) if chosen else user_cache_path("wattsweep")) / "kernels",
        Path(tempfile.gettempdir()) / f"wattsweep-kernels-{user}",
    ):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.lstat()
            is_private = status.st_uid == user and not status.st_mode & 0o022
            if (is_private or sys.platform == "win32") and os.access(folder, os.W_OK):
                return folder
    return None


def _read(path: Path) -> bytes | None:
    """None unless the file is there and whole."""
    content = path.read_bytes() if path.is_file() else b""
    return content[32:] if _digest(content[32:]) == content[:32] else None


def _digest(code: bytes) -> bytes:
    return hashlib.sha256(code).digest()
