"""The files that a `cfe` scenario reads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.cfe.parameters import MARKET_SERIES, CfeParameters
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.choices import file_options
from wattsweep.models.inputs.files import is_pattern, require_path, series_files
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.network.sources import network_source
from wattsweep.models.parameters import Parameters

if TYPE_CHECKING:
    from wattsweep.models.inputs.recordings.recording import Download
    from wattsweep.models.inputs.tables import Table

_KEYWORDS = {"price": ("reference",), "grid_cfe": ("iterate", "reference")}


def sources_of(params: CfeParameters) -> dict[str, Source]:
    """By parameter name; a buyer's own load is under `load <buyer>`."""

    def series(path: Path, key: str, own: Parameters) -> Source:
        if key in _KEYWORDS and not (path.exists() or path.suffix or is_pattern(path)):
            raise InputError(
                f"model.{key}={path.name} is neither a number nor a file. "
                + suggest(path.name, _KEYWORDS[key])
            )
        return Source(_read_series, series_files(path, key, "file"), file_options(params, key, own))

    sources = {}
    if params.network is not None:
        sources["network"] = network_source(params.network, params)
    if params.technologies is not None:
        table = {"file": require_path(params.technologies, "technologies")}
        sources["technologies"] = Source(_read_technologies, table, params.subset(SeriesOptions))
    for key in ("profiles", *MARKET_SERIES):
        if isinstance(path := getattr(params, key), Path):
            sources[key] = series(path, key, params)
    has_load_file = any(isinstance(load, Path) for load in params.of_buyers("load"))
    for name, terms in params.terms().items() if has_load_file else ():
        if isinstance(terms.load, Path):
            sources[f"load {name}"] = series(terms.load, "load", terms)
    return sources


def _read_technologies(files: Mapping[str, Path], options: SeriesOptions) -> Table:
    from wattsweep.models.cfe.reader import read_technologies

    return read_technologies(files["file"], options)


def _read_series(files: Mapping[str, Path], options: SeriesOptions) -> Download:
    from wattsweep.models.inputs.recordings.reading import read_download

    return read_download(list(files.values()), options)
