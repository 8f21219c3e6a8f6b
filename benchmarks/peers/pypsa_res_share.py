"""`res_share` with no modules in PyPSA, for a folder that PyPSA can load.

As a command it takes one JSON object (see `least_cost`) and prints the cost.
"""

import json
import logging
import sys
import warnings

import pypsa


def least_cost(network, share, options, buses=None, first_hour=0, hours=None):
    """Proportionate coverage of losses, at each bus. `options` are those of HiGHS."""
    n = pypsa.Network(network)
    year_h = len(n.snapshots)
    n.set_snapshots(n.snapshots[first_hour : hours and first_hour + hours])
    n.snapshot_weightings[["objective", "generators"]] = weight = year_h / len(n.snapshots)
    _keep_buses(n, buses or list(n.buses.index))

    m = n.optimize.create_model(include_objective_constant=False)
    _size_energy_freely(n)
    renewable = n.carriers.index[n.carriers["renewable"]]
    load = n.get_switchable_as_dense("Load", "p_set").sum()

    def energy(variable, units):
        return weight * m[variable].sel(name=list(units.index)).sum()

    for bus in n.buses.index:
        generators, storage = (each[each["bus"] == bus] for each in (n.generators, n.storage_units))
        counted = energy("Generator-p", generators[generators["carrier"].isin(renewable)])
        is_reservoir = storage["carrier"].isin(renewable)
        if is_reservoir.any():
            counted += energy("StorageUnit-p_dispatch", storage[is_reservoir])
        loss = energy("StorageUnit-p_store", storage[~is_reservoir])
        loss -= energy("StorageUnit-p_dispatch", storage[~is_reservoir])
        demand = weight * load[n.loads["bus"] == bus].sum()
        m.add_constraints(counted - share * loss >= share * demand, name=f"share {bus}")

    status, ending = n.optimize.solve_model(solver_options=options, io_api="direct")
    if status != "ok":
        raise RuntimeError(f"PyPSA ended with {ending}")
    return m.objective.value


def _keep_buses(n, buses):
    for component in ("Generator", "StorageUnit", "Load", "Link"):
        table = n.c[component].static
        inside = table.filter(["bus", "bus0", "bus1"]).isin(buses).all(axis=1)
        n.remove(component, table.index[~inside])
    n.remove("Bus", n.buses.index.difference(buses))


def _size_energy_freely(n):
    """Every extendable unit's level is held by a variable of its own, in place of max_hours."""
    m, units = n.model, n.storage_units[n.storage_units["p_nom_extendable"]]
    if units["energy_capital_cost"].isna().any():
        raise ValueError("This peer needs an energy_capital_cost on all extendable storage.")
    m.remove_constraints("StorageUnit-ext-state_of_charge-upper")
    energy = m.add_variables(0, coords=[units.index], name="energy")
    level = m["StorageUnit-state_of_charge"].sel(name=list(units.index))
    m.add_constraints(level - energy <= 0, name="energy_limit")
    m.objective += (energy * units["energy_capital_cost"].to_xarray()).sum()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print(least_cost(**json.loads(sys.argv[1])))
