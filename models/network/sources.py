"""Which files of a folder make up a network."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.files import tables_in
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.network.file_names import IGNORED, MODELLED, NOT_MODELLED, SERIES

if TYPE_CHECKING:
    from wattsweep.models.network.network import Network

_NETWORK_FILES = {*MODELLED, *NOT_MODELLED, *IGNORED, "snapshots", "network"}
_TABLES = (
    *MODELLED,
    *("snapshots", "lines", "transformers", "stores", "global_constraints"),
    *(f"{component}-{attribute}" for component, each in SERIES.items() for attribute in each),
)


def network_source(folder: Path, options: SeriesOptions) -> Source:
    found = tables_in(folder, "network", _TABLES)
    files = {stem: path for stem, path in found.items() if stem.split("-")[0] in _NETWORK_FILES}
    if missing := [f"{stem}.csv" for stem in ("buses", "snapshots") if stem not in files]:
        raise InputError(
            f"model.network: {folder} has no {' and no '.join(missing)}. "
            "Give a folder such as PyPSA's export_to_csv_folder writes."
        )
    return Source(_read, files, options.subset(SeriesOptions))


def _read(files: Mapping[str, Path], options: SeriesOptions) -> Network:
    from wattsweep.models.network.reader import read_network

    return read_network(files, options)
