"""The two stages of `cfe` in PyPSA, the way a published 24/7 study builds them.

As a command it takes one JSON object (see `main`) and prints one for each solve.
"""

import json
import logging
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

EXACT = {"output_flag": False, "threads": 1}
USUAL = EXACT | {
    "solver": "ipm",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-4,
    "primal_feasibility_tolerance": 1e-5,
    "dual_feasibility_tolerance": 1e-5,
}
FASTEST = EXACT | {"solver": "hipdlp", "kkt_tolerance": 1e-4}
"""Of the settings that docs/performance.md lists."""
_COMPONENTS = {
    "carriers": "Carrier",
    "buses": "Bus",
    "loads": "Load",
    "generators": "Generator",
    "storage_units": "StorageUnit",
    "links": "Link",
}
_LARGE_MW = 1e6


def read(folder, buses=None, first_hour=0, hours=None, blends=True):
    """A folder that PyPSA did not export itself: its own reader takes 01/02 for January."""
    folder = Path(folder)
    stamps = pd.DatetimeIndex(pd.read_csv(folder / "snapshots.csv").iloc[:, 0])
    window = slice(first_hour, hours and first_hour + hours)
    n = pypsa.Network()
    n.set_snapshots(stamps[window].rename("snapshot"))
    n.snapshot_weightings[["objective", "generators"]] = len(stamps) / len(n.snapshots)
    for stem, component in _COMPONENTS.items():
        if not (folder / f"{stem}.csv").exists():
            continue
        table = pd.read_csv(folder / f"{stem}.csv", index_col=0).rename_axis(None)
        table = table.drop(
            columns=["p_set", "ramp_limit_start_up", "ramp_limit_shut_down"], errors="ignore"
        )
        if buses and stem != "carriers":
            ends = (
                table.filter(["bus", "bus0", "bus1"]) if stem != "buses" else table.index.to_frame()
            )
            table = table[ends.isin(buses).all(axis=1)]
        if stem == "generators":
            table["is_blend_or_ccs"] = table.get("is_blend_or_ccs", pd.Series()).eq(1)
            table = table[table["is_blend_or_ccs"].ne(True) | blends]
        if stem == "storage_units" and "cyclic_state_of_charge" not in table:
            table["cyclic_state_of_charge"] = True
        if "total_capital_cost" in table and "capital_cost" not in table:
            annuity = 0.1 / (1 - 1.1 ** -table["lifetime"])
            table["capital_cost"] = (
                table["total_capital_cost"] * annuity + table["annual_fixed_costs"]
            )
        n.add(component, table.index, **table)
        for path in folder.glob(f"{stem}-*.csv"):
            series = pd.read_csv(path, index_col=0).iloc[window].set_axis(n.snapshots)
            n.c[component].dynamic[path.stem.split("-")[1]] = series.filter(table.index)
    return n


def reference(n, options=EXACT):
    """Solves `n` in place. Returns running costs plus the capital cost of added capacity."""
    sunk = 0.0
    for table in _sized(n):
        grows = table["p_nom_extendable"]
        table.loc[grows, "p_nom_min"] = table[["p_nom", "p_nom_min"]].max(axis=1)[grows]
    for component in ("Generator", "StorageUnit", "Link"):
        table = n.c[component].static
        if len(table):
            cost = n.c[component].periodized_cost.to_pandas()
            sunk += (cost * table["p_nom"])[table["p_nom_extendable"] & table["active"]].sum()
    _build(n)
    return _solve(n, options) - sunk


