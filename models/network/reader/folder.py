"""Reads a folder that someone made or edited by hand, with PyPSA's meanings and defaults."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.snapshots import read_stamps
from wattsweep.models.inputs.series import read_series
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.inputs.tables import Field, Table, read_table
from wattsweep.models.network.attributes import FIELDS, REFUSED, USE_PYPSA, fields_of, may_be_blank
from wattsweep.models.network.carrier_names import sounds_like_weather
from wattsweep.models.network.file_names import IGNORED, NOT_MODELLED, SERIES
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.network import Clock, no_rows, typed
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.reader.series_gaps import without_gaps
from wattsweep.models.network.reader.tables import Tables, checked_clock, some_of, warn_of_ignored
from wattsweep.models.notes import collect_notes, warn

_WEATHER_LOW = 0.05
"""A profile that falls below this follows the weather, and not just a plant's derating."""
_POWERS = ("p_set", "inflow", "p_dispatch_set", "p_store_set")
_ONLY_FOR_MAPS = ("x", "y", "v_nom")


def read_folder(files: Mapping[str, Path], options: ReadingOptions) -> Tables:
    if "snapshots" not in files:
        raise InputError(f"{files['buses'].parent} has no snapshots.csv. Add one.")
    exported, problems = "network" in files, Problems()
    tables: dict[str, Table] = {}
    for component in (name for name in FIELDS if name in files):
        with problems.gathered():
            tables[component] = _read_rows(component, files[component], options)
            _refuse_unmodelled_columns(tables[component], problems)
    _refuse_unmodelled_tables(files, options, problems)
    with problems.gathered():
        clock = _read_clock(files["snapshots"], options.of_file("snapshots"))
    problems.raise_any()

    tables = _spelled_alike(tables, exported)
    limited = tables.get("global_constraints")
    attributes = set() if limited is None else set(limited.frame["carrier_attribute"])
    frames = {name: _frame(name, tables.get(name), attributes) for name in FIELDS}
    series: dict[str, dict[str, pd.DataFrame]] = {component: {} for component in SERIES}
    for stem, path in files.items():
        component, _, attribute = stem.partition("-")
        with problems.gathered():
            if attribute and component in SERIES and _is_read(component, attribute, frames, path):
                units = frames[component]
                series[component][attribute] = _read_hourly(path, stem, units, clock, options)
    problems.raise_any()

    if not exported:  # PyPSA leaves out a series that holds only the default
        _refuse_missing_profiles(frames["generators"], series["generators"].get("p_max_pu"))
        _refuse_missing_demand(frames["loads"], series["loads"].get("p_set"))
        _apply_hand_made_defaults(frames, tables)
    marks_renewables = "carriers" in tables and "renewable" in tables["carriers"].given
    return Tables(clock, frames, series, exported, marks_renewables)


def _read_rows(component: str, path: Path, options: SeriesOptions) -> Table:
    fields = FIELDS[component]
    if component in ("links", "processes"):
        with collect_notes():  # a first look, for further ends
            headers = read_table(path, fields, options).others.columns
        fields = fields_of(component, [header.lower() for header in headers])
    if component == "buses":
        with suppress(InputError):  # coordinates such as 52°N cost only the map
            return read_table(path, fields, options)
        fields = tuple(field for field in fields if field.name not in _ONLY_FOR_MAPS)
    return read_table(path, fields, options)


def _frame(component: str, table: Table | None, limited_attributes: set[str]) -> pd.DataFrame:
    """With the further columns that group buses, limit their capacity, or describe a carrier."""
    if table is None:
        return no_rows(component)
    absent = {f.name: f.default for f in FIELDS[component] if f.name not in table.frame}
    frame = table.frame.assign(place=list(map(table.place, table.frame.index)), **absent)
    for column, text in table.others.items():
        numbers = pd.to_numeric(text, errors="coerce")
        is_limit = component == "buses" and column.startswith(("nom_min_", "nom_max_"))
        if is_limit or (component == "carriers" and column in limited_attributes):
            if (wrong := numbers.isna() & (text.str.strip() != "")).any():
                raise InputError(f"{table.place(wrong.idxmax(), column)}: give a number like 2.5.")
            frame[column] = numbers.astype(float)
        elif is_idle(column.lower()) or column.lower() in REFUSED:
            continue
        elif component == "buses" and numbers.isna().all() and column != "place":
            frame[column] = text.astype(object)
        else:
            ignored = replace(table, others=text.to_frame())
            warn_of_ignored(ignored, (*FIELDS[component], *(Field(n, "text") for n in REFUSED)))
    return typed(component, frame)


def _apply_hand_made_defaults(frames: dict[str, pd.DataFrame], tables: Mapping[str, Table]) -> None:
    if "storage_units" in tables and "cyclic_state_of_charge" not in tables["storage_units"].given:
        frames["storage_units"]["cyclic_state_of_charge"] = True
    for component in ("generators", "links", "storage_units", "stores"):
        pinned = frames[component]["p_set"]
        frames[component]["p_set"] = pinned.where(pinned != 0)  # PyPSA before 1.0 wrote 0 for unset


def _spelled_alike(tables: Mapping[str, Table], exported: bool) -> dict[str, Table]:
    """In PyPSA's own export, a carrier that is spelled otherwise is another carrier."""
    buses = list(tables["buses"].frame["name"])
    alike = {
        name: table.spelled_like(buses, *table.frame.filter(regex=r"^bus\d*$"))
        for name, table in tables.items()
    }
    if "carriers" in tables and not exported:
        carriers = list(tables["carriers"].frame["name"])
        alike = {name: each.spelled_like(carriers, "carrier") for name, each in alike.items()}
    return alike


