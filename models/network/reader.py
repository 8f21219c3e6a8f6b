"""Reads a PyPSA CSV folder, without PyPSA but with its meanings and defaults."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.names import spellings
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series, read_stamps
from wattsweep.models.inputs.tables import Field, Table, read_table
from wattsweep.models.network.attributes import FIELDS, IDLE, REFUSED
from wattsweep.models.network.file_names import IGNORED, MODELLED, NOT_MODELLED, SERIES
from wattsweep.models.network.network import COMPONENTS, Clock, Network, Units
from wattsweep.models.notes import warn

_DTYPES = {"text": object, "number": float, "integer": int, "flag": bool}
_WEATHER_LOW = 0.05
"""A profile that falls below this follows the weather, and not just a plant's derating."""


def read_network(files: Mapping[str, Path], options: SeriesOptions) -> Network:
    exported = "network" in files
    problems = Problems()
    tables: dict[str, Table] = {}
    for component in MODELLED:
        if component in files:
            with problems.gathered():
                tables[component] = read_table(files[component], FIELDS[component], options)
                _refuse_unmodelled_columns(component, tables[component], exported, problems)
    _refuse_unmodelled_files(files, options, problems)
    with problems.gathered():
        clock = _read_clock(files["snapshots"], options)
    problems.raise_any()

    tables = _spelled_alike(tables, exported)
    frames = {name: by_name(name, tables.get(name)) for name in MODELLED}
    _check_references(tables, frames, exported, problems)
    units = {}
    for component in COMPONENTS:
        series = {}
        for attribute in SERIES[component]:
            if (path := files.get(f"{component}-{attribute}")) is not None:
                with problems.gathered():
                    names = frames[component].index
                    series[attribute] = _read_hourly(
                        path, component, attribute, names, clock, options
                    )
        units[component] = Units(frames[component], len(clock), series)
    problems.raise_any()
    _warn_of_missing_profiles(units["generators"], units["loads"])

    storage = tables.get("storage_units")
    if storage is not None and "cyclic_state_of_charge" not in storage.given and not exported:
        units["storage_units"] = units["storage_units"].assign(cyclic_state_of_charge=True)
    network = Network(clock, frames["buses"].index.rename("bus"), frames["carriers"], **units)  # type: ignore[arg-type]
    return network.with_each(lambda _, each: each.keep(each["active"]))


def _spelled_alike(tables: Mapping[str, Table], exported: bool) -> dict[str, Table]:
    """In PyPSA's own export, a carrier that is spelled otherwise is another carrier."""
    buses = list(tables["buses"].frame["name"])
    alike = {name: each.spelled_like(buses, "bus", "bus0", "bus1") for name, each in tables.items()}
    if "carriers" in tables and not exported:
        carriers = list(tables["carriers"].frame["name"])
        alike = {name: each.spelled_like(carriers, "carrier") for name, each in alike.items()}
    return alike


def _warn_of_missing_profiles(generators: Units, loads: Units) -> None:
    """A column that is left out of a series file leaves PyPSA's default, which is rarely meant."""
    if (profiles := generators.series.get("p_max_pu")) is not None:
        plant = generators.table[generators["active"]]
        has_profile = plant.index.isin(profiles.columns)
        by_weather = plant.index.isin(profiles.columns[profiles.min() < _WEATHER_LOW])
        varying = set(plant["carrier"][by_weather]) - {""}
        firm = plant[~has_profile & (plant["p_max_pu"] == 1) & plant["carrier"].isin(varying)]
        if len(firm):
            warn(
                f"{firm['place'].iloc[0]}: {_some(firm.index)} can run flat out in every hour, "
                "unlike others of that carrier. If that is wrong, add to generators-p_max_pu.csv."
            )
    demand = loads.series.get("p_set")
    idle = loads.table[loads["active"] & (loads["p_set"] == 0)]
    if demand is not None and len(idle := idle[~idle.index.isin(demand.columns)]):
        warn(
            f"{idle['place'].iloc[0]}: no demand for {_some(idle.index)}. If that is wrong, add to "
            "loads-p_set.csv."
        )


def _some(names: pd.Index) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def by_name(component: str, table: Table | None) -> pd.DataFrame:
    """Sorted by name, so that the order of a file's rows changes nothing. `place` is for errors."""
    dtypes = {field.name: _DTYPES[field.kind] for field in FIELDS[component]}
    frame = pd.DataFrame(columns=list(dtypes)) if table is None else table.frame[list(dtypes)]
    places = [table.place(line) for line in frame.index] if table else []
    return frame.astype(dtypes).assign(place=places).set_index("name").sort_index()


