"""Prices, and the tables that a report draws: load, dispatch and the grid."""

import numpy as np
import pandas as pd
import pypsa

from wattsweep.models.pypsa.prepare.components import CAPACITY, names_of
from wattsweep.models.pypsa.results.solved_network import Array, SolvedNetwork, Units

_ELECTRIC = ("ac", "dc", "electricity", "low voltage")


def has_prices(n: pypsa.Network) -> bool:
    """A solver may give an integer problem none, whatever an earlier solve left in the file."""
    if n._model is not None and not any("dual" in each for _, each in n.model.constraints.items()):
        return False
    return not n.c.buses.dynamic["marginal_price"].empty


def price_by_bus(solved: SolvedNetwork) -> Array:
    """By snapshot and bus. A stochastic network's duals hold their probabilities already."""
    buses = solved.buses
    return _summed(buses.hourly("marginal_price"), names_of(buses.static), _bus_names(solved))


def load_by_bus(solved: SolvedNetwork) -> Array:
    loads = solved.loads
    expected = -loads.feed_in["bus"] * loads.probability
    return _summed(expected, loads.static["bus"], _bus_names(solved))


def tables_of(solved: SolvedNetwork) -> dict[str, pd.DataFrame]:
    static = solved.buses.static
    buses = static.groupby(names_of(static), sort=False)[["carrier", "x", "y"]].first()
    is_electric = buses["carrier"].str.lower().isin(_ELECTRIC).to_numpy()
    if not is_electric.any():
        is_electric = (buses["carrier"] == buses["carrier"].iloc[0]).to_numpy()
    electric = buses.index[is_electric]
    times = _times(solved)
    return {
        "hourly": times.assign(**_load_and_price(solved, is_electric)),
        "dispatch": _dispatch(solved, electric, times),
        "buses": buses.rename_axis("bus").reset_index(),
        "branches": _branches(solved, electric),
    }


def _times(solved: SolvedNetwork) -> pd.DataFrame:
    stamps = solved.snapshots.get_level_values(-1)
    years = pd.array([None] * len(stamps), "Int64")
    for period in solved.periods:
        years[period.within] = period.year
    times = pd.DataFrame(
        {"year": years, "snapshot": solved.n.snapshots.get_indexer(solved.snapshots)}
    )
    if isinstance(stamps, pd.DatetimeIndex):
        times["time"] = stamps.tz_localize(None).as_unit("us")
    return times


def _load_and_price(solved: SolvedNetwork, is_electric: np.ndarray) -> dict[str, Array]:
    load = load_by_bus(solved)[:, is_electric]
    if not has_prices(solved.n):
        return {"load_mw": load.sum(axis=1)}
    weights = load.clip(min=0)
    weights[weights.sum(axis=1) == 0] = 1
    price = np.average(price_by_bus(solved)[:, is_electric], axis=1, weights=weights)
    return {"load_mw": load.sum(axis=1), "price": price}


def _dispatch(solved: SolvedNetwork, electric: pd.Index, times: pd.DataFrame) -> pd.DataFrame:
    """What only passes between electricity buses nets out to its losses."""
    by_carrier: dict[str, Array] = {}
    for units in solved.plant:
        labels = pd.Index(np.where(units.carriers == "", units.component, units.carriers))
        carriers = labels.unique()
        for port, flow in units.feed_in.items():
            counted = units.static[port].isin(electric).to_numpy() * units.probability
            for carrier, values in zip(
                carriers, _summed(flow * counted, labels, carriers).T, strict=True
            ):
                by_carrier[carrier] = by_carrier.get(carrier, 0) + values
    largest = max((abs(values).max() for values in by_carrier.values()), default=0)
    parts = [
        times.assign(carrier=carrier, output_mw=values)
        for carrier, values in by_carrier.items()
        if abs(values).max() > 1e-6 * largest
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _branches(solved: SolvedNetwork, electric: pd.Index) -> pd.DataFrame:
    parts = [_branches_of(units, electric) for units in solved.plant if "bus1" in units.static]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _branches_of(units: Units, electric: pd.Index) -> pd.DataFrame:
    ends = {port: units.static[port].to_numpy(object) for port in ("bus0", "bus1")}
    capacity = units[f"{CAPACITY[units.component]}_opt"]
    rows = pd.DataFrame(
        {
            "branch": names_of(units.static),
            "component": units.component,
            **ends,
            "capacity_mw": capacity,
        }
    )
    return rows[rows["bus0"].isin(electric) & rows["bus1"].isin(electric)].drop_duplicates("branch")


def _bus_names(solved: SolvedNetwork) -> pd.Index:
    return names_of(solved.buses.static).unique()


def _summed(values: Array, keys: pd.Index | pd.Series, groups: pd.Index) -> Array:
    """[snapshot, unit] to [snapshot, group]."""
    sums = np.zeros((len(groups), len(values)))
    np.add.at(sums, groups.get_indexer(keys), values.T)
    return sums.T
