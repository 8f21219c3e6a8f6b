"""Costs and emissions by period and unit, counted as PyPSA's objective and limits count them."""

import numpy as np

from wattsweep.models.network.carrier_names import sounds_like_shedding
from wattsweep.models.pypsa.prepare.components import CAPACITY, looked_up, names_of
from wattsweep.models.pypsa.results.solved_network import Array, Units

_OUTPUT = {
    "Generator": "p",
    "StorageUnit": "p_dispatch",
    "Store": "p",
    "Link": "p0",
    "Process": "p",
}
_LEVEL = {"StorageUnit": "state_of_charge", "Store": "e"}
_IS_CYCLIC = {"StorageUnit": "cyclic_state_of_charge", "Store": "e_cyclic"}


def capacity(units: Units) -> Array:
    return units[f"{CAPACITY[units.component]}_opt"] * units.active


def existing_capacity(units: Units) -> Array:
    return units[CAPACITY[units.component]] * units.active


def capital_cost(units: Units) -> Array:
    """Of the added capacity. It is negative where the optimum is below what was there."""
    on_curve = np.nan_to_num(units["capital_cost_piecewise_opt"])
    added = capacity(units) - existing_capacity(units)
    return added * _cost_per_unit(units) + capacity(units) * on_curve


def existing_capital_cost(units: Units) -> Array:
    return existing_capacity(units) * _cost_per_unit(units)


def running_cost(units: Units) -> Array:
    solved = units.solved
    if units.component not in _OUTPUT:
        return np.zeros(units.active.shape)
    output = units.hourly(_OUTPUT[units.component])
    per_mwh = units.hourly("marginal_cost") + units.hourly("marginal_cost_piecewise_opt")
    per_hour = output * (per_mwh + output * units.hourly("marginal_cost_quadratic"))
    if units.component in _LEVEL:
        per_hour += units.hourly("marginal_cost_storage") * units.hourly(_LEVEL[units.component])
        per_hour += units.hourly("spill_cost") * units.hourly("spill")
    if not (committable := units["committable"]).any():
        return solved.by_period(per_hour, solved.cost_hours)
    per_hour += committable * units.hourly("stand_by_cost") * units.hourly("status")
    switching = sum(units.hourly(f"{x}_cost") * units.hourly(x) for x in ("start_up", "shut_down"))
    # PyPSA weights a start neither by its snapshot nor by its period.
    weights = np.array([[each.cost_weight or 1.0] for each in solved.periods])
    starts = solved.by_period(committable * switching, np.ones(len(solved.snapshots))) / weights
    return solved.by_period(per_hour, solved.cost_hours) + starts


def emissions(units: Units) -> Array:
    solved = units.solved
    factors = solved.n.c.carriers.static["co2_emissions"]
    per_mwh = np.nan_to_num(looked_up(factors, units.static, units.carriers).astype(float))
    if units.component == "Generator":
        per_mwh = np.where(solved.lacks_emissions, np.nan, per_mwh)
        efficiency = units.hourly("efficiency")
        fuel = units.hourly("p") / np.where(efficiency == 0, np.inf, efficiency)
        return per_mwh * solved.by_period(fuel, solved.hours)
    if units.component in _LEVEL and per_mwh.any():
        return per_mwh * _depletion(units)
    return np.zeros(units.active.shape)


def unserved(units: Units) -> Array:
    if units.component != "Generator":
        return np.zeros(units.active.shape)
    labels = np.where(units.carriers != "", units.carriers, names_of(units.static))
    sheds = np.array([sounds_like_shedding(label) for label in labels], bool)
    return units.solved.by_period(units.feed_in["bus"].clip(min=0), units.solved.hours) * sheds


def _depletion(units: Units) -> Array:
    level = _LEVEL[units.component]
    hourly, initial = units.hourly(level), units[f"{level}_initial"]
    ends = np.array([hourly[each.within][-1] for each in units.solved.periods])
    before = np.vstack([initial, np.where(units.active, ends, initial)[:-1]])
    starts = np.where(units[f"{level}_initial_per_period"] != 0, initial, before)
    return (starts - ends) * units.active * (units[_IS_CYCLIC[units.component]] == 0)


def _cost_per_unit(units: Units) -> Array:
    return np.nan_to_num(np.asarray(units.table.capital_cost, float)) + np.nan_to_num(
        units["fom_cost"]
    )
