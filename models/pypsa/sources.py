"""Which files a scenario reads."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Source
from wattsweep.models.network.pypsa_files import pypsa_files
from wattsweep.models.pypsa.parameters import PypsaParameters

if TYPE_CHECKING:
    from wattsweep.models.pypsa.reader import GivenNetwork


def sources_of(params: PypsaParameters) -> Mapping[str, Source]:
    return {"network": _source(params.network, params.network.stat().st_mtime_ns)}


@lru_cache(maxsize=256)
def _source(path: Path, changed_ns: int) -> Source:
    """Of a folder only the tables count, and not a README or the results beside them."""
    files = pypsa_files(path)
    if not files:
        raise InputError(f"model.network: {path} has no CSV files, such as PyPSA's buses.csv.")
    return Source(_read_folder if path.is_dir() else _read_file, files)


def _read_file(files: Mapping[str, Path], options: None) -> GivenNetwork:
    from wattsweep.models.pypsa.reader import read_network

    return read_network(files["file"])


def _read_folder(files: Mapping[str, Path], options: None) -> GivenNetwork:
    return _read_file({"file": next(iter(files.values())).parent}, None)
