"""Which files a scenario of `expansion` reads."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattsweep.models.expansion.parameters import ExpansionParameters
from wattsweep.models.inputs.dataset import dataset_files
from wattsweep.models.inputs.files import require_path
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.interface import Source

_TABLE_NAMES = ("technologies", "costs", "years", "retirements")


def sources_of(params: ExpansionParameters) -> Mapping[str, Source]:
    files = dataset_files(params.data, "data", _TABLE_NAMES)
    if params.retirements:
        files["retirements"] = require_path(params.retirements, "retirements")
    return {"system": Source(_read, files, params.subset(TableOptions))}


def _read(files: Mapping[str, Path], options: TableOptions) -> Any:
    from wattsweep.models.expansion.reader import read_system

    return read_system(files, options)
