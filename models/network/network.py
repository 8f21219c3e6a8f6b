"""A network in memory, under PyPSA's attribute names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattsweep.models.lp.arrays import times
from wattsweep.models.network.attributes import DERIVED, FIELDS, SET_POINTS, further_ports

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
HOURS_A_YEAR = 8760
PLANT = ("generators", "links", "storage_units", "stores", "lines", "transformers")
"""The components that have a capacity, in the order of result tables."""
COMPONENTS = (*PLANT, "loads")
_DTYPES = {"text": object, "number": float, "integer": int, "flag": bool}


@dataclass(frozen=True)
class Clock:
    """The snapshots and what each stands for."""

    stamps: pd.Index
    duration_h: Array
    """The time that passes, which moves storage levels."""
    cost_weight_h: Array
    energy_weight_h: Array
    """The hours that a snapshot counts for in yearly costs, and in yearly energy."""
    repeats: float = 1.0
    """How often a window fits into all the data."""

    def __len__(self) -> int:
        return len(self.stamps)

    @property
    def index(self) -> pd.Index:
        return self.stamps.rename("snapshot")

    @property
    def start_h(self) -> Array:
        return np.cumsum(self.duration_h) - self.duration_h

    def table(self) -> pd.DataFrame:
        """The time columns of an hourly result table. Snapshots that are no dates have no stamp."""
        stamps = self.stamps if isinstance(self.stamps, pd.DatetimeIndex) else pd.NaT
        return pd.DataFrame({"step": np.arange(len(self)), "interval_start": stamps})


@dataclass(frozen=True)
class Units:
    """The units of one component, such as the generators, sorted by name.

    A series has one row per snapshot, and takes the place of the table's value for its columns.
    """

    table: pd.DataFrame
    snapshots: int
    series: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, attribute: str) -> np.ndarray:
        return self.table[attribute].to_numpy()

    @property
    def names(self) -> pd.Index:
        return self.table.index

    @property
    def nominal(self) -> str:
        """The attribute that holds the capacity: p_nom, e_nom or s_nom."""
        return next(name for name in ("p_nom", "s_nom", "e_nom") if name in self.table)

    @property
    def extendable(self) -> Mask:
        return self[f"{self.nominal}_extendable"]

    @property
    def bus_columns(self) -> list[str]:
        """Of these, a link's further ends may be blank."""
        if "bus" in self.table:
            return ["bus"]
        return [f"bus{port}" for port in (0, 1, *further_ports(self.table.columns))]

    def is_set(self, attribute: str) -> Mask:
        """Whether a unit has a value in any snapshot."""
        has_value = ~np.isnan(self[attribute].astype(float))
        if (series := self.series.get(attribute)) is not None:
            has_value[self.names.get_indexer(series.columns)] = series.notna().any().to_numpy()
        return has_value

    def hourly(self, attribute: str) -> Array:
        """Snapshots by units."""
        values = np.tile(self[attribute].astype(float), (self.snapshots, 1))
        if (series := self.series.get(attribute)) is not None:
            values[:, self.names.get_indexer(series.columns)] = series.to_numpy()
        return values

    def keep(self, wanted: Mask) -> Units:
        table = self.table[wanted]
        series = {
            attribute: frame.loc[:, frame.columns.isin(table.index)]
            for attribute, frame in self.series.items()
        }
        return Units(table, self.snapshots, series)

    def assign(self, **columns: ArrayLike) -> Units:
        """Set attributes, by unit or by snapshot and unit. Their old series go."""
        table = self.table.copy()
        series = {name: frame for name, frame in self.series.items() if name not in columns}
        for name, given in columns.items():
            values = np.asarray(given)
            if values.ndim < 2:
                table[name] = given
                continue
            table[name] = values[0]
            varies = ~((values == values[0]) | (np.isnan(values) & np.isnan(values[0]))).all(axis=0)
            series[name] = pd.DataFrame(values[:, varies], columns=self.names[varies])
        return Units(table, self.snapshots, series)

    def renamed(self, prefix: str) -> Units:
        series = {name: frame.add_prefix(prefix) for name, frame in self.series.items()}
        return Units(self.table.rename(index=lambda name: prefix + name), self.snapshots, series)

    @staticmethod
    def joined(parts: list[Units]) -> Units:
        series = {
            name: pd.concat([part.series[name] for part in parts if name in part.series], axis=1)
            for name in {name for part in parts for name in part.series}
        }
        return Units(pd.concat([part.table for part in parts]), parts[0].snapshots, series)


