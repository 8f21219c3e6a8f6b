"""The files that a `cfe` scenario reads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattsweep.models.cfe.parameters import MARKET_SERIES, CfeParameters
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.files import require_path
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.network.sources import network_source

if TYPE_CHECKING:
    from wattsweep.models.inputs.series import Series
    from wattsweep.models.inputs.tables import Table

_KEYWORDS = {"price": ("reference",), "grid_cfe": ("iterate", "reference")}


class _Choice(SeriesOptions):
    column: str | None = None
    unit: str | None = None


def sources_of(params: CfeParameters) -> dict[str, Source]:
    """By parameter name; a buyer's own load is under `load <buyer>`."""

    def source(read: Any, path: Path, key: str, **choice: Any) -> Source:
        if not path.exists() and not path.suffix and key in _KEYWORDS:
            raise InputError(
                f"model.{key}={path.name} is neither a number nor a file. "
                + suggest(path.name, _KEYWORDS[key])
            )
        return Source(read, {"file": require_path(path, key)}, params.subset(_Choice, **choice))

    sources = {}
    if params.network is not None:
        sources["network"] = network_source(params.network, params)
    if params.technologies is not None:
        sources["technologies"] = source(_read_technologies, params.technologies, "technologies")
    for key in ("profiles", *MARKET_SERIES):
        if isinstance(path := getattr(params, key), Path):
            sources[key] = source(_read_levels, path, key)
    for name, terms in params.terms().items():
        if isinstance(terms.load, Path):
            sources[f"load {name}"] = source(
                _read_load, terms.load, "load", column=terms.load_column, unit=terms.load_unit
            )
    return sources


def _read_technologies(files: Mapping[str, Path], options: SeriesOptions) -> Table:
    from wattsweep.models.cfe.reader import read_technologies

    return read_technologies(files["file"], options)


def _read_levels(files: Mapping[str, Path], options: SeriesOptions) -> Series:
    from wattsweep.models.inputs.series import read_series

    return read_series(files["file"], options, "level")


def _read_load(files: Mapping[str, Path], options: _Choice) -> Series:
    from wattsweep.models.inputs.series import read_series

    columns = options.column and [options.column]
    return read_series(
        files["file"], options, "power", columns=columns or None, unit=options.unit, minimum=0
    )
