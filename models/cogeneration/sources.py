"""Finds the files of one utility, without reading them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattsweep.models.cogeneration.parameters import CogenerationParameters, LoadOptions
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.dataset import WORKBOOK, dataset_files
from wattsweep.models.inputs.files import require_path
from wattsweep.models.interface import Source

DEMAND_TABLES = ("day_types", "electric_demand", "thermal_demand")
_TABLES = (
    *("central", "costs", "dispersed", "fuel_use", "fuel_prices", "loads", "building_stock"),
    *DEMAND_TABLES,
)


def sources_of(params: CogenerationParameters) -> Mapping[str, Source]:
    return {"utility": Source(_read, _utility_files(params), params.subset(LoadOptions))}


def _read(files: Mapping[str, Path], options: LoadOptions) -> Any:
    from wattsweep.models.cogeneration.reader.utility import read_utility

    return read_utility(files, options)


def _utility_files(params: CogenerationParameters) -> dict[str, Path]:
    """The tables of `data`, under those of the utility's subfolder, under those named singly."""
    known = _utilities(params.data)
    files = dataset_files(params.data, "data", _TABLES, may_be_empty=bool(known))
    if params.utility is not None:
        if params.utility not in known:
            raise InputError(
                f"model.utility: {params.data} has no subfolder {params.utility}. "
                f"{suggest(params.utility, known)}"
            )
        own = dataset_files(params.data / params.utility, "utility", _TABLES)
        if own.keys() & set(DEMAND_TABLES):
            files.pop("loads", None)
        files |= own
    elif "central" not in files and known:
        raise InputError(
            f"model.utility: {params.data} has no table central of its own. Add one, or choose "
            f"among its subfolders: model.utility={','.join(known)}"
        )
    for key in ("loads", "building_stock"):
        if path := getattr(params, key):
            files[key] = require_path(path, key)
    if "loads" in files and not files.keys() & {"building_stock", WORKBOOK}:
        raise InputError(
            f"{files['loads'].name} has the loads of single buildings. Say how many there are in "
            "a table with the columns building, subsector, year and count: put it in the data as "
            "building_stock.csv, or give it as model.building_stock."
        )
    return files


def _utilities(data: Path) -> list[str]:
    folders = [path.name for path in data.iterdir() if path.is_dir()] if data.is_dir() else []
    return sorted(name for name in folders if not name.startswith((".", "__")))