def procure(grid, buyers, grid_cfe, options=EXACT, fresh=None):
    """Stage 2 on the solved `grid`. Returns the system cost and the solved network."""
    grid.model.solver_model = None
    n = grid.copy() if fresh is None else fresh
    offers = [table[table["p_nom_extendable"]].copy() for table in _sized(n)[:2]]
    for table, solved in zip(_sized(n), _sized(grid), strict=True):
        table["p_nom"], table["p_nom_extendable"] = solved["p_nom_opt"].clip(lower=0), False
    load = n.get_switchable_as_dense("Load", "p_set")
    for name, buyer in buyers.items():
        local = n.loads.index[n.loads["bus"] == buyer["region"]]
        n.loads_t.p_set[local] -= buyer["load_share"] * load[local]
        n.add("Bus", name)
        n.add("Load", name, bus=name, p_set=buyer["load_share"] * load[local].sum(axis=1))
        n.add("Link", f"{name} import", bus0=buyer["region"], bus1=name, p_nom=_LARGE_MW)
        n.add("Link", f"{name} export", bus0=name, bus1=buyer["region"], p_nom=_LARGE_MW)
        _offer(n, name, buyer, *offers)
    _build(n)
    for name, buyer in buyers.items():
        _match(n, name, buyer, grid_cfe)
    return _solve(n, options), n


def clean_share(n, bus):
    """Of the generation at the bus, which is how the usual way takes the grid CFE."""
    local = n.generators[n.generators["bus"] == bus]
    output = n.generators_t.p[local.index]
    return (output.loc[:, _is_clean(n, local)].sum(axis=1) / output.sum(axis=1)).fillna(0)


def _sized(n):
    return [n.generators, n.storage_units, n.links]


def _is_clean(n, table):
    return table["carrier"].map(n.carriers["co2_emissions"]) <= 0


def _plant(table):
    """A blend's two units get one label, and other units none."""
    if "is_blend_or_ccs" not in table:
        return pd.Series(np.nan, table.index, dtype=str)
    kind = table["type"].str.replace("-(clean|fossil|leaked|sequestered)$", "", regex=True)
    return (table["bus"] + " " + kind).where(table["is_blend_or_ccs"].eq(True))


def _offer(n, name, buyer, generators, storage):
    free = {"p_nom": 0, "p_nom_min": 0, "p_nom_max": np.inf, "p_nom_extendable": True, "bus": name}
    generators, storage = (each[each["bus"] == buyer["region"]] for each in (generators, storage))
    chosen = generators["carrier"].isin(buyer["palette"]) & _is_clean(n, generators)
    plant = _plant(generators)
    available = n.get_switchable_as_dense("Generator", "p_max_pu")
    for unit, row in generators[chosen | plant.isin(plant[chosen].dropna())].iterrows():
        row = row.to_dict() | free | {"p_min_pu": 0, "p_max_pu": available[unit]}
        row |= {"ramp_limit_up": np.nan, "ramp_limit_down": np.nan}
        if pd.notna(plant[unit]):
            # A blend stands at a bus of its own, from which it feeds the buyer or sells.
            row["bus"] = bus = f"{name} {plant[unit]}"
            if bus not in n.buses.index:
                n.add("Bus", bus)
                n.add("Link", f"{bus} use", bus0=bus, bus1=name, p_nom=_LARGE_MW)
                n.add("Link", f"{bus} sale", bus0=bus, bus1=buyer["region"], p_nom=_LARGE_MW)
        n.add("Generator", f"{name} {unit}", **row)
    for unit, row in storage[storage["carrier"].isin(buyer["palette"])].iterrows():
        n.add("StorageUnit", f"{name} {unit}", **row.to_dict() | free)


