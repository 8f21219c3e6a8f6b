"""Reads the files of the three modules."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.recordings.snapshots import read_stamps
from wattsweep.models.inputs.series import Quantity, read_series
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.tables import Field, read_table
from wattsweep.models.network.attributes import NAME
from wattsweep.models.network.network import Array
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.reader.tables import warn_of_ignored
from wattsweep.models.notes import collect_notes
from wattsweep.models.res_share.reader.file_names import ACTIVATION, CONNECTION, DRIVING

PER_MW = "requirement_per_mw_"
_PER_MW_HEADER = re.compile(r"requirement[\W_]*per[\W_]*mw[\W_]*(.+)", re.IGNORECASE)
_BUS = Field("bus", "text")


def _efficiency(name: str) -> Field:
    return Field(name, minimum=1e-6, maximum=1)


_RESERVES = (
    NAME,
    _BUS,
    Field("direction", "text"),
    Field("spinning", "flag"),
    Field("reaction_time_min", minimum=0),
    Field("requirement_mw", minimum=0),
    Field("activation_profile", "text"),
)
_PROSUMERS = (
    NAME,
    _BUS,
    Field("load_share", minimum=0, maximum=1),
    Field("min_self_generation_share", minimum=0, maximum=1),
    Field("pv_profile", "text"),
    Field("pv_cost_eur_per_mw_year", minimum=0),
    Field("battery_power_cost_eur_per_mw_year", minimum=0),
    Field("battery_energy_cost_eur_per_mwh_year", minimum=0),
    Field("battery_discharge_cost_eur_per_mwh", default=0.0, minimum=0),
    _efficiency("battery_efficiency_charge"),
    _efficiency("battery_efficiency_discharge"),
)
_FLEETS = (
    NAME,
    _BUS,
    Field("vehicles", minimum=0),
    Field("battery_mwh_per_vehicle", minimum=0),
    _efficiency("efficiency_charge"),
    _efficiency("efficiency_discharge"),
    Field("v2g_share", default=0.0, minimum=0, maximum=1),
    Field("v2g_cost_eur_per_mwh", default=0.0, minimum=0),
)


@dataclass(frozen=True)
class ModuleData:
    """Rows are sorted by name, and `place` is for errors. A series has a column for each row."""

    rows: pd.DataFrame
    series: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy()

    def keep(self, wanted: np.ndarray) -> "ModuleData":
        series = {name: values[:, wanted] for name, values in self.series.items()}
        return ModuleData(self.rows[wanted], series)

    def spelled_like(self, **known: pd.Index) -> "ModuleData":
        """With the names in these columns, if it has them, in the network's letter case."""
        columns = self.rows.columns.intersection(list(known))
        changed = {c: self.rows[c].map(spellings(self.rows[c], known[c])) for c in columns}
        return replace(self, rows=self.rows.assign(**changed))

    def overridden(self, **columns: float | None) -> "ModuleData":
        given = {name: value for name, value in columns.items() if value is not None}
        return replace(self, rows=self.rows.assign(**given))


def read_module(files: Mapping[str, Path], options: ReadingOptions) -> ModuleData:
    if "prosumers" in files:
        return ModuleData(_read_rows(files["prosumers"], _PROSUMERS, options))
    with collect_notes():  # the network's reader says how it was read
        stamps = read_stamps(files["snapshots"], options.of_file("snapshots")).index
    problems, series = Problems(), {}

    def read(key: str, stem: str, quantity: Quantity, names: list[str], **most: Any) -> None:
        with problems.gathered():
            asked: dict[str, Any] = {"columns": sorted(set(names)), "minimum": 0} | most
            found = read_series(files[stem], options.of_file(stem), quantity, stamps, **asked)
            series[key] = found.frame[names].to_numpy()

    if "reserves" in files:
        rows = _read_reserves(files["reserves"], options, problems)
        read("activation", ACTIVATION, "level", list(rows["activation_profile"]), maximum=1)
    else:
        rows = _read_rows(files["ev_fleets"], _FLEETS, options)
        read("driving", DRIVING, "energy", list(rows.index))
        read("connection", CONNECTION, "power", list(rows.index))
    problems.raise_any()
    return ModuleData(rows, series)


def _read_reserves(path: Path, options: TableOptions, problems: Problems) -> pd.DataFrame:
    with collect_notes():  # a first look, for the carriers that the headers name
        headers = read_table(path, _RESERVES, options).others.columns
    matches = filter(None, map(_PER_MW_HEADER.fullmatch, headers))
    per_mw = [Field(PER_MW + match[1], default=0.0, minimum=0) for match in matches]
    rows = _read_rows(path, (*_RESERVES, *per_mw), options)
    rows["sign"] = rows["direction"].str.lower().map({"up": 1.0, "down": -1.0})
    for place, direction in rows.loc[rows["sign"].isna(), ["place", "direction"]].to_numpy():
        hint = suggest(direction, ["up", "down"])
        problems.add(f"{place}, column direction: no direction {direction}. {hint}")
    return rows


def _read_rows(path: Path, fields: Sequence[Field], options: TableOptions) -> pd.DataFrame:
    table = warn_of_ignored(read_table(path, fields, options), fields)
    if table.frame.empty:
        raise InputError(f"{table.origin} has no rows. Add one, or switch its module off.")
    places = [table.place(line) for line in table.frame.index]
    return table.frame.assign(place=places).set_index("name").sort_index()