def typed(component: str, frame: pd.DataFrame) -> pd.DataFrame:
    """By name, with the types of the fields and the columns that no file gives."""
    dtypes = {each.name: _DTYPES[each.kind] for each in FIELDS[component]}
    derived = {
        name: value for name, value in DERIVED.get(component, {}).items() if name not in frame
    }
    return frame.astype(dtypes).assign(**derived).set_index("name")


def no_rows(component: str) -> pd.DataFrame:
    return _no_rows(component).copy()


@cache
def _no_rows(component: str) -> pd.DataFrame:
    names = [each.name for each in FIELDS[component]]
    return typed(component, pd.DataFrame(columns=[*names, "place"]))


@dataclass(frozen=True)
class Network:
    """Once prepared, generators also have `clean` and `emissions_t_per_mwh`, storage `clean`."""

    clock: Clock
    buses: pd.Index
    carriers: pd.DataFrame
    generators: Units
    storage_units: Units
    links: Units
    loads: Units
    extras: Mapping[str, Array] = field(default_factory=dict)
    """A model's own data, a row per snapshot, which is cut and averaged with the rest."""
    stores: Units = field(default_factory=lambda: Units(no_rows("stores"), 0))
    lines: Units = field(default_factory=lambda: Units(no_rows("lines"), 0))
    transformers: Units = field(default_factory=lambda: Units(no_rows("transformers"), 0))
    global_constraints: pd.DataFrame = field(default_factory=lambda: no_rows("global_constraints"))
    bus_table: pd.DataFrame = field(default_factory=lambda: no_rows("buses"))
    """What the files say of each bus, and `electric`, `holds_co2` and `is_atmosphere`."""
    from_pypsa: bool = False
    """Whether PyPSA wrote the files, so that its defaults hold."""

    def __post_init__(self) -> None:
        for name in COMPONENTS:
            if (units := getattr(self, name)).snapshots != len(self.clock) and not len(units):
                object.__setattr__(self, name, Units(units.table, len(self.clock)))

    def with_each(
        self, change: Callable[[str, Units], Units], components: Iterable[str] = COMPONENTS
    ) -> Network:
        changed: dict[str, Any] = {name: change(name, getattr(self, name)) for name in components}
        return replace(self, **changed)

    def without_grid(self) -> Network:
        """The clock and the carriers, with no unit and no global constraint."""
        emptied = self.with_each(lambda _, units: units.keep(np.zeros(len(units), bool)))
        no_limits = self.global_constraints.iloc[:0]
        return replace(emptied, global_constraints=no_limits, bus_table=no_rows("buses"))

    def of_buses(self, column: str, default: Any, buses: ArrayLike | None = None) -> np.ndarray:
        """A column of `bus_table`, for these buses or for all."""
        wanted = self.buses if buses is None else pd.Index(buses)
        if column not in self.bus_table:
            return np.full(len(wanted), default)
        return self.bus_table[column].reindex(wanted, fill_value=default).to_numpy()

    def is_electric(self, buses: ArrayLike) -> Mask:
        return self.of_buses("electric", True, buses)

    @property
    def electric(self) -> Mask:
        """Which buses carry electricity, and not heat, a fuel or a battery's charge."""
        return self.is_electric(self.buses)

    @property
    def knows_emissions(self) -> bool:
        """Whether every unit of a prepared network has an emission factor."""
        parts = (self.generators, self.storage_units, self.stores)
        return not any(units["emissions_unknown"].any() for units in parts)

    def demand_mw(self) -> Array:
        """Snapshots by buses."""
        return self.at_buses(self.loads.hourly("p_set"), self.loads["bus"])

    def at_buses(self, values: Array, bus_of: ArrayLike) -> Array:
        """Sums the last axis by bus."""
        return summed_by(values, self.buses.get_indexer(bus_of), len(self.buses))


