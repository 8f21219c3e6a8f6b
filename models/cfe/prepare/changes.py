"""What `scale`, `replace` and their `buyer_` kin do to the buyers' side."""

from collections.abc import Mapping, Sequence

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.buyers import Terms
from wattsweep.models.cfe.prepare.candidates import (
    PARTS,
    labels_of,
)
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.network.adjustment_keys import Adjustment, adjustments
from wattsweep.models.network.network import Array, Network


def catalogue_parameters(params: CfeParameters) -> CfeParameters:
    """What is said of the grid's buses and carriers does not apply to a company's own table."""
    if not params.has_own_technologies or params.network is None:
        return params
    of_grid = ("buses", "clean_carriers", "electricity_buses", "retire")
    return params.changed(**dict.fromkeys(of_grid))


def catalogue_changes(
    params: CfeParameters, catalogue: Network, catalogues: Sequence[Network]
) -> list[Adjustment]:
    """The changes to the technologies that a buyer may build, less those of other buyers'."""

    def labels(network: Network) -> set[str]:
        return set(labels_of({part: getattr(network, part) for part in PARTS}))

    changes = [change for change in _own_changes(params) if not _is_demand(change)]
    if not params.has_own_technologies:
        return adjustments(params.of_grid().scale, params.replace) + changes
    if not catalogues[1:]:
        return changes
    elsewhere = set().union(*map(labels, catalogues)) - labels(catalogue)
    return [change for change in changes if change.selector not in elsewhere]


def price_factor(params: CfeParameters, buyers: Mapping[str, Terms]) -> Array:
    factor = np.ones(len(buyers))
    for key in ("scale", "buyer_scale"):
        given = getattr(params, key).get("price", 1.0)
        for buyer, value in (given if isinstance(given, dict) else {None: given}).items():
            change = Adjustment(f"model.{key}.price.{buyer}", "price", buyer, value, True)
            factor = _changed(factor, change, buyers)
    return factor


def _own_changes(params: CfeParameters) -> list[Adjustment]:
    """Those that touch the buyer alone. With no network, that is all of them."""
    shared = adjustments(params.of_grid().scale, params.replace) if params.network is None else []
    scale = {column: value for column, value in params.buyer_scale.items() if column != "price"}
    return shared + adjustments(scale, params.buyer_replace, "buyer_")


def _is_demand(change: Adjustment) -> bool:
    return change.column in ("demand", "p_set")


def _changed(values: Array, change: Adjustment, buyers: Mapping[str, Terms]) -> Array:
    """Their last axis is by buyer."""
    if change.selector is not None and change.selector not in buyers:
        raise InputError(f"{change.key}: no such buyer. {suggest(change.selector, buyers)}")
    chosen = [change.selector in (None, name) for name in buyers]
    return np.where(chosen, change.value * (values if change.is_factor else 1), values)


def changed_demand(demand_mw: Array, params: CfeParameters, buyers: Mapping[str, Terms]) -> Array:
    for change in filter(_is_demand, _own_changes(params)):
        demand_mw = _changed(demand_mw, change, buyers)
    return demand_mw
