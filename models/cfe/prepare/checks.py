"""Checks a scenario on the driver, without preparing a case for each.

A case is prepared once for each structure: the files, names, selectors and window. The numbers
that a study varies are then checked by themselves, which takes microseconds.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.case import catalogue_changes, catalogue_parameters, prepare_case
from wattsweep.models.cfe.prepare.connections import Connections, refuse_taking_more_than_all
from wattsweep.models.inputs.roles.plausibility import MOST_EMISSIONS_T_PER_MWH
from wattsweep.models.interface import Inputs
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import Network
from wattsweep.models.network.prepare.checks import check_network
from wattsweep.models.notes import collect_notes
from wattsweep.models.parameters import Parameters

_ANY_VALUE = """
    target excess_limit flexible_share carbon_price discount_rate shortfall_penalty load_share
    max_rounds keep_hours slack replay
"""
_IGNORED = frozenset(_ANY_VALUE.split())
_BY_SIGN = frozenset(
    ("scale", "replace", "buyer_scale", "buyer_replace", "signed_mw", "load", "price", "grid_cfe")
)
_EMISSIONS = frozenset(("grid_emissions", "marginal_emissions"))


@dataclass(frozen=True)
class _Structure:
    connections: Connections | None
    catalogue: Network
    catalogue_parameters: CfeParameters


def check_parameters(params: CfeParameters, inputs: Inputs) -> None:
    """Raises what `prepare_case` would."""

    def first_look() -> _Structure:
        case = prepare_case(params, inputs)
        assert case.catalogue is not None
        return _Structure(case.connections, case.catalogue, catalogue_parameters(params))

    network = inputs.get("network")
    if network is not None:
        check_network(network, params)
    key = (_structure_of(params), *map(id, inputs.values()))
    known = once(inputs["technologies"] if network is None else network, key, first_look)
    if params.buyers and known.connections is not None:
        refuse_taking_more_than_all(known.connections, params.terms())
    if params.technologies is not None or params.buyer_scale or params.buyer_replace:
        with collect_notes():  # what counts as clean on the grid has been said
            check_network(known.catalogue, known.catalogue_parameters, catalogue_changes(params))


def _structure_of(params: Parameters) -> Hashable:
    parts: list[Hashable] = []
    for name, value in params.__dict__.items():
        if value is None or name in _IGNORED:
            continue
        if name in _BY_SIGN:
            value = _signs(value)
        elif name in _EMISSIONS and isinstance(value, float):
            value = value if value > MOST_EMISSIONS_T_PER_MWH else "plausible"
        elif name == "buyers":
            value = tuple((buyer, _structure_of(terms)) for buyer, terms in value.items())
        elif name == "explore":
            value = value.technology
        elif type(value) in (dict, list):
            value = repr(value)
        parts.append((name, value))
    return tuple(parts)


def _signs(value: Any) -> Hashable:
    if isinstance(value, dict):
        return tuple((key, _signs(each)) for key, each in value.items())
    return (value > 0) - (value < 0) if isinstance(value, float) else value