def incidence(member_of: ArrayLike, groups: pd.Index) -> Array:
    """Members by groups: 1 where the member belongs, so `values @ incidence` sums by group."""
    return (groups.get_indexer(member_of)[:, None] == np.arange(len(groups))).astype(float)


def summed_by(values: ArrayLike, group_of: NDArray[np.intp], groups: int) -> Array:
    """Sums the last axis by group, leaving out group -1. An infinite value stays in its group."""
    members = np.flatnonzero(group_of >= 0)
    entries = (np.ones(len(members)), (group_of[members], members))
    return (sparse.csr_array(entries, (groups, len(group_of))) @ np.asarray(values, float).T).T


def link_ends(links: Units) -> list[tuple[np.ndarray, Array]]:
    """For each end, the links' buses, and by snapshot what a MW of flow feeds in there."""
    factors = ["rate0", "efficiency", *(f"efficiency{c[3:]}" for c in links.bus_columns[2:])]
    ends = zip(links.bus_columns, factors, strict=True)
    return [(links[bus], links.hourly(factor) * (links[bus] != "")) for bus, factor in ends]


def least_capacity(units: Units) -> Array:
    existing, least = units[units.nominal], units[f"{units.nominal}_min"]
    kept = np.where(units["may_retire"], least, np.maximum(existing, least))
    return np.where(units.extendable, kept, existing)


def most_capacity(units: Units) -> Array:
    return np.where(units.extendable, units[f"{units.nominal}_max"], units[units.nominal])


def has_set_point(units: Units) -> Mask:
    pinned = [units.is_set(name) for name in (*SET_POINTS, "p_init") if name in units.table]
    return np.any(pinned, axis=0) if pinned else np.zeros(len(units), bool)


def is_sized_freely(storage: Units) -> Mask:
    """Whether its energy capacity is apart from its power."""
    return ~np.isnan(storage["energy_capital_cost"])


def is_bottomless(storage: Units) -> Mask:
    """Whether its level has no limit, whatever its power."""
    return np.isinf(storage["max_hours"]) & ~is_sized_freely(storage)


def has_own_charger(storage: Units) -> Mask:
    """Whether its charging capacity is apart from its power, as for a store behind links."""
    return ~np.isnan(storage["charge_annual_cost"])


def tied_hours(storage: Units) -> Array:
    """MWh that come with each MW."""
    is_apart = is_sized_freely(storage) | is_bottomless(storage)
    return np.where(is_apart, 0.0, storage["max_hours"])


def existing_mwh(storage: Units) -> Array:
    with_power = times(storage["max_hours"], storage["p_nom"])
    return np.where(np.isnan(storage["e_nom"]), with_power, storage["e_nom"])


def buildable(units: Units) -> Mask:
    """The generators or storage units of which someone could build more."""
    if "sheds_load" in units.table:
        return units.extendable & ~units["sheds_load"] & (units["sign"] > 0)
    grows = (units["e_nom_max"] > units["e_nom_min"]) & (
        units["charge_nom_max"] > units["charge_nom_min"]
    )
    return units.extendable & (grows | ~has_own_charger(units))


def as_new_build(units: Units) -> Units:
    """The same technology with no set point, and no charger or energy that stands already."""
    unset = [name for name in (*SET_POINTS, "p_init") if name in units.table]
    units = units.assign(may_retire=False, **dict.fromkeys(unset, np.nan))
    if "charge_nom" not in units.table:
        return units
    no_energy = dict.fromkeys(("e_nom", "e_nom_min", "e_nom_max"), np.nan)
    return units.assign(charge_nom=0.0, charge_nom_min=0.0, charge_nom_max=np.inf, **no_energy)


def labels_of(units: Units) -> np.ndarray:
    """Each unit's carrier, or its name if it has none."""
    return np.where(units["carrier"] != "", units["carrier"], units.names.to_numpy(object))
