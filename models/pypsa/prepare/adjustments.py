"""`scale` and `replace`, on any attribute of any component."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare.components import CAPACITY, carriers_of, names_of

Mask = NDArray[np.bool_]
_ALIASES = {
    "demand": {"Load": "p_set"},
    "fuel_price": {"Generator": "marginal_cost"},
    "availability": {"Generator": "p_max_pu"},
    "potential": {component: f"{attribute}_max" for component, attribute in CAPACITY.items()},
}
_NEVER_SOLVED = ("SubNetwork", "Shape")
_ALL, _BY_COMPONENT, _BY_BUS, _BY_CARRIER, _BY_NAME = range(5)


@dataclass(frozen=True)
class Adjustment:
    key: str
    """As the user wrote it: `model.scale.capital_cost.solar`."""
    value: Any
    is_factor: bool
    chosen: Mapping[tuple[str, str], Mask]
    """The units, by component and attribute."""
    narrowness: int


def adjustments_of(n: pypsa.Network, params: PypsaParameters) -> list[Adjustment]:
    """In the order in which they apply: factors act on replaced values, and the narrower wins."""
    found, problems = [], Problems()
    for kind, given in (("replace", params.replace), ("scale", params.scale)):
        for words, value in _entries(given):
            with problems.gathered():
                found.append(_adjustment(n, kind, words, value))
    problems.raise_any()
    return sorted(found, key=lambda each: (each.is_factor, each.narrowness, each.key))


def adjust(n: pypsa.Network, params: PypsaParameters) -> None:
    for adjustment in adjustments_of(n, params):
        for (component, attribute), mask in adjustment.chosen.items():
            _apply(n.components[component], attribute, mask, adjustment)


def _entries(given: Mapping[str, Any]) -> Iterator[tuple[tuple[str, str | None], Any]]:
    for first, inner in given.items():
        for rest, value in inner.items() if isinstance(inner, dict) else [(None, inner)]:
            yield (first, rest), value


def _adjustment(
    n: pypsa.Network, kind: str, words: tuple[str, str | None], value: Any
) -> Adjustment:
    key = ".".join(["model", kind, *filter(None, words)])
    attribute, selector = words
    components = [c for c in n.components.values() if c.name not in _NEVER_SOLVED]
    if named := [c for c in components if _is_called(c, attribute)]:
        if not selector:
            raise InputError(f"{key} needs an attribute, as in {key}.capital_cost=2.")
        components, (attribute, _, selector) = named, selector.partition(".")
    holders = _holders(components, attribute, key)
    if attribute == "p_set" and not named and not _names_a_unit(holders, selector):
        holders = [(c, each) for c, each in holders if c.name == "Load"]

    fits = {(c.name, each): _fit(n, c, selector or None) for c, each in holders}
    chosen = {place: fit >= 0 for place, fit in fits.items() if (fit >= 0).any()}
    if not chosen:
        known = [label for c, _ in holders for label in _labels(n, c)]
        if not selector:
            raise InputError(f"{key}: the network has nothing with this attribute.")
        raise InputError(
            f"{key}: nothing with {attribute} has the name, carrier or bus {selector}. "
            + suggest(selector, known)
        )
    for (component, each), mask in chosen.items():
        _refuse_if_overruled(n.components[component], each, mask, key)
    columns = [_column(n.components[component], each) for component, each in chosen]
    if isinstance(value, str) and all(column.dtype.kind in "iuf" for column in columns):
        with suppress(ValueError):  # a number in quotes
            value = value if np.isnan(float(value)) else float(value)
    for column in columns:
        _refuse_wrong_kind(column, kind, key, value)
    narrowness = max(int(fit.max(initial=-1)) for fit in fits.values())
    return Adjustment(key, value, kind == "scale", chosen, 2 * narrowness + bool(named))


def _is_called(c: Any, word: str) -> bool:
    return word.lower() in (c.name.lower(), c.list_name)


def _holders(components: list[Any], attribute: str, key: str) -> list[tuple[Any, str]]:
    """Each component that takes this input, and its own name for it."""
    if alias := _ALIASES.get(attribute):
        return [(c, alias[c.name]) for c in components if c.name in alias]
    inputs = {c.name: _inputs(c) for c in components}
    if holders := [(c, attribute) for c in components if attribute in inputs[c.name]]:
        return holders
    known = [name for c in components if len(c.static) for name in inputs[c.name]]
    raise InputError(
        f"{key}: there is no input {attribute}. {suggest(attribute, [*_ALIASES, *known])}"
    )


def _inputs(c: Any) -> list[str]:
    """With the columns that the network's makers added."""
    results = c.defaults.index[c.defaults["status"].str.startswith("Output")]
    return [name for name in c.static.columns if name not in results]