def _build(n):
    m = n.optimize.create_model(include_objective_constant=False)
    weight = n.snapshot_weightings["generators"].to_xarray()
    for component in ("Generator", "Link"):
        table = n.c[component].static
        for column, sign in (("min_utilisation_rate", ">="), ("max_utilisation_rate", "<=")):
            for unit, rate in table.get(column, pd.Series()).dropna().items():
                energy = (m[f"{component}-p"].sel(name=unit, drop=True) * weight).sum()
                hours, label = rate * float(weight.sum()), f"{component} {unit} {column}"
                if table.at[unit, "p_nom_extendable"]:
                    capacity = m[f"{component}-p_nom"].sel(name=unit, drop=True)
                    m.add_constraints(energy - hours * capacity, sign, 0, name=label)
                else:
                    m.add_constraints(energy, sign, hours * table.at[unit, "p_nom"], name=label)
    # Units of both stages may be in a network, so pairs are told apart by their order.
    blends = n.generators.assign(plant=_plant(n.generators)).dropna(subset="plant")
    for plant, units in blends.groupby("plant"):
        for start in range(0, len(units), 2):
            (one, first), (other, second) = (
                units["generation_blend_share"].iloc[start : start + 2].items()
            )
            p = [m["Generator-p"].sel(name=unit, drop=True) for unit in (one, other)]
            m.add_constraints(second * p[0] == first * p[1], name=f"blend {plant} {start}")


def _match(n, name, buyer, grid_cfe):
    m, weight = n.model, n.snapshot_weightings["generators"].to_xarray()

    def flow(variable, units):
        return m[variable].sel(name=list(units)).sum("name")

    def yearly(power):
        return (power * weight).sum()

    plants = n.links["bus0"][(n.links["bus1"] == name) & n.links.index.str.endswith(" use")]
    own = n.generators[n.generators["bus"].isin([name, *plants])]
    clean = flow("Generator-p", own.index[_is_clean(n, own)])
    sold = clean_sold = flow("Link-p", [f"{name} export"])
    for bus in plants:
        shares = own["generation_blend_share"][own["bus"] == bus]
        sale = flow("Link-p", [f"{bus} sale"])
        sold += sale
        clean_sold = clean_sold + sale * (shares[_is_clean(n, own)].sum() / shares.sum())
    demand = float(yearly(n.loads_t.p_set[name].to_xarray()))
    m.add_constraints(yearly(sold) <= buyer["excess_limit"] * demand, name=f"{name} excess")
    if buyer["matching"] == "annual":
        m.add_constraints(yearly(clean) >= buyer["target"] * demand, name=f"{name} annual")
        return
    share = pd.Series(grid_cfe, n.snapshots).to_xarray()
    supplied = clean - clean_sold + flow("Link-p", [f"{name} import"]) * share
    if len(stores := n.storage_units.index[n.storage_units["bus"] == name]):
        charge, discharge = (flow(f"StorageUnit-p_{way}", stores) for way in ("store", "dispatch"))
        supplied = supplied - buyer["target"] * (charge - discharge)
        m.add_constraints(charge <= clean, name=f"{name} charging")
    m.add_constraints(yearly(supplied) >= buyer["target"] * demand, name=f"{name} hourly")


def _solve(n, options):
    status, ending = n.optimize.solve_model(solver_options=options, io_api="direct")
    if status != "ok":
        raise RuntimeError(f"PyPSA ended with {ending}")
    return n.model.objective.value


def main(network, buyer, targets, grid_cfe, options, **window):
    """Build anew for each solve. With no `grid_cfe`, start at 0 and go on while it rises.

    `options` are for the targets. For the reference, no setting is faster than the usual one.
    """
    start = time.process_time()

    def report(stage, cost, target=None, settled=False):
        nonlocal start
        seconds, start = time.process_time() - start, time.process_time()
        solve = {"stage": stage, "cost": cost, "target": target, "settled": bool(settled)}
        print(json.dumps(solve | {"core_seconds": seconds}), flush=True)

    grid = read(network, **window)
    report("reference", reference(grid, USUAL))
    for target in targets:
        assumed, settled = grid_cfe or 0.0, False
        while not settled:
            buyers = {"buyer": buyer | {"target": target}}
            cost, solved = procure(grid, buyers, assumed, options, read(network, **window))
            found = clean_share(solved, buyer["region"])
            settled = grid_cfe is not None or found.mean() <= np.mean(assumed) + 1e-4
            report(f"target {target}", cost, target, settled)
            assumed = found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    main(**json.loads(sys.argv[1]))
