"""Takes the tables from a network that PyPSA has opened."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.tables import Field
from wattsweep.models.network.attributes import FIELDS, USE_PYPSA, fields_of, may_be_blank
from wattsweep.models.network.file_names import SERIES, counted
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.network import Clock, Units, no_rows, typed
from wattsweep.models.network.parameters import EmptyCells
from wattsweep.models.network.reader.misspellings import refuse_misspellings
from wattsweep.models.network.reader.series_gaps import without_gaps
from wattsweep.models.network.reader.tables import Tables, checked_clock, some_of
from wattsweep.models.network.reader.unmodelled import refuse_unmodelled
from wattsweep.models.notes import note_reading, warn

if TYPE_CHECKING:
    import pypsa

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
_ROUNDING = 2e-7
"""What saving as 32-bit floats can do to a number."""
_PER_PERIOD = {
    "storage_units": ("cyclic_state_of_charge", "state_of_charge_initial"),
    "stores": ("e_cyclic", "e_initial"),
}


def tables_of(network: pypsa.Network, path: Path, empty_cells: EmptyCells = None) -> Tables:
    if network.has_scenarios:
        count = f"is a stochastic network, with {len(network.scenarios)} scenarios"
        raise InputError(f"{path.name} {count}, and this model solves one. {USE_PYPSA}")
    if len(network.periods) > 1:
        count = f"has {len(network.periods)} investment periods"
        raise InputError(f"{path.name} {count}, and this model solves one. {USE_PYPSA}")
    refuse_misspellings(network, path)
    clock, problems = _clock(network, path), Problems()
    frames = {}
    series: dict[str, dict[str, pd.DataFrame]] = {}
    known = {each.list_name for each in network.components.values()}
    for component in FIELDS:
        if component not in known:  # an older PyPSA has no processes
            frames[component], series[component] = no_rows(component), {}
            continue
        with problems.gathered():
            static = _in_its_period(network, component)
            frame = frames[component] = _frame(component, static, path, problems)
            if component in SERIES:
                refuse_unmodelled(network, component, static, frame, problems)
                series[component] = _series(network, component, frame, path, empty_cells)
                if "ramp_limit_start_up" in static and len(static):
                    _imply_ramp_limits(static, frame, series[component], len(clock))
    problems.raise_any()

    carriers = frames["carriers"]
    if len(growth := _growth_limits(network, carriers)):
        frames["global_constraints"] = pd.concat([frames["global_constraints"], growth])
    counts = counted({name: len(frames[name]) for name in ("buses", *SERIES)})
    note_reading(
        f"{path.name}, through PyPSA: {counted({'snapshots': len(clock)})} for "
        f"{clock.cost_weight_h.sum():,.0f} h; {counts}"
    )
    return Tables(clock, frames, series, True, "renewable" in network.c.carriers.static)


def _growth_limits(network: pypsa.Network, carriers: pd.DataFrame) -> pd.DataFrame:
    """In a first investment period, a carrier's `max_growth` caps its extendable capacity."""
    most = network.c.carriers.static["max_growth"]
    most = most[np.isfinite(most)] if len(network.periods) else most[:0]
    if len(most) and not network._multi_invest:
        warn(
            f"The max_growth of {some_of(most.index)} is ignored, as by n.optimize(). It holds in "
            "a network that was solved with multi_investment_periods=True."
        )
        most = most[:0]
    rows = {
        "name": [f"max_growth of {carrier}" for carrier in most.index],
        "type": "tech_capacity_expansion_limit",
        "carrier_attribute": most.index,
        "sense": "<=",
        "constant": most.to_numpy(),
        "bus": "",
        "investment_period": np.nan,
        "place": carriers["place"][most.index].to_numpy(),
    }
    return typed("global_constraints", pd.DataFrame(rows))


def _clock(network: pypsa.Network, path: Path) -> Clock:
    stamps = network.snapshots.get_level_values(-1)
    if isinstance(stamps, pd.DatetimeIndex):
        stamps = stamps.tz_localize(None) if stamps.tz is None else _in_standard_time(stamps)
    return checked_clock(network.snapshot_weightings.set_axis(stamps), 1.0, path.name)