def _read_clock(path: Path, options: SeriesOptions) -> Clock:
    columns = read_stamps(path, options)
    stamps = columns.index
    step_h = np.ones(len(stamps))
    if isinstance(stamps, pd.DatetimeIndex) and len(stamps) > 1:
        gaps_h = np.diff(stamps) / np.timedelta64(1, "h")
        step_h *= np.median(gaps_h)
    if "period" in columns:
        raise InputError(f"{path.name} has investment periods, which wattsweep does not model.")
    default = columns["weightings"].to_numpy() if "weightings" in columns else step_h
    weights = [
        columns[name].to_numpy() if name in columns else default
        for name in ("stores", "objective", "generators")
    ]
    if not all((weight > 0).all() for weight in weights):
        raise InputError(f"{path.name} has a weighting of 0 or less. Remove that snapshot.")
    return Clock(stamps, *weights)


def _read_hourly(
    path: Path,
    component: str,
    attribute: str,
    names: pd.Index,
    clock: Clock,
    options: SeriesOptions,
) -> pd.DataFrame:
    quantity = "power" if attribute in ("p_set", "inflow") else "level"
    frame = read_series(path, options, quantity, clock.stamps).frame  # type: ignore[arg-type]
    frame = frame.rename(columns=spellings(frame.columns, names, distinct=True))
    if unknown := [column for column in frame.columns if column not in names]:
        raise InputError(
            *(
                f"{path.name}, column {column}: {component}.csv does not list it. "
                + suggest(column, names)
                for column in unknown
            )
        )
    return frame.reset_index(drop=True)


def _refuse_unmodelled_columns(
    component: str, table: Table, exported: bool, problems: Problems
) -> None:
    for column in table.others.columns:
        attribute = column.lower()
        cells = table.others[column].str.strip().str.lower()
        if attribute not in REFUSED:
            is_port = attribute.startswith("efficiency") and attribute[10:].isdigit()
            if attribute not in IDLE and not is_port:
                warn_of_ignored(table, column, FIELDS[component])
            continue
        meaning, neutral = REFUSED[attribute]
        if attribute == "sign" and component == "loads":
            neutral = ("-1",)
        if attribute == "p_set" and not exported:
            neutral = ("0",)  # PyPSA before 1.0 wrote 0 for unset
        numbers = pd.to_numeric(cells, errors="coerce")
        cells = cells.where(numbers.isna(), numbers.map("{:g}".format))
        in_use = ~cells.isin(["", "nan", *neutral])
        if "active" in table.frame:
            in_use &= table.frame["active"]
        if in_use.any():
            problems.add(
                f"{table.place(in_use.idxmax(), column)}: wattsweep does not model {meaning} "
                f"(set in {in_use.sum()} of {len(in_use)} rows). Clear the column to solve without."
            )


def warn_of_ignored(table: Table, column: str, fields: Sequence[Field]) -> None:
    if (table.others[column].str.strip() != "").any():
        near = difflib.get_close_matches(column.lower(), [f.name for f in fields], n=1, cutoff=0.8)
        hint = f" Did you mean {near[0]}?" if near else ""
        warn(f"{table.origin}: the column {column} is ignored.{hint}")


def _refuse_unmodelled_files(
    files: Mapping[str, Path], options: SeriesOptions, problems: Problems
) -> None:
    for stem, path in files.items():
        component, _, attribute = stem.partition("-")
        modelled = SERIES.get(component, ())
        if stem in IGNORED:
            warn(f"{path.name} is ignored: policy targets are not part of the reference.")
        elif stem in NOT_MODELLED:
            with problems.gathered():
                if len(read_table(path, (), options).others):
                    problems.add(
                        f"{path.name}: wattsweep does not model {NOT_MODELLED[stem]}. Restate them "
                        "with links, storage units or generators, or remove the file."
                    )
        elif attribute and component in MODELLED and attribute not in (*modelled, *IDLE):
            problems.add(
                f"{path.name}: wattsweep does not model a series of {attribute}. "
                + suggest(attribute, modelled)
            )


def _check_references(
    tables: Mapping[str, Table],
    frames: Mapping[str, pd.DataFrame],
    exported: bool,
    problems: Problems,
) -> None:
    buses, carriers = frames["buses"].index, frames["carriers"].index
    for component in tables.keys() & COMPONENTS:
        table = tables[component]
        for column in table.frame.columns.intersection(["bus", "bus0", "bus1"]):
            for line, bus in table.frame[column][~table.frame[column].isin(buses)].items():
                problems.add(f"{table.place(line, column)}: no bus {bus}. {suggest(bus, buses)}")
    if "generators" in tables:
        table = tables["generators"]
        unlisted = table.frame["carrier"][~table.frame["carrier"].isin(carriers)]
        for line, carrier in unlisted.drop_duplicates().items():
            place = table.place(line, "carrier")
            if carrier and not exported:
                problems.add(
                    f"{place}: carriers.csv does not list {carrier}, so its emissions are unknown. "
                    + suggest(carrier, carriers)
                )
            else:
                warn(f"{place}: carriers.csv does not list '{carrier}', so it counts as clean.")
