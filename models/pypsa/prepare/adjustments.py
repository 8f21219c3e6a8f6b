"""`scale` and `replace`, on any attribute of any component."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.network.adjustment_keys import (
    COMPONENTS,
    Adjustable,
    Adjustment,
    adjustments,
    targets,
)
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare.components import carriers_of, looked_up, names_of

Mask = NDArray[np.bool_]


def adjust(n: pypsa.Network, params: PypsaParameters) -> None:
    if not (changes := adjustments(params.scale, params.replace)):
        return
    components = {c.list_name: c for c in n.components.values() if c.name in COMPONENTS}
    problems = Problems()
    for each in targets(changes, {name: _adjustable(n, c) for name, c in components.items()}):
        with problems.gathered():
            _apply(components[each.component], each.attribute, each.units, each.change)
    problems.raise_any()


def _adjustable(n: pypsa.Network, c: Any) -> Adjustable:
    """With the columns that the network's makers added."""
    static, buses = c.static, n.c.buses.static
    labels = {"name": names_of(static).to_numpy(), "carrier": carriers_of(n, c.name)}
    if "carrier_attribute" in static:
        labels["carrier"] = static["carrier_attribute"].to_numpy()
    if "bus" in static:
        labels["bus"] = static["bus"].to_numpy()
    if "bus" in static and "country" in buses:
        labels["country"] = looked_up(buses["country"].fillna(""), static, static["bus"])
    results = c.defaults.index[c.defaults["status"].str.startswith("Output")]
    return Adjustable([name for name in static.columns if name not in results], labels)


def _apply(c: Any, attribute: str, mask: Mask, change: Adjustment) -> None:
    static, column = c.static, _column(c, attribute)
    if isinstance(change.value, str) and column.dtype.kind in "iuf":
        with suppress(ValueError):  # a number in quotes
            change = replace(change, value=float(change.value))
    _refuse_wrong_kind(column, change)
    _refuse_if_overruled(c, attribute, mask, change.key)
    _change(c, attribute, mask, change)
    if attribute == "capital_cost" and "overnight_cost" in static:  # where set, PyPSA prefers it
        new = static["overnight_cost"] * change.value if change.is_factor else np.nan
        static["overnight_cost"] = static["overnight_cost"].where(~mask, new)
    if attribute.endswith("_nom_max") and (least := attribute[:-3] + "min") in static:
        static[attribute] = static[attribute].clip(lower=static[least].where(mask))
    if attribute == "p_max_pu":
        _lower_least_output(c, mask)


def _lower_least_output(c: Any, mask: Mask) -> None:
    """p_min_pu follows p_max_pu down, unless the unit can switch off."""
    static, series = c.static, c.dynamic["p_min_pu"]
    runs = (static["p_min_pu"] > 0) | static.index.isin(series.columns)
    if len(names := static.index[mask & runs & (static.get("committable", 0) == 0)]):
        lowest, highest = (
            c.n.get_switchable_as_dense(c.name, f"p_{side}_pu")[names] for side in ("min", "max")
        )
        for name in names[(lowest > highest).any()]:
            series[name] = np.minimum(lowest[name], highest[name])


def _column(c: Any, attribute: str) -> pd.Series:
    """A cost is no whole number just because the network's values happen to be."""
    column = c.static[attribute]
    is_whole = c.defaults["typ"].get(attribute) is int
    if column.dtype.kind in "iu" and not is_whole:
        return column.astype(float)
    return column.astype(object) if column.dtype.kind == "O" else column


def _refuse_wrong_kind(column: pd.Series, change: Adjustment) -> None:
    key, value = change.key, change.value
    is_flag, is_number = column.dtype.kind == "b", column.dtype.kind in "iuf"
    if change.is_factor and not is_number:
        raise InputError(f"{key}: {column.name} is no number, so it cannot be scaled. Use replace.")
    if is_flag and value not in (0, 1):
        raise InputError(f"{key}: {column.name} is true or false, not {value}.")
    if is_number and isinstance(value, str):
        raise InputError(f"{key}: {value} is not a number.")
    if not change.is_factor and column.dtype.kind in "iu" and not float(value).is_integer():
        raise InputError(f"{key}: {column.name} is a whole number, not {value}.")


def _refuse_if_overruled(c: Any, attribute: str, mask: Mask, key: str) -> None:
    if attribute in ("x", "r", "b") and "type" in c.static and (c.static["type"][mask] != "").any():
        raise InputError(
            f"{key} would not change units whose standard type sets {attribute}. Change their "
            "length or num_parallel, or name only the others."
        )
    curves = getattr(c, "piecewise", {}).get(attribute)
    with_curve = () if curves is None else curves.columns.get_level_values(0)
    if len(chosen := names_of(c.static)[mask].intersection(with_curve)):
        raise InputError(
            f"{key} would not change the piecewise curve of {chosen[0]}. Change that in "
            "model.prepare, or name only the others."
        )


def _change(c: Any, attribute: str, mask: Mask, adjustment: Adjustment) -> None:
    """The static value, and the time series of those units that have one."""
    old = _column(c, attribute)
    c.static[attribute] = old.where(~mask, _changed(old.to_numpy(), attribute, adjustment))
    series = c.dynamic.get(attribute)
    if series is not None and (varying := series.columns.isin(c.static.index[mask])).any():
        values = series.to_numpy(old.dtype, copy=True)
        values[:, varying] = _changed(values[:, varying], attribute, adjustment)
        c.dynamic[attribute] = pd.DataFrame(values, series.index, series.columns)


def _changed(old: NDArray[Any], attribute: str, adjustment: Adjustment) -> NDArray[Any]:
    value = adjustment.value
    if old.dtype == object:
        return np.full(old.shape, value if isinstance(value, str) else f"{value:g}", object)
    new = adjustment.applied(old, attribute)
    return new.round().astype(old.dtype) if old.dtype.kind in "iu" else new
