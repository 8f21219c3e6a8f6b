"""PyPSA's attributes: those that we model, and those that we refuse."""

import re
from collections.abc import Iterable
from math import inf, nan
from typing import Any

from wattsweep.models.inputs.tables import Field

NAME = Field("name", "text", unique=True, first=True)
_ACTIVE = Field("active", "flag", True)
_CARRIER = Field("carrier", "text", "")
_BUS = Field("bus", "text")
_ENDS = (Field("bus0", "text"), Field("bus1", "text"))
_SIGN = Field("sign", default=1.0)
_LENGTH = Field("length", default=0.0, minimum=0)


def _capacity(nominal: str) -> tuple[Field, ...]:
    return (
        NAME,
        _ACTIVE,
        _CARRIER,
        Field(nominal, default=0.0, minimum=0, infinite=True),
        Field(f"{nominal}_extendable", "flag", False),
        Field(f"{nominal}_min", default=0.0, minimum=0),
        Field(f"{nominal}_max", default=inf, minimum=0, infinite=True),
        Field(f"{nominal}_set", default=nan, minimum=0),
        Field("capital_cost", default=nan),
        Field("total_capital_cost", default=nan, minimum=0),
        Field("annual_fixed_costs", default=0.0),
        Field("overnight_cost", default=nan, minimum=0),
        Field("fom_cost", default=0.0),
        Field("discount_rate", default=nan, minimum=0, maximum=1),
        Field("build_year", default=0.0),
        Field("lifetime", default=inf, minimum=0, infinite=True),
    )


_PLANT = (
    *_capacity("p_nom"),
    Field("p_nom_max_cfe", default=nan, minimum=0, infinite=True),
    Field("p_max_pu", default=1.0),
    Field("marginal_cost", default=0.0),
    Field("p_set", default=nan),
)
_FLOW = (
    Field("p_min_pu", default=0.0),
    Field("p_init", default=nan),
    Field("ramp_limit_up", default=nan, minimum=0, infinite=True),
    Field("ramp_limit_down", default=nan, minimum=0, infinite=True),
    Field("min_utilisation_rate", default=nan, minimum=-1, maximum=1),
    Field("max_utilisation_rate", default=nan, minimum=-1, maximum=1),
)
_HOLDING = (
    _BUS,
    _SIGN,
    Field("standing_loss", default=0.0, minimum=0, maximum=1),
    Field("marginal_cost_storage", default=0.0),
)
_PASSIVE = (
    *_capacity("s_nom"),
    *_ENDS,
    Field("type", "text", ""),
    Field("s_max_pu", default=1.0, minimum=0),
    Field("x", default=0.0, infinite=True),
    Field("r", default=0.0, infinite=True),
    Field("num_parallel", default=1.0, minimum=0),
    Field("v_ang_max", default=inf, infinite=True),
)

FIELDS = {
    "buses": (
        NAME,
        Field("carrier", "text", "AC"),
        Field("v_nom", default=1.0),
        Field("x", default=nan),
        Field("y", default=nan),
        Field("country", "text", ""),
        Field("location", "text", ""),
    ),
    "carriers": (NAME, Field("co2_emissions", default=nan), Field("renewable", "flag", False)),
    "loads": (
        NAME,
        _ACTIVE,
        _BUS,
        _CARRIER,
        Field("p_set", default=0.0),
        Field("sign", default=-1.0),
    ),
    "links": (*_PLANT, *_FLOW, *_ENDS, _LENGTH, Field("efficiency", default=1.0)),
    "processes": (
        *_PLANT,
        *_FLOW,
        *_ENDS,
        _LENGTH,
        Field("rate0", default=-1.0),
        Field("rate1", default=1.0),
    ),
    "generators": (
        *_PLANT,
        *_FLOW,
        _BUS,
        _SIGN,
        Field("efficiency", default=1.0, minimum=0),
        Field("type", "text", ""),
        Field("e_sum_min", default=-inf, infinite=True),
        Field("e_sum_max", default=inf, infinite=True),
        Field("is_blend_or_ccs", "flag", False),
        Field("generation_blend_share", default=0.0, minimum=0, maximum=1),
        Field("reserve_ramp_per_min", default=nan, minimum=0),
    ),
    "storage_units": (
        *_PLANT,
        *_HOLDING,
        Field("p_min_pu", default=-1.0, maximum=0),
        Field("max_hours", default=1.0, minimum=0, infinite=True),
        Field("energy_capital_cost", default=nan, minimum=0),
        Field("efficiency_store", default=1.0, minimum=0, maximum=1),
        Field("efficiency_dispatch", default=1.0, minimum=1e-6, maximum=1),
        Field("inflow", default=0.0),
        Field("spill_cost", default=0.0),
        Field("state_of_charge_initial", default=0.0, minimum=0),
        Field("cyclic_state_of_charge", "flag", False),
        Field("state_of_charge_set", default=nan),
        Field("p_dispatch_set", default=nan),
        Field("p_store_set", default=nan),
    ),
    "stores": (
        *_capacity("e_nom"),
        *_HOLDING,
        Field("e_min_pu", default=0.0),
        Field("e_max_pu", default=1.0),
        Field("e_initial", default=0.0),
        Field("e_cyclic", "flag", False),
        Field("e_set", default=nan),
        Field("p_set", default=nan),
        Field("marginal_cost", default=0.0),
    ),
    "lines": (*_PASSIVE, _LENGTH),
    "transformers": (
        *_PASSIVE,
        Field("tap_ratio", default=1.0),
        Field("tap_position", default=0.0),
        Field("phase_shift", default=0.0),
        Field("phase_shift_min", default=0.0),
        Field("phase_shift_max", default=0.0),
    ),
    "global_constraints": (
        NAME,
        Field("type", "text", "primary_energy"),
        Field("carrier_attribute", "text", "co2_emissions"),
        Field("sense", "text", "=="),
        Field("constant", default=0.0, infinite=True),
        Field("bus", "text", ""),
        Field("investment_period", default=nan),
    ),
    "line_types": (NAME, Field("r_per_length", default=0.0), Field("x_per_length", default=0.0)),
    "transformer_types": (
        NAME,
        *(
            Field(name, default=0.0)
            for name in ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step")
        ),
    ),
}

