"""The metrics and tables of a solved network."""

import tempfile
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from wattsweep.models.interface import Metric, Result
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.network.stock import Stock, stock_of
from wattsweep.models.pypsa.formulation import modelled_snapshots
from wattsweep.models.pypsa.outputs import NETWORK_FILE
from wattsweep.models.pypsa.prepare.components import CAPACITY, names_of
from wattsweep.models.pypsa.prepare.doubts import lacks_emissions
from wattsweep.models.pypsa.prepare.stages import sizes_of
from wattsweep.models.pypsa.results import accounts, electricity
from wattsweep.models.pypsa.results.solved_network import Array, SolvedNetwork, Units


def result_of(
    n: pypsa.Network,
    keep_network: bool = False,
    whole: bool = False,
    stated: Collection[str | None] = (),
    stock: Stock | None = None,
) -> Result:
    """For the snapshots of its last solve, or the `whole` of one solved piece by piece.

    `stated` are the carriers whose emissions are known to be 0. `stock` is what stood before.
    """
    with quiet_pypsa():
        snapshots = n.snapshots if whole else modelled_snapshots(n)
        solved = SolvedNetwork(n, snapshots, lacks_emissions(n, stated))
        sizes = sizes_of(n)
        stock = stock or stock_of(sizes, None, None, False)
        tables = {
            "capacities": stock.table(sizes["optimum"]),
            "capacity": _joined(map(_capacity, solved.plant)),
            "energy": _joined(map(_energy, [*solved.plant, solved.loads])),
            "curtailment": _joined(
                _curtailment(u) for u in solved.plant if u.component == "Generator"
            ),
            "prices": _prices(solved),
            "global_constraints": _global_constraints(n),
            "stochastic": _stochastic(solved),
            **electricity.tables_of(solved),
        }
        attachments = {NETWORK_FILE: _as_netcdf(n)} if keep_network else {}
        metrics = _metrics(solved, tables["curtailment"])
    if whole:  # PyPSA keeps the objective and the limits' prices of the last piece alone
        cost = sum(float(metrics[name] or 0.0) for name in ("capital_cost", "running_cost"))
        metrics |= {"objective": cost, "co2_shadow_price": None}
        tables["global_constraints"]["shadow_price"] = np.nan
    if len(solved.periods) == 1 and (objective := metrics["objective"]) is not None:
        inherited = stock.inherited_cost * solved.periods[0].cost_weight
        metrics |= {"inherited_cost": inherited, "total_cost": float(objective) + inherited}
    return Result(metrics, {name: each for name, each in tables.items() if len(each)}, attachments)


def _metrics(solved: SolvedNetwork, curtailment: pd.DataFrame) -> dict[str, Metric]:
    cost_weights = np.array([each.cost_weight for each in solved.periods])
    years = np.array([each.years for each in solved.periods])

    def total(account: Callable[[Units], Array], weights: Array) -> float:
        return float(sum(weights @ account(units) @ units.probability for units in solved.plant))

    demand = -solved.by_period(solved.loads.feed_in["bus"], solved.hours) @ solved.loads.probability
    curtailed = (
        curtailment.groupby("year", dropna=False)["curtailed_mwh"].sum()
        if len(curtailment)
        else None
    )
    return {
        "objective": solved.n.objective,
        "capital_cost": total(accounts.capital_cost, cost_weights),
        "running_cost": total(accounts.running_cost, cost_weights),
        "existing_capital_cost": total(accounts.existing_capital_cost, cost_weights),
        "emissions_t": None if solved.lacks_emissions.any() else total(accounts.emissions, years),
        "co2_shadow_price": _co2_price(solved.n),
        "demand_mwh": float(years @ demand),
        "unserved_mwh": total(accounts.unserved, years),
        "curtailed_mwh": 0.0 if curtailed is None else float(years @ curtailed.to_numpy()),
    }


def _co2_price(n: pypsa.Network) -> float | None:
    """Only where one limit on emissions says what it is."""
    limits = n.c.global_constraints.static
    on_co2 = limits[
        (limits["type"] == "primary_energy") & (limits["carrier_attribute"] == "co2_emissions")
    ]
    return (
        0.0 - float(on_co2["mu"].iloc[0])
        if len(on_co2) == 1 and electricity.has_prices(n)
        else None
    )


def _by_carrier_and_bus(units: Units, keys: dict[str, Any], **values: Array) -> pd.DataFrame:
    """`values` are by period and unit. Over a stochastic network's scenarios, the expected sum."""
    periods = [
        pd.DataFrame(
            {"year": period.year, **keys}
            | {name: each[index] * units.probability for name, each in values.items()},
            index=range(len(units.static)),
        )
        for index, period in enumerate(units.solved.periods)
    ]
    rows = pd.concat(periods).astype({"year": "Int64"})
    rows = rows[rows["bus"] != ""]
    return rows.groupby(["year", *keys], dropna=False, sort=False).sum(min_count=1).reset_index()