def _names_a_unit(holders: list[tuple[Any, str]], selector: str | None) -> bool:
    """Without this, p_set is the demand, though a generator has one too."""
    loads = [c.static for c, _ in holders if c.name == "Load"]
    if any(selector in (*names_of(each), *each["carrier"], *each["bus"]) for each in loads):
        return False
    return bool(selector)


def _fit(n: pypsa.Network, c: Any, selector: str | None) -> NDArray[np.int_]:
    """For each unit, how narrowly the selector means it; -1 where it does not."""
    static = c.static
    if selector is None:
        return np.full(len(static), _ALL)
    fit = np.full(len(static), _BY_COMPONENT if _is_called(c, selector) else -1)
    if "bus" in static:
        fit[(static["bus"] == selector).to_numpy()] = _BY_BUS
    fit[carriers_of(n, c.name) == selector] = _BY_CARRIER
    fit[np.asarray(names_of(static) == selector)] = _BY_NAME
    return fit


def _labels(n: pypsa.Network, c: Any) -> list[str]:
    labels = [*carriers_of(n, c.name), *names_of(c.static), *c.static.get("bus", ())]
    return [label for label in labels if label]


def _column(c: Any, attribute: str) -> pd.Series:
    """A cost is no whole number just because the network's values happen to be."""
    column = c.static[attribute]
    is_whole = c.defaults["typ"].get(attribute) is int
    if column.dtype.kind in "iu" and not is_whole:
        return column.astype(float)
    return column.astype(object) if column.dtype.kind == "O" else column


def _refuse_wrong_kind(column: pd.Series, kind: str, key: str, value: Any) -> None:
    is_flag, is_number = column.dtype.kind == "b", column.dtype.kind in "iuf"
    if kind == "scale" and not is_number:
        raise InputError(f"{key}: {column.name} is no number, so it cannot be scaled. Use replace.")
    if is_flag and value not in (0, 1):
        raise InputError(f"{key}: {column.name} is true or false, not {value}.")
    if is_number and isinstance(value, str):
        raise InputError(f"{key}: {value} is not a number.")
    if kind == "replace" and column.dtype.kind in "iu" and not float(value).is_integer():
        raise InputError(f"{key}: {column.name} is a whole number, not {value}.")


def _apply(c: Any, attribute: str, mask: Mask, adjustment: Adjustment) -> None:
    _change(c, attribute, mask, adjustment)
    static = c.static
    if attribute == "capital_cost" and "overnight_cost" in static:  # where set, PyPSA prefers it
        new = static["overnight_cost"] * adjustment.value if adjustment.is_factor else np.nan
        static["overnight_cost"] = static["overnight_cost"].where(~mask, new)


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
    if not adjustment.is_factor:
        return np.full_like(old, value)
    with np.errstate(invalid="ignore"):
        new = np.where(np.isinf(old) & (value == 0), 0.0, old * value)
    if attribute == "p_max_pu":
        return np.minimum(new, np.maximum(old, 1.0))  # no capacity factor above 1
    return new.round().astype(old.dtype) if old.dtype.kind in "iu" else new
