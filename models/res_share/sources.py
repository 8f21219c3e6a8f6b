"""Which files a scenario reads: the network, and those of each module that is on."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.files import tables_in
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.sources import network_source
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.reader.file_names import ACTIVATION, CONNECTION, DRIVING

if TYPE_CHECKING:
    from wattsweep.models.res_share.reader.modules import ModuleData

_MODULE_FILES = {
    "reserves": ("reserves", ACTIVATION),
    "prosumers": ("prosumers",),
    "ev": ("ev_fleets", DRIVING, CONNECTION),
}


def sources_of(params: ResShareParameters) -> dict[str, Source]:
    sources = {"network": network_source(params.network, params)}
    problems = Problems()
    for name in () if params.network.is_dir() else SeriesOptions.model_fields:
        if getattr(params, name) is not None:
            problems.add(
                f"model.{name} is for a folder of tables, and changes nothing in "
                f"{params.network.name}. Leave it out."
                + (" For gaps, set model.empty_cells." if name == "fill_gaps" else "")
            )
    for module, stems in _MODULE_FILES.items():
        if not getattr(params, module):
            continue
        if not params.network.is_dir():
            problems.add(
                f"model.{module}=true needs {stems[0]}.csv in the network's folder. Export "
                f"{params.network.name} with PyPSA's export_to_csv_folder, and add it there."
            )
            continue
        found = tables_in(params.network, "network", (*stems, "snapshots"))
        if missing := [f"{stem}.csv" for stem in stems if stem not in found]:
            problems.add(
                f"model.{module}=true needs {' and '.join(missing)}, which {params.network} lacks. "
                f"Add what is missing (docs/models/res_share.md lists the columns), "
                f"or set model.{module}=false."
            )
            continue
        files = {stem: found[stem] for stem in (*stems, "snapshots")}
        sources[module] = Source(_read, files, params.subset(ReadingOptions, empty_cells=None))
    problems.raise_any()
    return sources


def _read(files: Mapping[str, Path], options: ReadingOptions) -> ModuleData:
    from wattsweep.models.res_share.reader.modules import read_module

    return read_module(files, options)
