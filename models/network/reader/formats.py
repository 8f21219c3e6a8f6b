"""Chooses the reader: PyPSA for what PyPSA wrote, and the tolerant one for all other folders."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.file_names import SERIES
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.network import Network
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.pypsa_files import load_pypsa
from wattsweep.models.network.reader.assembly import assembled
from wattsweep.models.network.reader.folder import read_folder
from wattsweep.models.network.reader.from_pypsa import tables_of


def read_network(files: Mapping[str, Path], options: ReadingOptions) -> Network:
    if "file" in files:
        return assembled(tables_of(load_pypsa(files["file"]), files["file"], options.empty_cells))
    says_nothing = dict(options) == dict(ReadingOptions(empty_cells=options.empty_cells))
    if says_nothing and _is_as_pypsa_wrote_it(files):
        folder, loaded = files["buses"].parent, None
        with suppress(InputError):  # the tolerant reader reads it, or names the line
            loaded = load_pypsa(folder)
        if loaded is not None:
            try:
                return assembled(tables_of(loaded, folder, options.empty_cells))
            except InputError:
                if loaded.has_periods or loaded.has_scenarios or "snapshots" not in files:
                    raise
    return assembled(read_folder(files, options))


def _is_as_pypsa_wrote_it(files: Mapping[str, Path]) -> bool:
    """An export that was edited since needs the tolerant reader.

    PyPSA would pass over a header in another spelling, and match a series by position alone.
    """
    if "network" not in files or any(path.name != f"{stem}.csv" for stem, path in files.items()):
        return False
    try:
        if "srid" not in _header(files["network"]):
            return False
        if not all(_has_plain_header(stem, files[stem]) for stem in files.keys() & FIELDS):
            return False
        inputs = [f"{part}-{name}" for part, names in SERIES.items() for name in names]
        series = [files[stem] for stem in inputs if stem in files]
        if "snapshots" not in files or "timestep" in _header(files["snapshots"]):
            return True
        labels = [_column(files["snapshots"], at) for at in (0, 1)]
        return all(_column(path, 0) in labels for path in series)
    except (UnicodeDecodeError, csv.Error):
        return False


def _has_plain_header(component: str, path: Path) -> bool:
    names = {field.name for field in FIELDS[component]}
    keys = set(map(name_key, names))
    first, *others = _header(path) or [""]
    unknown = [header for header in others if header not in names and not is_idle(header)]
    respelled = any(name_key(split_brackets(header)[0]) in keys for header in unknown)
    return not respelled and not {";", "\t"} & set(first)


def _header(path: Path) -> list[str]:
    with path.open(encoding="utf-8", newline="") as file:
        return next(csv.reader(file), [])


def _column(path: Path, position: int) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return [line.rstrip().split(",", 2)[position : position + 1] for line in file][1:]
