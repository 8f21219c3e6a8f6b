"""The files that a `cfe` scenario reads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.buyers import MARKET_SERIES
from wattsweep.models.cfe.parameters.variants import of_all
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.choices import file_options
from wattsweep.models.inputs.files import is_pattern, require_path, series_files
from wattsweep.models.inputs.options import FileOptions, SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.network.sources import network_source
from wattsweep.models.parameters import Parameters

if TYPE_CHECKING:
    from wattsweep.models.inputs.recordings.recording import Download
    from wattsweep.models.inputs.tables import Table

_KEYWORDS = {"price": ("reference",), "grid_cfe": ("iterate", "reference")}


def sources_of(params: CfeParameters) -> dict[str, Source]:
    """By parameter name. A buyer's own file has that buyer's name added: `load mill`."""
    return of_all(params, _of_one_year)


def input_name(key: str, buyer: str, params: CfeParameters) -> str:
    """Under which a buyer finds the file of one of its site's parameters."""
    own = params.buyers.get(buyer)
    said = (
        getattr(own, f"{key}{option}", None) for option in ("", "_timezone", "_stamps", "_layout")
    )
    return f"{key} {buyer}" if any(said) else key


def _of_one_year(params: CfeParameters) -> dict[str, Source]:
    sources = {}
    if params.network is not None:
        sources["network"] = network_source(params.network, params)
    elif params.layouts:
        raise InputError("model.layouts is for a network. Use model.load_layout and the like.")
    for name, site in params.sites().items():
        for key in ("technologies", "profiles", *MARKET_SERIES):
            if isinstance(path := getattr(site, key), Path):
                sources[input_name(key, name, params)] = _source(path, key, params, site)
    has_load_file = any(isinstance(load, Path) for load in params.of_buyers("load"))
    for name, terms in params.terms().items() if has_load_file else ():
        if isinstance(terms.load, Path):
            sources[f"load {name}"] = _source(terms.load, "load", params, terms)
    return sources


def _source(path: Path, key: str, params: CfeParameters, own: Parameters) -> Source:
    if key == "technologies":
        table = {"file": require_path(path, key)}
        return Source(_read_technologies, table, params.subset(SeriesOptions))
    if key in _KEYWORDS and not (path.exists() or path.suffix or is_pattern(path)):
        raise InputError(
            f"model.{key}={path.name} is neither a number nor a file. "
            + suggest(path.name, _KEYWORDS[key])
        )
    return Source(_read_series, series_files(path, key, "file"), file_options(params, key, own))


def _read_technologies(files: Mapping[str, Path], options: SeriesOptions) -> Table:
    from wattsweep.models.cfe.reader import read_technologies

    return read_technologies(files["file"], options)


def _read_series(files: Mapping[str, Path], options: FileOptions) -> Download:
    from wattsweep.models.inputs.recordings.reading import read_download

    return read_download(list(files.values()), options)
