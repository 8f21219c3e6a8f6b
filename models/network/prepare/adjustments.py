"""Scales or replaces input columns, and derives the costs that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.finance import annuity
from wattsweep.models.inputs.tables import Field
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.network import (
    COMPONENTS,
    HOURS_A_YEAR,
    Mask,
    Network,
    Units,
    least_capacity,
)
from wattsweep.models.network.parameters import Values

_ALIASES = {
    "fuel_price": ("marginal_cost",),
    "availability": ("p_max_pu",),
    "potential": ("p_nom_max", "p_nom_max_cfe"),
    "demand": ("p_set",),
}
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
_COLUMNS = [*_ALIASES, *dict.fromkeys(name for each in _NUMBERS.values() for name in each)]
_BEHIND_CAPITAL_COST = ("total_capital_cost", "annual_fixed_costs", "lifetime", "discount_rate")


@dataclass(frozen=True)
class Adjustment:
    key: str
    """As the user wrote it: `model.scale.fuel_price.LNG`."""
    column: str
    selector: str | None
    value: float
    is_factor: bool


def adjustments(scale: Values, replaced: Values, prefix: str = "") -> list[Adjustment]:
    """Replacements come first, so that a factor acts on the new value."""
    found = []
    for kind, group in (("replace", replaced), ("scale", scale)):
        for column, given in sorted(group.items()):
            key = f"model.{prefix}{kind}.{column}"
            if column not in _COLUMNS:
                raise InputError(f"{key}: no such input column. {suggest(column, _COLUMNS)}")
            values: Mapping[str | None, float] = (
                dict(sorted(given.items())) if isinstance(given, dict) else {None: given}
            )
            for selector, value in values.items():
                full_key = key if selector is None else f"{key}.{selector}"
                found.append(Adjustment(full_key, column, selector, value, kind == "scale"))
    return found


def adjusted(network: Network, changes: list[Adjustment], discount_rate: float) -> Network:
    """Apply the changes, and work out `annual_cost`, the yearly cost of a MW of new capacity."""
    problems = Problems()
    # Where a selector fits a unit in two ways, the narrower one has the last word.
    names = {name for part in COMPONENTS for name in getattr(network, part).names}
    changes = sorted(changes, key=lambda c: (c.is_factor, c.selector in names, _narrow(c, network)))
    for change in (change for change in changes if change.column != "capital_cost"):
        with problems.gathered():
            network = _apply(network, change)
    years = network.clock.cost_weight_h.sum() / HOURS_A_YEAR
    network = network.with_each(lambda _, units: _with_annual_cost(units, discount_rate, years))
    for change in (change for change in changes if change.column == "capital_cost"):
        with problems.gathered():
            network = _apply(network, change)
    problems.raise_any()
    return network


def _narrow(change: Adjustment, network: Network) -> int:
    """A country is wider than a bus, and a bus than a carrier."""
    if change.selector in network.buses:
        return 1
    return 0 if change.selector in (None, *network.of_buses("country", "")) else 2


def _apply(network: Network, change: Adjustment) -> Network:
    columns = _ALIASES.get(change.column, (change.column,))
    parts = {name: getattr(network, name) for name in COMPONENTS}
    parts |= {name: Units(getattr(network, name), 1) for name in _TABLES}
    parts = {
        name: units
        for name, units in parts.items()
        if columns[0] in _NUMBERS[name] and columns[0] in units.table
    }
    is_place = change.selector in (None, *network.buses, *network.of_buses("country", ""))
    if change.column in ("fuel_price", "availability") and is_place:
        parts = {"generators": parts["generators"]}
    chosen = {name: _selected(network, units, change.selector) for name, units in parts.items()}
    if columns == ("p_set",):
        # Elsewhere it pins a unit's output, which only that unit's own name asks for.
        pins = change.column == "p_set" and not chosen["loads"].any()
        for name in parts.keys() - {"loads"}:
            chosen[name] = parts[name].names.isin([change.selector]) & pins
    if not any(mask.any() for mask in chosen.values()):
        known = [label for units in parts.values() for label in _labels(network, units)]
        raise InputError(
            f"{change.key}: nothing with that column goes by that name. "
            + suggest(change.selector, known)
        )
    if change.column in _BEHIND_CAPITAL_COST and not any(
        _is_derived(parts[name])[mask].any() for name, mask in chosen.items()
    ):
        raise InputError(
            f"{change.key} would change nothing, since the files give these units a capital_cost. "
            "Change capital_cost itself."
        )
    for name, mask in chosen.items():
        for column in columns if mask.any() else ():
            parts[name] = _changed(parts[name], name, column, mask, change)
    changed: dict[str, Any] = {
        name: units.table if name in _TABLES else units for name, units in parts.items()
    }
    return replace(network, **changed)


def _changed(units: Units, component: str, column: str, mask: Mask, change: Adjustment) -> Units:
    field = _NUMBERS[component][column]
    if field.kind == "flag":
        if change.is_factor or change.value not in (0, 1):
            raise InputError(f"{change.key}: {column} is a flag. Replace it with true or false.")
        is_limited = np.isfinite(units[units.nominal])
        return units.assign(
            **{column: np.where(mask & is_limited, change.value, units[column]) == 1}
        )
    column = "annual_cost" if column == "capital_cost" else column
    old = units.hourly(column) if column in units.series else units[column].astype(float)
    new = np.full_like(old, change.value)
    if change.is_factor:
        with np.errstate(invalid="ignore"):
            new = np.where(np.isinf(old) & (change.value == 0), 0.0, old * change.value)
    if column == "p_max_pu":
        new = np.minimum(new, np.maximum(old, 1.0))  # no capacity factor above 1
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


def _keys(network: Network, units: Units) -> pd.DataFrame:
    keys = units.table.filter(["carrier", "bus", "carrier_attribute"]).assign(name=units.names)
    if "bus" in keys:
        keys["country"] = network.of_buses("country", "", keys["bus"])
    return keys


def _labels(network: Network, units: Units) -> list[str]:
    return [label for label in _keys(network, units).to_numpy().T.ravel() if label]


def _selected(network: Network, units: Units, selector: str | None) -> Mask:
    if selector is None:
        return np.ones(len(units), bool)
    return np.asarray((_keys(network, units).to_numpy() == selector).any(axis=1))


def _is_derived(units: Units) -> Mask:
    return np.isnan(units["capital_cost"]) | ~np.isnan(units["overnight_cost"])


def is_a_year(years: float) -> bool:
    return abs(years - 1) <= 0.01


def _with_annual_cost(units: Units, discount_rate: float, years: float) -> Units:
    if "capital_cost" not in units.table:
        return units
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
    return units.assign(annual_cost=cost + units["fom_cost"])
