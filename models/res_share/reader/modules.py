"""Reads the files of the three modules."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.snapshots import read_stamps
from wattsweep.models.inputs.series import read_series
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.tables import Field, Table, read_table
from wattsweep.models.network.attributes import NAME
from wattsweep.models.network.network import Array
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


def read_module(files: Mapping[str, Path], options: SeriesOptions) -> ModuleData:
    if "prosumers" in files:
        return ModuleData(_by_name(_read_rows(files["prosumers"], _PROSUMERS, options)))
    with collect_notes():  # the network's reader says how it was read
        stamps = read_stamps(files["snapshots"], options).index
    return (_read_reserves if "reserves" in files else _read_fleets)(files, options, stamps)


def _read_reserves(
    files: Mapping[str, Path], options: SeriesOptions, stamps: pd.Index
) -> ModuleData:
    with collect_notes():  # a first look, for the carriers that the headers name
        headers = read_table(files["reserves"], _RESERVES, options).others.columns
    matches = filter(None, map(_PER_MW_HEADER.fullmatch, headers))
    per_mw = [Field(PER_MW + match[1], default=0.0, minimum=0) for match in matches]
    table = _read_rows(files["reserves"], (*_RESERVES, *per_mw), options)

    problems = Problems()
    for line, direction in table.frame["direction"].items():
        if direction.lower() not in ("up", "down"):
            place = table.place(line, "direction")
            problems.add(f"{place}: no direction {direction}. {suggest(direction, ['up', 'down'])}")
    rows = _by_name(table)
    profiles = list(rows["activation_profile"].unique())
    with problems.gathered():
        shares = read_series(
            files[ACTIVATION], options, "level", stamps, columns=profiles, minimum=0, maximum=1
        )
    problems.raise_any()
    rows["sign"] = np.where(rows["direction"].str.lower() == "up", 1.0, -1.0)
    return ModuleData(rows, {"activation": shares.frame[rows["activation_profile"]].to_numpy()})


def _read_fleets(files: Mapping[str, Path], options: SeriesOptions, stamps: pd.Index) -> ModuleData:
    rows = _by_name(_read_rows(files["ev_fleets"], _FLEETS, options))
    names = list(rows.index)
    problems = Problems()
    with problems.gathered():
        driving = read_series(files[DRIVING], options, "energy", stamps, columns=names, minimum=0)
    with problems.gathered():
        grid = read_series(files[CONNECTION], options, "power", stamps, columns=names, minimum=0)
    problems.raise_any()
    series = {"driving": driving.frame[names], "connection": grid.frame[names]}
    return ModuleData(rows, {name: frame.to_numpy() for name, frame in series.items()})


def _read_rows(path: Path, fields: Sequence[Field], options: SeriesOptions) -> Table:
    table = read_table(path, fields, options)
    if table.frame.empty:
        raise InputError(f"{table.origin} has no rows. Add one, or switch its module off.")
    for column in table.others.columns:
        warn_of_ignored(table, column, fields)
    return table


def _by_name(table: Table) -> pd.DataFrame:
    places = [table.place(line) for line in table.frame.index]
    return table.frame.assign(place=places).set_index("name").sort_index()
