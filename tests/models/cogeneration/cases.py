"""A one-year utility to work out by hand. Equipment that a case does not price is too dear."""

from tests.planning import result_of, write_tables
from wattsweep.models.cogeneration.reader.utility import EQUIPMENT

HOURS_A_YEAR = 8760
_TOO_DEAR = (1e7, 0)


def write_utility(
    folder, costs, *, electric=0, heating=0, cooling=0, years=(2030,), peak_days=1, **central
):
    """A demand is a number or a function of year, day type and hour. Costs: (fixed, running)."""
    days = {"normal": 365 - peak_days, "peak": peak_days}
    when = [{"year": y, "day_type": d, "hour": h} for y in years for d in days for h in range(24)]

    def at(demand, time):
        return demand(*time.values()) if callable(demand) else demand

    plant = {"technology": "plant", "existing_mw": 0, "availability": 1, "maintenance_hours": 0}
    costs = dict.fromkeys(["plant", *EQUIPMENT], _TOO_DEAR) | costs
    return write_tables(
        folder,
        central=[plant | central],
        costs=[
            {"technology": name, "year": year, "capacity_cost": fixed, "operating_cost": running}
            for name, (fixed, running) in costs.items()
            for year in years
        ],
        day_types={"day_type": list(days), "days": list(days.values()), "peak": [False, True]},
        electric_demand=[time | {"electric_mw": at(electric, time)} for time in when],
        thermal_demand=[
            time
            | {"subsector": "hotels", "heating_mw": at(heating, time)}
            | {"cooling_mw": at(cooling, time)}
            for time in when
        ],
    )


def solve(data, **params):
    plain = {"discount_rate": 0, "reserve_margin": 0, "dispersed_availability": 1}
    return result_of("cogeneration", data=data, **plain | params)