def _keys(units: Units, port: str) -> dict[str, Any]:
    bus = units.static[port].to_numpy(object)
    return {"component": units.component, "carrier": units.carriers, "bus": bus}


def _capacity(units: Units) -> pd.DataFrame:
    size, is_store = accounts.capacity(units), units.component == "Store"
    per_mw = np.nan if is_store else 1.0
    hours = units["max_hours"] if units.component == "StorageUnit" else 1.0 if is_store else np.nan
    return _by_carrier_and_bus(
        units,
        _keys(units, next(iter(units.feed_in))),
        capacity_mw=size * per_mw,
        added_mw=(size - accounts.existing_capacity(units)) * per_mw,
        capacity_mwh=size * hours,
        capital_cost=accounts.capital_cost(units),
        running_cost=accounts.running_cost(units),
    )


def _energy(units: Units) -> pd.DataFrame:
    solved = units.solved
    emitted = (
        accounts.emissions(units) if units.component in CAPACITY else np.zeros(units.active.shape)
    )
    return _joined(
        _by_carrier_and_bus(
            units,
            _keys(units, port) | {"bus_carrier": units.of_bus("carrier", port)},
            output_mwh=solved.by_period(flow.clip(min=0), solved.hours),
            input_mwh=solved.by_period((-flow).clip(min=0), solved.hours),
            emissions_t=emitted,
        )
        for port, flow in units.feed_in.items()
    )


def _curtailment(generators: Units) -> pd.DataFrame:
    solved, varies = generators.solved, generators.varies("p_max_pu")
    could = generators.hourly("p_max_pu") * generators["p_nom_opt"]
    unused = (could - generators.hourly("p")).clip(min=0)
    bus = np.where(varies, generators.static["bus"].to_numpy(object), "")
    return _by_carrier_and_bus(
        generators,
        {"carrier": generators.carriers, "bus": bus},
        available_mwh=solved.by_period(could, solved.hours) * generators.active,
        curtailed_mwh=solved.by_period(unused, solved.hours) * generators.active,
    )


def _prices(solved: SolvedNetwork) -> pd.DataFrame:
    if not electricity.has_prices(solved.n):
        return pd.DataFrame()
    price, load = electricity.price_by_bus(solved), electricity.load_by_bus(solved)
    buses = solved.buses.static.groupby(names_of(solved.buses.static), sort=False)[
        "carrier"
    ].first()
    periods = []
    for period in solved.periods:
        hours, prices, loads = (each[period.within] for each in (solved.hours, price, load))
        energy = hours @ loads
        columns = {
            "year": period.year,
            "carrier": buses.to_numpy(object),
            "bus": buses.index.to_numpy(object),
            "mean_price": hours @ prices / hours.sum(),
            "load_weighted_price": hours @ (prices * loads) / np.where(energy > 0, energy, np.nan),
            "min_price": prices.min(axis=0),
            "max_price": prices.max(axis=0),
        }
        periods.append(pd.DataFrame(columns).astype({"year": "Int64"}))
    return _joined(periods)


def _global_constraints(n: pypsa.Network) -> pd.DataFrame:
    limits = n.c.global_constraints.static
    columns = {
        "name": [" ".join(each) if isinstance(each, tuple) else each for each in limits.index],
        "type": limits["type"].to_numpy(object),
        "constant": limits["constant"].to_numpy(float),
        "shadow_price": limits["mu"].to_numpy(float) if electricity.has_prices(n) else np.nan,
    }
    return pd.DataFrame(columns)


def _stochastic(solved: SolvedNetwork) -> pd.DataFrame:
    if not solved.n.has_scenarios:
        return pd.DataFrame()
    cost_weights = np.array([each.cost_weight for each in solved.periods])
    years = np.array([each.years for each in solved.periods])
    rows = _joined(
        pd.DataFrame(
            {
                "branch": units.static.index.get_level_values(0),
                "probability": units.probability,
                "running_cost": cost_weights @ accounts.running_cost(units),
                "emissions_t": years @ accounts.emissions(units),
            }
        )
        for units in solved.plant
    )
    sums = rows.groupby(["branch", "probability"], sort=False).sum().reset_index()
    return sums.assign(emissions_t=np.nan) if solved.lacks_emissions.any() else sums


def _joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _as_netcdf(n: pypsa.Network) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, NETWORK_FILE)
        n.export_to_netcdf(path, compression={"zlib": True, "complevel": 4})
        return path.read_bytes()