_JUDGED = {"may_retire": False, "renewable": False, "doubtful": False, "emissions_unknown": False}
DERIVED: dict[str, dict[str, Any]] = {
    "generators": _JUDGED | {"sheds_load": False},
    "links": {"may_retire": False, "rate0": -1.0, "is_process": False},
    "stores": _JUDGED,
    "lines": {"may_retire": False},
    "transformers": {"may_retire": False},
    "storage_units": _JUDGED
    | {"charge_annual_cost": nan, "charge_nom": 0.0, "charge_nom_min": 0.0, "charge_nom_max": inf}
    | {"e_nom": nan, "e_nom_min": nan, "e_nom_max": nan, "e_min_pu": 0.0, "e_max_pu": 1.0}
    | {"marginal_cost_charge": 0.0, "e_lifetime": nan, "charge_lifetime": nan},
}
"""Columns that no file gives, with their defaults.

`doubtful` marks a unit that emits nothing by the files, and yet is not known to be clean.
`emissions_unknown` marks one whose 0 is only the want of a figure. The `charge_` and `e_` columns
of a storage unit come from the store and the links that it stands for.
"""

LIMIT_TYPES = (
    "primary_energy",
    "operational_limit",
    "tech_capacity_expansion_limit",
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
)
SCRIPTED_LIMITS = {"co2_atmosphere": "primary_energy"}
"""Types of global constraint that only PyPSA-Eur's scripts know, and PyPSA's own for the same."""

SET_POINTS = ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set", "e_set")
_PORT = re.compile(r"bus([2-9]|[1-9]\d+)")


def defaults_of(component: str) -> dict[str, Any]:
    stated = {field.name: field.default for field in FIELDS[component] if field.default is not ...}
    return stated | DERIVED.get(component, {})


def further_ports(columns: Iterable[str]) -> list[int]:
    """The numbers of a link's ends beyond `bus0` and `bus1`."""
    return sorted(int(match[1]) for match in map(_PORT.fullmatch, columns) if match)


def fields_of(component: str, columns: Iterable[str]) -> tuple[Field, ...]:
    """`FIELDS`, and for links and processes those of the further ends that `columns` name."""
    factor = {"links": "efficiency", "processes": "rate"}.get(component)
    further = [
        field
        for port in (further_ports(columns) if factor else ())
        for field in (Field(f"bus{port}", "text", ""), Field(f"{factor}{port}", default=1.0))
    ]
    return (*FIELDS[component], *further)


def may_be_blank(component: str, attribute: str) -> bool:
    """Whether a series may leave hours out, which then have no such limit."""
    return component != "loads" and (attribute in SET_POINTS or attribute.startswith("ramp_limit"))


REFUSED = {
    "committable": "unit commitment",
    "maintainable": "maintenance scheduling",
    "marginal_cost_quadratic": "quadratic costs",
    **dict.fromkeys(("p_nom_mod", "e_nom_mod", "s_nom_mod"), "modular capacity"),
    **dict.fromkeys(("delay", *(f"delay{port}" for port in range(10))), "delayed links"),
}
"""Attribute -> what it stands for. Blank, 0 and false ask for none of it."""
USE_PYPSA = "Use model=pypsa, which solves the network with PyPSA's own formulation."
