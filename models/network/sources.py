"""Which files make up a network."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.files import require_path, tables_in
from wattsweep.models.interface import Source
from wattsweep.models.network.file_names import IGNORED, MODELLED, NOT_MODELLED, SERIES, TYPES
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.pypsa_files import pypsa_files

if TYPE_CHECKING:
    from wattsweep.models.network.network import Network

_NETWORK_FILES = {*MODELLED, *NOT_MODELLED, *IGNORED, "snapshots", "network"}
_TABLES = (
    *MODELLED,
    "snapshots",
    *(f"{component}-{attribute}" for component, each in SERIES.items() for attribute in each),
)


def network_source(path: Path, options: ReadingOptions) -> Source:
    if require_path(path, "network").is_dir():
        return Source(_read, _files_in(path, options.layouts or ()), options.subset(ReadingOptions))
    if options.layouts:
        raise InputError(f"model.layouts is for a folder of tables, not {path.name}. Leave it out.")
    return Source(_read, pypsa_files(path), ReadingOptions(empty_cells=options.empty_cells))


def _files_in(folder: Path, laid_out: Collection[str]) -> dict[str, Path]:
    # A result such as storage_units-p_store is no misspelling of the input p_store_set.
    results = [file.stem for file in folder.glob("*-*") if is_idle(file.stem.partition("-")[2])]
    found = tables_in(folder, "network", (*_TABLES, *sorted(results)))
    series = [stem for stem in found if "-" in stem or stem == "snapshots"]
    for stem in sorted({*laid_out} - {*series}):
        raise InputError(f"model.layouts: {folder} has no series {stem}. {suggest(stem, series)}")
    wanted = _NETWORK_FILES | {types for branches, types in TYPES.items() if branches in found}
    files = {stem: path for stem, path in found.items() if stem.partition("-")[0] in wanted}
    needed = ("buses",) if "network" in files else ("buses", "snapshots")
    if missing := [f"{stem}.csv" for stem in needed if stem not in files]:
        raise InputError(
            f"model.network: {folder} has no {' and no '.join(missing)}. Give a folder such as "
            "PyPSA's export_to_csv_folder writes, or a .nc, .h5 or .xlsx file."
        )
    return files


def _read(files: Mapping[str, Path], options: ReadingOptions) -> Network:
    from wattsweep.models.network.reader.formats import read_network

    return read_network(files, options)
