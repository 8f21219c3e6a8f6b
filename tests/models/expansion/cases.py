"""Small systems to work out by hand. Unless a case says otherwise, every factor is 1."""

from tests.planning import result_of, write_tables

_TECHNOLOGY = {
    "existing_mw": 0,
    "lifetime_years": 30,
    "efficiency": 1,
    "capacity_factor": 1,
    "emissions_t_per_mw_year": 0,
    "growth_rate": None,
    "growth_base_mw": None,
}
_COSTS = {
    "capex_per_mw": 0,
    "fixed_om_per_mw_year": 0,
    "fuel_cost_per_mw_year": 0,
    "max_capacity_mw": None,
}
COAL = {"capex_per_mw": 10, "emissions_t_per_mw_year": 2}
WIND = {"capex_per_mw": 30}


def write_system(folder, technologies, demand, retirements=None, **by_year):
    def fill(defaults, given):
        return {key: given.get(key, value) for key, value in defaults.items()}

    return write_tables(
        folder,
        technologies=[{"technology": t, **fill(_TECHNOLOGY, v)} for t, v in technologies.items()],
        costs=[
            {"technology": name, "year": year, **fill(_COSTS, given)}
            for name, given in technologies.items()
            for year in demand
        ],
        years={"year": list(demand), "demand_avg_mw": list(demand.values()), **by_year},
        **({"retirements": retirements} if retirements else {}),
    )


def solve(data, discount_rate=0, salvage=False, **params):
    """With no salvage unless it is asked for, so that a MW costs its whole price."""
    return result_of("expansion", data=data, discount_rate=discount_rate, salvage=salvage, **params)
