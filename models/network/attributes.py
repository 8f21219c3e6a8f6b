"""PyPSA's attributes: those that we model, those that change nothing, and those that we refuse."""

from math import inf, nan

from wattsweep.models.inputs.tables import Field

NAME = Field("name", "text", unique=True, first=True)
_ACTIVE = Field("active", "flag", True)
_CAPACITY = (
    NAME,
    _ACTIVE,
    Field("carrier", "text", ""),
    Field("p_nom", default=0.0, minimum=0),
    Field("p_nom_extendable", "flag", False),
    Field("p_nom_min", default=0.0, minimum=0),
    Field("p_nom_max", default=inf, minimum=0, infinite=True),
    Field("p_nom_max_cfe", default=nan, minimum=0, infinite=True),
    Field("p_max_pu", default=1.0),
    Field("marginal_cost", default=0.0),
    Field("capital_cost", default=nan),
    Field("total_capital_cost", default=nan, minimum=0),
    Field("annual_fixed_costs", default=0.0),
    Field("overnight_cost", default=nan, minimum=0),
    Field("fom_cost", default=0.0),
    Field("discount_rate", default=nan, minimum=0, maximum=1),
    Field("lifetime", default=inf, minimum=0, infinite=True),
)
_FLOW = (
    Field("p_min_pu", default=0.0),
    Field("efficiency", default=1.0, minimum=0),
    Field("ramp_limit_up", default=nan, minimum=0, infinite=True),
    Field("ramp_limit_down", default=nan, minimum=0, infinite=True),
    Field("min_utilisation_rate", default=nan, minimum=-1, maximum=1),
    Field("max_utilisation_rate", default=nan, minimum=-1, maximum=1),
)
_BUS = Field("bus", "text")

FIELDS = {
    "buses": (NAME,),
    "carriers": (NAME, Field("co2_emissions", default=0.0), Field("renewable", "flag", False)),
    "loads": (NAME, _ACTIVE, _BUS, Field("carrier", "text", ""), Field("p_set", default=0.0)),
    "links": (*_CAPACITY, *_FLOW, Field("bus0", "text"), Field("bus1", "text")),
    "generators": (
        *_CAPACITY,
        *_FLOW,
        _BUS,
        Field("type", "text", ""),
        Field("e_sum_min", default=-inf, infinite=True),
        Field("e_sum_max", default=inf, infinite=True),
        Field("is_blend_or_ccs", "flag", False),
        Field("generation_blend_share", default=0.0, minimum=0, maximum=1),
        Field("reserve_ramp_per_min", default=nan, minimum=0),
    ),
    "storage_units": (
        *_CAPACITY,
        _BUS,
        Field("p_min_pu", default=-1.0, maximum=0),
        Field("max_hours", default=1.0, minimum=0),
        Field("energy_capital_cost", default=nan, minimum=0),
        Field("efficiency_store", default=1.0, minimum=0, maximum=1),
        Field("efficiency_dispatch", default=1.0, minimum=1e-6, maximum=1),
        Field("standing_loss", default=0.0, minimum=0, maximum=1),
        Field("inflow", default=0.0),
        Field("spill_cost", default=0.0),
        Field("marginal_cost_storage", default=0.0),
        Field("state_of_charge_initial", default=0.0, minimum=0),
        Field("cyclic_state_of_charge", "flag", False),
    ),
}

REFUSED: dict[str, tuple[str, tuple[str, ...]]] = {
    "committable": ("unit commitment", ("false", "0", "no")),
    "maintainable": ("maintenance scheduling", ("false", "0", "no")),
    "p_nom_mod": ("modular capacity", ("0",)),
    "p_nom_set": ("pinned capacity", ()),
    "p_set": ("pinned output", ()),
    "p_init": ("a ramp into the first hour", ()),
    "p_dispatch_set": ("pinned discharge", ()),
    "p_store_set": ("pinned charge", ()),
    "state_of_charge_set": ("pinned storage levels", ()),
    "marginal_cost_quadratic": ("quadratic costs", ("0",)),
    "sign": ("another sign", ("1",)),
    "delay": ("delayed links", ("0",)),
    **{f"bus{port}": ("links with more than two ends", ()) for port in range(2, 10)},
}
"""Attribute -> what it stands for, and the values beside blank at which it does nothing."""

_DESCRIPTIVE = """
    type technology carrier control weight length terrain_factor build_year x y v_nom unit location
    long_name nice_name color generator sub_network q_set v_mag_pu_set v_mag_pu_min v_mag_pu_max
"""
_ONLY_WITH_REFUSED = """
    start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before
    down_time_before ramp_limit_start_up ramp_limit_shut_down maintenance_duration maintenance_pu
    maintenance_events cyclic_delay state_of_charge_initial_per_period max_growth
    cyclic_state_of_charge_per_period max_relative_growth
"""
_RESULTS = """
    p q p0 p1 p_nom_opt p_dispatch p_store state_of_charge spill status start_up shut_down v_ang
    v_mag_pu marginal_price maintenance maintenance_start mu_upper mu_lower mu_p_set
    mu_ramp_limit_up mu_ramp_limit_down mu_state_of_charge_set mu_energy_balance
    capital_cost_piecewise_opt marginal_cost_piecewise_opt
"""
IDLE = frozenset((_DESCRIPTIVE + _ONLY_WITH_REFUSED + _RESULTS).split())
