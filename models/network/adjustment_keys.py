"""The keys of `scale` and `replace`: what each reaches, and in which order they apply.

A key is  [component.]attribute[.selector],  as in Store.capital_cost.battery.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.errors import InputError, Problems, suggest

COMPONENTS = {
    "Bus": "buses",
    "Carrier": "carriers",
    "GlobalConstraint": "global_constraints",
    "Load": "loads",
    "Generator": "generators",
    "StorageUnit": "storage_units",
    "Store": "stores",
    "Link": "links",
    "Process": "processes",
    "Line": "lines",
    "Transformer": "transformers",
    "ShuntImpedance": "shunt_impedances",
    "LineType": "line_types",
    "TransformerType": "transformer_types",
}
_TABLE_OF = {word.lower(): table for name, table in COMPONENTS.items() for word in (name, table)}
_ALIASES = {
    "demand": ("p_set",),
    "fuel_price": ("marginal_cost",),
    "availability": ("p_max_pu",),
    "potential": ("p_nom_max", "p_nom_max_cfe", "e_nom_max", "s_nom_max"),
}
_USUAL = {
    "demand": ("loads",),
    "p_set": ("loads",),
    "fuel_price": ("generators",),
    "availability": ("generators",),
    "potential": ("generators", "storage_units", "links", "processes"),
}
"""The components that these are about, unless a key names another, its carrier or its unit."""
_LEVELS = ("all", "country", "bus", "carrier", "name")
"""What a selector may be, from the widest to the narrowest."""


@dataclass(frozen=True)
class Adjustment:
    key: str
    """As the user wrote it: `model.scale.fuel_price.LNG`."""
    column: str
    selector: str | None
    value: Any
    is_factor: bool
    component: str | None = None

    def applied(self, old: NDArray[np.float64], attribute: str) -> NDArray[np.float64]:
        if not self.is_factor:
            return np.full_like(old, self.value)
        with np.errstate(invalid="ignore"):
            new = np.where(np.isinf(old) & (self.value == 0), 0.0, old * self.value)
        # No factor takes a capacity factor above 1.
        return np.minimum(new, np.maximum(old, 1.0)) if attribute == "p_max_pu" else new


@dataclass(frozen=True)
class Adjustable:
    """One component's inputs, and each unit's `name`, `carrier`, `bus` and `country`, if any."""

    attributes: Collection[str]
    labels: Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Target:
    change: Adjustment
    component: str
    attribute: str
    units: NDArray[np.bool_]
    level: int


def adjustments(
    scale: Mapping[str, Any], replaced: Mapping[str, Any], prefix: str = ""
) -> list[Adjustment]:
    found = []
    for kind, group in (("replace", replaced), ("scale", scale)):
        for first, given in sorted(group.items()):
            for rest, value in sorted(given.items()) if isinstance(given, dict) else [("", given)]:
                key = ".".join(filter(None, [f"model.{prefix}{kind}", first, rest]))
                column, selector = first, rest
                # `bus` and `carrier` are attributes too.
                if (
                    component := None
                    if first in ("bus", "carrier")
                    else _TABLE_OF.get(first.lower())
                ):
                    column, _, selector = rest.partition(".")
                if not column:
                    raise InputError(f"{key} needs an attribute, as in {key}.capital_cost=2.")
                is_factor = kind == "scale"
                found.append(Adjustment(key, column, selector or None, value, is_factor, component))
    return found


def selectors(changes: list[Adjustment], column: str) -> set[str | None]:
    """None stands for a key with no selector."""
    return {change.selector for change in changes if change.column == column}


def targets(changes: list[Adjustment], components: Mapping[str, Adjustable]) -> list[Target]:
    """In the order in which they apply: factors act on replaced values, and the narrower wins."""
    found: list[Target] = []
    problems = Problems()
    for change in changes:
        with problems.gathered():
            found += _targets(change, components)
    problems.raise_any()
    return sorted(found, key=lambda t: (t.change.is_factor, t.level, bool(t.change.component)))


def _targets(change: Adjustment, components: Mapping[str, Adjustable]) -> list[Target]:
    columns, selector = _ALIASES.get(change.column, (change.column,)), change.selector
    if not any(column in each.attributes for each in components.values() for column in columns):
        known = [name for each in components.values() for name in each.attributes]
        hint = suggest(change.column, [*_ALIASES, *known])
        raise InputError(f"{change.key}: there is no input {change.column}. {hint}")
    holders = [
        (name, column)
        for name, each in components.items()
        for column in columns
        if column in each.attributes and change.component in (None, name)
    ]
    found = [
        Target(change, name, column, units, level)
        for name, column in holders
        for level, units in _fits(components[name], selector)
    ]
    if change.component is None and (usual := _USUAL.get(change.column)):
        found = _as_usually_meant(found, usual, change.column)
    if not found and (table := _TABLE_OF.get(str(selector).lower())):
        found = [
            Target(change, name, column, units, _LEVELS.index("country"))
            for name, column in holders
            for _, units in _fits(components[name], None)
            if name == table
        ]
    if found:
        return found
    if selector is None:
        raise InputError(f"{change.key}: the network has nothing with this attribute.")
    labels = (
        components[name].labels.get(level, ()) for level in _LEVELS[::-1] for name, _ in holders
    )
    raise InputError(
        f"{change.key}: nothing with {change.column} has the name, carrier, bus or country "
        f"{selector}. {suggest(selector, filter(None, (each for some in labels for each in some)))}"
    )


def _fits(units: Adjustable, selector: str | None) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each unit at the narrowest level at which the selector means it."""
    level_of = np.full(len(units.labels["name"]), 0 if selector is None else -1)
    for level, kind in enumerate(_LEVELS):
        if selector is not None and kind in units.labels:
            level_of[units.labels[kind] == selector] = level
    return ((int(level), level_of == level) for level in np.unique(level_of[level_of >= 0]))


def _as_usually_meant(found: list[Target], usual: tuple[str, ...], column: str) -> list[Target]:
    """Plant has a p_set too, which pins its output. That is meant only where no load is."""
    of_usual = [each for each in found if each.component in usual]
    if column == "demand" or (column == "p_set" and of_usual):
        return of_usual
    is_named = _LEVELS.index("carrier")
    return [each for each in found if each.component in usual or each.level >= is_named]
