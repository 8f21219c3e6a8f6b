"""Scales or replaces input columns, and derives the costs that follow from them."""

from dataclasses import replace
from typing import Any

import numpy as np

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.finance import annuity
from wattsweep.models.inputs.tables import Field
from wattsweep.models.network.adjustment_keys import Adjustable, Adjustment, Target, targets
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.network import (
    COMPONENTS,
    HOURS_A_YEAR,
    PLANT,
    Mask,
    Network,
    Units,
    least_capacity,
)
from wattsweep.models.network.parameters import NetworkParameters, StageParameters

_TABLES = ("carriers", "global_constraints")
_FIXED = {"sign", "investment_period", "tap_position"}
_NUMBERS = {
    component: {
        f.name: f
        for f in FIELDS[component]
        if (f.kind == "number" and f.name not in _FIXED) or f.name.endswith("_extendable")
    }
    for component in (*COMPONENTS, *_TABLES)
}
del _NUMBERS["transformers"]["num_parallel"]  # it acts only on a standard type, when that is read
_NUMBERS["links"] |= {f"efficiency{end}": Field(f"efficiency{end}") for end in range(2, 10)}
_NUMBERS["generators"]["strike"] = Field("strike")  # of a company's own offers
_BEHIND_CAPITAL_COST = ("total_capital_cost", "annual_fixed_costs", "discount_rate")


def adjusted(network: Network, changes: list[Adjustment], params: NetworkParameters) -> Network:
    """Apply the changes, and work out `annual_cost`, the yearly cost of a MW of new capacity."""
    parts = {name: getattr(network, name) for name in COMPONENTS}
    parts |= {name: Units(getattr(network, name), 1) for name in _TABLES}
    adjustable = {name: _adjustable(network, name, parts[name]) for name in parts if changes}
    found, problems = targets(changes, adjustable), Problems()

    def apply(wanted: list[Target]) -> None:
        for each in wanted:
            with problems.gathered():
                parts[each.component] = _changed(parts[each.component], each)

    apply([each for each in found if each.attribute != "capital_cost"])
    ages = isinstance(params, StageParameters) and params.planning_year is not None
    only_for_costs = _BEHIND_CAPITAL_COST + (() if ages else ("lifetime",))
    for change in (change for change in changes if change.column in only_for_costs):
        if not any(
            _is_derived(parts[t.component])[t.units].any() for t in found if t.change is change
        ):
            problems.add(
                f"{change.key} would change nothing, since the files give these units a "
                "capital_cost. Change capital_cost itself."
            )
    years = network.clock.cost_weight_h.sum() / HOURS_A_YEAR
    parts |= {name: _with_annual_cost(parts[name], params.discount_rate, years) for name in PLANT}
    apply([each for each in found if each.attribute == "capital_cost"])
    problems.raise_any()
    for name in (name for name in PLANT if parts[name]["fom_cost"].any()):
        parts[name] = parts[name].assign(
            annual_cost=parts[name]["annual_cost"] + parts[name]["fom_cost"]
        )
    changed: dict[str, Any] = parts | {name: parts[name].table for name in _TABLES}
    return replace(network, **changed)


def _adjustable(network: Network, component: str, units: Units) -> Adjustable:
    columns = {"carrier": "carrier", "carrier_attribute": "carrier", "bus": "bus"}
    labels = {level: units[column] for column, level in columns.items() if column in units.table}
    if "bus" in labels:
        labels["country"] = network.of_buses("country", "", labels["bus"])
    attributes = [name for name in _NUMBERS[component] if name in units.table]
    return Adjustable(attributes, labels | {"name": units.names.to_numpy()})


def _changed(units: Units, target: Target) -> Units:
    column, mask, change = target.attribute, target.units, target.change
    field = _NUMBERS[target.component][column]
    if field.kind == "flag":
        if change.is_factor or change.value not in (0, 1):
            raise InputError(f"{change.key}: {column} is a flag. Replace it with true or false.")
        is_limited = np.isfinite(units[units.nominal])
        return units.assign(
            **{column: np.where(mask & is_limited, change.value, units[column]) == 1}
        )
    column = "annual_cost" if column == "capital_cost" else column
    old = units.hourly(column) if column in units.series else units[column].astype(float)
    new = change.applied(old, column)
    low = -np.inf if field.minimum is None else field.minimum
    high = np.inf if field.maximum is None else field.maximum
    if np.isnan(change.value) or (np.isinf(change.value) and not field.infinite):
        raise InputError(f"{change.key}={change.value:g}: give a finite number.")
    if (((new < low) | (new > high)) & mask).any():
        raise InputError(
            f"{change.key}={change.value:g} takes {column} outside {low:g} to {high:g}."
        )
    units = units.assign(**{column: np.where(mask, new, old)})
    if column == "p_max_pu":
        lowest = units.hourly("p_min_pu")
        units = units.assign(p_min_pu=np.where(mask, np.minimum(lowest, new), lowest))
    if column.endswith("_nom_max"):
        least = np.where(mask, least_capacity(units), 0.0)
        units = units.assign(**{column: np.maximum(units[column], least)})
    if column == "annual_cost" and change.is_factor and "energy_capital_cost" in units.table:
        factor = np.where(mask, change.value, 1.0)
        units = units.assign(energy_capital_cost=units["energy_capital_cost"] * factor)
    return units


def _is_derived(units: Units) -> Mask:
    return np.isnan(units["capital_cost"]) | ~np.isnan(units["overnight_cost"])


def is_a_year(years: float) -> bool:
    return abs(years - 1) <= 0.01


def _with_annual_cost(units: Units, discount_rate: float, years: float) -> Units:
    if not len(units):
        return units.assign(annual_cost=0.0)
    rate = np.where(np.isnan(units["discount_rate"]), discount_rate, units["discount_rate"])
    repayment = annuity(rate, units["lifetime"])
    # An annuity and annual_fixed_costs are yearly, whatever the snapshots stand for.
    span = 1.0 if is_a_year(years) else years
    total = np.nan_to_num(units["total_capital_cost"])
    with np.errstate(invalid="ignore"):
        from_total = np.where(total > 0, total * repayment, 0.0) + units["annual_fixed_costs"]
        cost = np.where(np.isnan(units["capital_cost"]), span * from_total, units["capital_cost"])
        overnight = units["overnight_cost"]
        cost = np.where(np.isnan(overnight), cost, overnight * repayment * years)
    return units.assign(annual_cost=cost)