def _in_standard_time(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    offset = stamps[0].utcoffset() - (stamps[0].dst() or pd.Timedelta(0))
    return stamps.tz_convert(None) + offset


def _in_its_period(network: pypsa.Network, component: str) -> pd.DataFrame:
    """With one investment period, a unit takes part if it stands then."""
    static = pd.DataFrame(network.c[component].static).copy()
    if not len(network.periods):
        return static
    period = network.periods[0]
    if "build_year" in static:
        built = static["build_year"]
        static["active"] &= (built <= period) & (period < built + static["lifetime"])
    if component == "global_constraints":
        static = static[static["investment_period"].fillna(period) == period]
    if component in _PER_PERIOD and network._multi_invest:
        cyclic, initial = _PER_PERIOD[component]
        restarts = static[f"{initial}_per_period"]
        static[cyclic] = static[f"{cyclic}_per_period"] | (static[cyclic] & ~restarts)
    return static


def _frame(component: str, static: pd.DataFrame, path: Path, problems: Problems) -> pd.DataFrame:
    if static.empty:
        return no_rows(component)
    names = static.index.astype(object).fillna("").map(str).astype(object)
    static = static.set_axis(names)[~names.duplicated()]
    origin = f"{component}.csv" if path.is_dir() else f"{path.name}, {component}"
    frame = pd.DataFrame({"name": static.index}, static.index)
    frame["place"] = [f"{origin}, row {name}" for name in static.index]
    in_other_terms = "total_capital_cost" in static or "annual_fixed_costs" in static
    if in_other_terms and "capital_cost" in static and not static["capital_cost"].any():
        static = static.drop(columns="capital_cost")
    static = _in_finite_terms(static)
    fields = fields_of(component, static.columns)[1:]
    columns = {field.name: _column(field, static, frame["place"], problems) for field in fields}
    further = [name for name in static if name not in (*columns, "place") and not is_idle(name)]
    for name in further if component in ("buses", "carriers") else ():
        is_number = static[name].dtype.kind in "fiub"
        columns[name] = static[name].astype(float) if is_number else _text(static[name])
    problems.raise_any()
    return typed(component, frame.assign(**columns))


def _in_finite_terms(static: pd.DataFrame) -> pd.DataFrame:
    """Restates bounds that PyPSA's solver takes, in a way that leaves the optimum as it is."""
    for kind in ("p", "e", "s"):
        least, most = f"{kind}_nom_min", f"{kind}_nom_max"
        if least not in static or not all(static[x].dtype.kind == "f" for x in (least, most)):
            continue
        is_rounded = (static[least] > static[most]) & np.isclose(
            static[least], static[most], rtol=_ROUNDING, atol=0
        )
        static[most] = static[most].mask(is_rounded, static[least])
        static[least] = static[least].clip(lower=0)
    return static


def _text(values: pd.Series) -> pd.Series:
    return values.astype(object).fillna("").map(str).astype(object)


def _column(field: Field, static: pd.DataFrame, places: pd.Series, problems: Problems) -> pd.Series:
    if field.name not in static:
        return pd.Series(field.default, static.index)
    given = static[field.name]
    if field.kind == "text":
        return _text(given)
    blank = given.isna() if given.dtype.kind in "fiub" else _text(given).isin(["", "nan"])
    if field.kind == "flag":
        values, wanted = _text(given).str.lower().map(_FLAGS), "true or false"
        wrong = values.isna() & ~blank
    else:
        values, wanted = pd.to_numeric(given, errors="coerce").astype(float), "a finite number"
        wrong = (values.isna() & ~blank) | (np.isinf(values) & (not field.infinite))
    if "active" in static:
        wrong &= static["active"].astype(bool)
    if wrong.any():
        name = wrong.idxmax()
        otherwise = " model=pypsa takes it as it is." if given[name] in (np.inf, -np.inf) else ""
        cell = f"{places[name]}, column {field.name}: {given[name]}"
        problems.add(f"{cell}. Give {wanted}.{otherwise}")
    return values.where(values.notna(), field.default)


def _imply_ramp_limits(
    static: pd.DataFrame, frame: pd.DataFrame, series: dict[str, pd.DataFrame], snapshots: int
) -> None:
    """With a start-up or shut-down limit, PyPSA takes any unit's missing ramp limit as 1.

    That binds only a unit whose range is wider than its capacity, such as a two-way link.
    """
    for ramp, implying in (("up", "start_up"), ("down", "shut_down")):
        implied, column = static[f"ramp_limit_{implying}"].notna().to_numpy(), f"ramp_limit_{ramp}"
        if not implied.any():
            continue
        units = Units(frame, snapshots, series)
        implied = implied & (units.hourly("p_max_pu").max(0) - units.hourly("p_min_pu").min(0) > 1)
        if len(names := frame.index[implied & np.isnan(units.hourly(column)).any(axis=0)]):
            frame.loc[names, column] = frame.loc[names, column].fillna(1.0)
            if column in series:
                series[column] = series[column].fillna(dict.fromkeys(names, 1.0))


def emitting_carriers(network: pypsa.Network) -> pd.Index:
    counted = ["co2_emissions", *network.c.global_constraints.static["carrier_attribute"]]
    factors = pd.DataFrame(network.c.carriers.static).filter(counted)
    return factors.index[factors.fillna(0).astype(bool).any(axis=1)]


def _series(
    network: pypsa.Network, component: str, frame: pd.DataFrame, path: Path, empty_cells: EmptyCells
) -> dict[str, pd.DataFrame]:
    found = {}
    if component == "generators":
        frame = frame.assign(emits=frame["carrier"].isin(emitting_carriers(network)))
    for attribute in (*SERIES[component], *frame.filter(regex=r"^(efficiency|rate)\d+$")):
        given = network.c[component].dynamic.get(attribute)
        if given is None or given.empty:
            continue
        stem = f"{component}-{attribute}"
        origin = f"{stem}.csv" if path.is_dir() else f"{path.name}, {stem}"
        names = pd.Index(list(map(str, given.columns)), dtype=object)
        try:
            hourly = pd.DataFrame(given.to_numpy(float), network.snapshots, names)
        except ValueError as error:
            raise InputError(f"{origin}: {error}. Give numbers only.") from None
        hourly = hourly.loc[:, names.isin(frame.index[frame["active"]])]
        if not may_be_blank(component, attribute):
            hourly = without_gaps(hourly, attribute, frame, origin, empty_cells)
            if (infinite := np.isinf(hourly).any()).any():
                raise InputError(
                    f"{origin}, column {infinite.idxmax()}: no finite number at "
                    f"{np.isinf(hourly[infinite.idxmax()]).idxmax()}. {USE_PYPSA}"
                )
        found[attribute] = hourly.reset_index(drop=True)
    return found
