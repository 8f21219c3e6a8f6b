"""Checks a scenario on the driver, without preparing a case for each.

A case is prepared once for each structure: the files, names, selectors and window. The numbers
that a study varies are then checked by themselves, which takes microseconds.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.variants import variants_of
from wattsweep.models.cfe.prepare.assembly import prepare_case
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.changes import catalogue_changes, catalogue_parameters
from wattsweep.models.cfe.prepare.connections import Connections, refuse_taking_more_than_all
from wattsweep.models.cfe.prepare.vintages import horizon_of
from wattsweep.models.cfe.prepare.years import prepare_stages
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.roles.plausibility import MOST_EMISSIONS_T_PER_MWH
from wattsweep.models.interface import Inputs
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import PLANT, Network, Units
from wattsweep.models.network.prepare.checks import check_network
from wattsweep.models.notes import collect_notes
from wattsweep.models.parameters import Parameters

_ANY_VALUE = """
    target excess_limit flexible_share carbon_price discount_rate shortfall_penalty load_share
    max_rounds keep_hours slack replay connection_mw transfer_share residual_emissions risk_weight
    risk_level weight
"""
_IGNORED = frozenset(_ANY_VALUE.split())
_BY_SIGN = frozenset(
    (
        "scale",
        "replace",
        "buyer_scale",
        "buyer_replace",
        "signed_mw",
        "load",
        "price",
        "grid_cfe",
        "import_fee",
    )
)
_EMISSIONS = frozenset(("grid_emissions", "marginal_emissions"))


@dataclass(frozen=True)
class _Structure:
    connections: Connections | None
    catalogues: Sequence[Network]
    catalogue_parameters: CfeParameters
    has_annuities: bool


def check_parameters(params: CfeParameters, inputs: Inputs) -> None:
    """Raises what preparing the scenario would."""
    variants = variants_of(params)
    for variant in variants:
        if variant.params.network is not None:
            check_network(variant.own(inputs)["network"], variant.params.of_grid())

    def first_look() -> list[_Structure]:
        if not params.has_many_years:
            return [_structure(prepare_case(params, inputs), params, inputs)]
        stages = horizon_of(prepare_stages(params, inputs, {})).stages
        years = (year for stage in stages for year in stage.years[: len(variants) // len(stages)])
        return [
            _structure(year.case, variant.params, variant.own(inputs))
            for year, variant in zip(years, variants, strict=True)
        ]

    key = (_structure_of(params), *map(id, inputs.values()))
    structures = once(next(iter(inputs.values())), key, first_look)
    for variant, known in zip(variants, structures, strict=True):
        _check_numbers(variant.params, known)
    is_idle = not params.plan and not any(known.has_annuities for known in structures)
    if is_idle and params.discount_rate != CfeParameters.model_fields["discount_rate"].default:
        raise InputError(
            "model.discount_rate would change nothing: there is no model.plan, and no total "
            "capital cost to turn into a yearly one. Leave it out, or scale capital_cost."
        )


def _structure(case: Case, params: CfeParameters, inputs: Inputs) -> _Structure:
    networks = [*case.catalogues, *([inputs["network"]] if params.network else [])]
    has_annuities = any(_takes_discount_rate(getattr(n, part)) for n in networks for part in PLANT)
    return _Structure(
        case.connections, case.catalogues, catalogue_parameters(params), has_annuities
    )


def _takes_discount_rate(units: Units) -> bool:
    if not len(units):
        return False
    is_total = np.isnan(units["capital_cost"]) & (units["total_capital_cost"] > 0)
    return bool(
        ((is_total | (units["overnight_cost"] > 0)) & np.isnan(units["discount_rate"])).any()
    )


def _check_numbers(params: CfeParameters, known: _Structure) -> None:
    if params.buyers and known.connections is not None:
        refuse_taking_more_than_all(known.connections, params.terms())
    if params.has_own_technologies or params.buyer_scale or params.buyer_replace:
        for catalogue in known.catalogues:
            changes = catalogue_changes(params, catalogue, known.catalogues)
            with collect_notes():  # what counts as clean on the grid has been said
                check_network(catalogue, known.catalogue_parameters, changes)


def _structure_of(params: Parameters) -> Hashable:
    parts: list[Hashable] = []
    for name, value in params.__dict__.items():
        if value is None or name in _IGNORED:
            continue
        if name in _BY_SIGN:
            value = _signs(value)
        elif name in _EMISSIONS and isinstance(value, float):
            value = value if value > MOST_EMISSIONS_T_PER_MWH else "plausible"
        elif name in ("buyers", "plan", "futures") and isinstance(value, dict):
            value = tuple((key, _structure_of(each)) for key, each in value.items())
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
