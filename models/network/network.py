"""A network in memory, under PyPSA's attribute names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
HOURS_A_YEAR = 8760
COMPONENTS = ("generators", "storage_units", "links", "loads")


@dataclass(frozen=True)
class Clock:
    """The snapshots and what each stands for."""

    stamps: pd.Index
    duration_h: Array
    """The time that passes, which moves storage levels."""
    cost_weight_h: Array
    energy_weight_h: Array
    """The hours that a snapshot counts for in yearly costs, and in yearly energy."""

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
    """Generators, storage units, links or loads, sorted by name.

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
            varies = ~((values == values[0]) | np.isnan(values)).all(axis=0)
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

    def with_each(
        self, change: Callable[[str, Units], Units], components: Iterable[str] = COMPONENTS
    ) -> Network:
        changed: dict[str, Any] = {name: change(name, getattr(self, name)) for name in components}
        return replace(self, **changed)

    def demand_mw(self) -> Array:
        """Snapshots by buses."""
        return self.loads.hourly("p_set") @ incidence(self.loads["bus"], self.buses)


def incidence(member_of: ArrayLike, groups: pd.Index) -> Array:
    """Members by groups: 1 where the member belongs, so `values @ incidence` sums by group."""
    return (groups.get_indexer(member_of)[:, None] == np.arange(len(groups))).astype(float)


def least_capacity(units: Units) -> np.ndarray:
    """Existing plant is never retired."""
    extendable = units["p_nom_extendable"]
    return np.where(extendable, np.maximum(units["p_nom"], units["p_nom_min"]), units["p_nom"])


def is_sized_freely(units: Units) -> np.ndarray:
    return ~np.isnan(units["energy_capital_cost"])


def tied_hours(units: Units) -> Array:
    """MWh that come with each MW."""
    return np.where(is_sized_freely(units), 0.0, units["max_hours"])
