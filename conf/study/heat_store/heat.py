"""A plain linopy model, as a modeller might have it already. It knows nothing of wattsweep."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import linopy
import pandas as pd


def heat_store(
    week: Path, store_cost: float = 30.0, gas_price: float = 45.0, cop: float = 3.0
) -> Generator[linopy.Model, linopy.Model, dict[str, Any]]:
    """A heat pump, a gas boiler and a hot-water store meet a week's heat demand at least cost."""
    data = pd.read_csv(week, index_col="hour")
    hours = data.index

    m = linopy.Model()
    pump_mw = m.add_variables(0, name="pump_mw")
    store_mwh = m.add_variables(0, name="store_mwh")
    pump, boiler, level = (
        m.add_variables(0, coords=[hours], name=n) for n in ("pump", "boiler", "level")
    )
    m.add_constraints(pump <= pump_mw, name="pump_limit")
    m.add_constraints(level <= store_mwh, name="store_limit")
    m.add_constraints(
        pump + boiler + 0.995 * level.roll(hour=1) - level == data["heat_mw"], name="heat"
    )
    fuel = (pump * data["power_price"] / cop + boiler * gas_price / 0.9).sum()
    m.add_objective(2000 * pump_mw + store_cost * store_mwh + fuel)

    m = yield m  # it comes back solved and checked

    return {
        "cost": m.objective.value,
        "pump_mw": pump_mw.solution,
        "store_mwh": store_mwh.solution,
        "hourly": m.solution[["pump", "boiler", "level"]].to_dataframe(),
    }
