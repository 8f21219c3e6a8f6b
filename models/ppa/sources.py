"""Finds the input files. Nothing is read until a source is loaded."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.files import require_path, series_files, tables_in
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.spellings.names import folded
from wattsweep.models.interface import Source
from wattsweep.models.ppa.parameters import EXAMPLE, PpaParameters, Reading, Sizing

_SERIES = ("load", "generation", "market")
_HISTORY = ("generation", "market")


def sources_of(params: Sizing) -> dict[str, Source]:
    files = _site_files(params)
    reading = params.subset(Reading)
    if reading.load is None and files.get("load") == EXAMPLE / "load.csv":
        reading = reading.subset(Reading, load="office")
    sources = {"site": Source(read_site, files, reading)}
    if params.risk == "years":
        sources["history"] = Source(
            read_history,
            _history_files(params, files),
            reading.subset(Reading, load=None, tariff_interval=None),
        )
    return sources


def tariff_source(params: PpaParameters) -> Source:
    options = params.subset(TableOptions)
    if params.tariff_file:
        path = _require_file(params.tariff_file, "tariff_file")
        return Source(read_tariff, {"tariff": path}, options)
    folder = _folder(params)
    found = _entry(folder, "network_tariff.json") if folder else None
    if found is None:
        raise InputError(
            f"model.network_tariff: there is no network_tariff.json in {folder or 'model.data'}. "
            "Add one, or name it with model.tariff_file."
        )
    return Source(read_tariff, {"tariff": found}, options)


def _entry(folder: Path, name: str) -> Path | None:
    """The file or subfolder of that name, in any letter case."""
    if (folder / name).exists():
        return folder / name
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return next((path for path in entries if folded(path.name) == folded(name)), None)


def _folder(params: Sizing) -> Path | None:
    """The example stands in only as a whole, so that nobody is billed at made-up prices."""
    if params.data is None and not any(getattr(params, f"{name}_file") for name in _SERIES):
        return EXAMPLE
    return params.data


def _site_files(params: Sizing) -> dict[str, Path]:
    folder = _folder(params)
    present = tables_in(folder, "data", (*_SERIES, "generators")) if folder else {}
    files: dict[str, Path] = {}
    problems = Problems()
    for name in (*_SERIES, "emissions", "generators"):
        key, parts = f"{name}_file", folder and name in _SERIES and _entry(folder, name)
        with problems.gathered():
            if (named := getattr(params, key)) and name == "generators":
                files[name] = _require_file(named, key)
            elif named:
                files |= series_files(named, key, name)
            elif name in present and name != "emissions":
                files[name] = present[name]
            elif parts and parts.is_dir():
                files |= series_files(parts, "data", name)
            elif name in _SERIES and folder:
                problems.add(f"model.data: {folder} has no {name}.csv. Add it, or set model.{key}.")
            elif name in _SERIES:
                problems.add(f"Set model.{key}, or model.data to a folder that has {name}.csv.")
    problems.raise_any()
    return files


def _history_files(params: Sizing, main_files: Mapping[str, Path]) -> dict[str, Path]:
    folder, data = params.history, _folder(params)
    if folder is None and data and (inner := _entry(data, "history")) and inner.is_dir():
        folder = inner
    present = main_files
    if folder:
        present = {k: v for k, v in tables_in(folder, "history", _HISTORY).items() if k in _HISTORY}
    if files := {key: path for key, path in present.items() if key.split()[0] in _HISTORY}:
        return files
    raise InputError(f"model.history: {folder} has neither market.csv nor generation.csv. Add one.")


def _require_file(path: Path, key: str) -> Path:
    if require_path(path, key).is_dir():
        raise InputError(f"model.{key}: {path} is a folder. Name a file, or use model.data.")
    return path


def read_site(files: Mapping[str, Path], options: Reading) -> Any:
    from wattsweep.models.ppa.reader import site_files

    return site_files.read_site(files, options)


def read_history(files: Mapping[str, Path], options: Reading) -> Any:
    from wattsweep.models.ppa.reader import site_files

    return site_files.read_history(files, options)


def read_tariff(files: Mapping[str, Path], options: TableOptions) -> Any:
    from wattsweep.models.ppa.reader import tariff_file

    return tariff_file.read_tariff(files["tariff"], options.encoding)