def _refuse_missing_profiles(generators: pd.DataFrame, profiles: pd.DataFrame | None) -> None:
    """A column that is left out of a series file leaves PyPSA's default, which is rarely meant."""
    if profiles is None:
        return
    plant = generators[generators["active"]].sort_index()
    has_profile = plant.index.isin(profiles.columns)
    by_weather = plant.index.isin(profiles.columns[profiles.min() < _WEATHER_LOW])
    varying = set(filter(sounds_like_weather, plant["carrier"][by_weather]))
    firm = plant[~has_profile & (plant["p_max_pu"] == 1) & plant["carrier"].isin(varying)]
    if len(firm := firm[firm["p_nom_extendable"] | (firm["p_nom"] > 0)]):
        raise InputError(
            f"{firm['place'].iloc[0]}: {some_of(firm.index)} would run flat out in every hour, "
            "unlike others of that carrier. Give it a column in generators-p_max_pu.csv."
        )


def _refuse_missing_demand(loads: pd.DataFrame, demand: pd.DataFrame | None) -> None:
    idle = loads[loads["active"] & (loads["p_set"] == 0)].sort_index()
    if demand is not None and len(idle := idle[~idle.index.isin(demand.columns)]):
        raise InputError(
            f"{idle['place'].iloc[0]}: no demand for {some_of(idle.index)}. Give it a column in "
            "loads-p_set.csv, or delete its row."
        )


def _read_clock(path: Path, options: SeriesOptions) -> Clock:
    columns = read_stamps(path, options)
    stamps, step_h = columns.index, 1.0
    if isinstance(stamps, pd.DatetimeIndex) and len(stamps) > 1:
        step_h = np.median(np.diff(stamps) / np.timedelta64(1, "h"))
    if "period" in columns and columns["period"].nunique() > 1:
        raise InputError(f"{path.name} has several investment periods. {USE_PYPSA}")
    return checked_clock(columns, columns.get("weightings", step_h), path.name)


def _is_read(
    component: str, attribute: str, frames: Mapping[str, pd.DataFrame], path: Path
) -> bool:
    """Whether a series file is an input. Raises `InputError` for one that must not be left out."""
    further = frames[component].filter(regex=r"^(efficiency|rate)\d+$").columns
    modelled = (*SERIES[component], *further)
    if attribute in modelled:
        return True
    if attribute in REFUSED or attribute.endswith("-pw"):
        meaning = REFUSED.get(attribute, "piecewise curves")
        raise InputError(f"{path.name}: this model has no {meaning}. {USE_PYPSA}")
    if is_idle(attribute):
        return False
    if attribute in frames[component] or difflib.get_close_matches(attribute, modelled, 1, 0.7):
        raise InputError(
            f"{path.name}: wattsweep does not model a series of {attribute}. "
            + suggest(attribute, modelled)
        )
    warn(f"{path.name} is ignored: PyPSA knows no {attribute}.")
    return False


def _read_hourly(
    path: Path, stem: str, units: pd.DataFrame, clock: Clock, options: ReadingOptions
) -> pd.DataFrame:
    component, _, attribute = stem.partition("-")
    names, stay_blank = units.index.tolist(), may_be_blank(component, attribute)
    frame = read_series(
        path,
        options.of_file(stem),
        "power" if attribute in _POWERS else "level",
        clock.stamps,
        names=names,
        keep_gaps=stay_blank or options.empty_cells is not None,
    ).frame
    frame = frame.rename(columns=spellings(frame.columns, names, distinct=True))
    if unknown := frame.columns.difference(names).tolist():
        hints = (f"{c}: {component}.csv does not list it. {suggest(c, names)}" for c in unknown)
        raise InputError(*(f"{path.name}, column {hint}" for hint in hints))
    if not stay_blank:
        frame = without_gaps(frame, attribute, units, path.name, options.empty_cells)
    return frame.reset_index(drop=True)


def _refuse_unmodelled_columns(table: Table, problems: Problems) -> None:
    for column in table.others.columns:
        if (attribute := column.lower()) not in REFUSED:
            continue
        cells = table.others[column].str.strip().str.lower()
        is_zero = pd.to_numeric(cells, errors="coerce") == 0
        in_use = ~cells.isin(["", "nan", "false", "no"]) & ~is_zero
        for needed in ("active", attribute.replace("_mod", "_extendable")):
            if needed in table.frame:
                in_use &= table.frame[needed]
        if in_use.any():
            problems.add(
                f"{table.place(in_use.idxmax(), column)}: this model has no {REFUSED[attribute]} "
                f"(set in {in_use.sum()} of {len(in_use)} rows). {USE_PYPSA}"
            )


def _refuse_unmodelled_tables(
    files: Mapping[str, Path], options: SeriesOptions, problems: Problems
) -> None:
    for stem, path in files.items():
        if stem in IGNORED:
            warn(f"{path.name} is ignored: policy targets are not part of the reference.")
        elif stem in NOT_MODELLED:
            with problems.gathered():
                if len(read_table(path, (), options).others) > (stem == "investment_periods"):
                    problems.add(
                        f"{path.name}: this model has no {NOT_MODELLED[stem]}. {USE_PYPSA}"
                    )
