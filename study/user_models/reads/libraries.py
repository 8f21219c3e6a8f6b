"""The version of the installed distribution that a module belongs to."""

import os
import platform
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from wattsweep.study.user_models.reads.project import PACKAGES
from wattsweep.study.user_models.reads.states import ABSENT, file_digest

PYTHON = "Python"


class Libraries:
    """From the names of folders, since `importlib.metadata` takes a second to say the same."""

    def state(self, module: str) -> str:
        if module == PYTHON:
            return platform.python_version().rpartition(".")[0]
        if module not in self._entries:
            return ABSENT
        named = self._distributions.get(module.lower())
        if owners := [named] if named else self._owners.get(module):
            return "+".join(sorted(map(_version, owners)))
        path = self._entries[module]
        return file_digest(str(path / "__init__.py" if path.is_dir() else path))

    @cached_property
    def _listed(self) -> list[Path]:
        found: list[Path] = []
        for folder in sys.path:  # not those that a library adds, as Ray does for its own psutil
            with suppress(OSError):
                found += Path(folder).iterdir() if folder + os.sep in PACKAGES else ()
        return found[::-1]  # so that the first on the path wins in a dict

    @cached_property
    def _entries(self) -> dict[str, Path]:
        modules = (each for each in self._listed if each.suffix in ("", ".py", ".so", ".pyd"))
        return {each.name.partition(".")[0]: each for each in modules}

    @cached_property
    def _distributions(self) -> dict[str, Path]:
        records = (each for each in self._listed if each.suffix in (".dist-info", ".egg-info"))
        return {each.stem.partition("-")[0].lower(): each for each in records}

    @cached_property
    def _owners(self) -> dict[str, list[Path]]:
        owners: dict[str, list[Path]] = {}
        for name, folder in self._distributions.items():
            if name not in self._entries or (folder / "top_level.txt").is_file():
                for module in _modules_of(folder):
                    owners.setdefault(module, []).append(folder)
        return owners


def _modules_of(distribution: Path) -> set[str]:
    for name in ("top_level.txt", "RECORD"):
        with suppress(OSError):
            lines = (distribution / name).read_text(encoding="utf-8").splitlines()
            return {line.partition("/")[0].partition(".")[0] for line in lines}
    return set()


def _version(distribution: Path) -> str:
    """One that came from a folder or a repository can change under the same number."""
    version = distribution.stem.partition("-")[2]
    if os.path.exists(distribution / "direct_url.json") and not _is_from_conda(distribution):
        return f"{version} ({file_digest(str(distribution / 'RECORD'))[:8]})"
    return version


def _is_from_conda(distribution: Path) -> bool:
    with suppress(OSError):
        return (distribution / "INSTALLER").read_bytes().startswith(b"conda")
    return False
