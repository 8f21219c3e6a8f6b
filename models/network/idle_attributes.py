"""PyPSA's attributes that change no answer here."""

import re

_DESCRIPTIVE = """
    type technology carrier control weight length terrain_factor build_year x y v_nom unit location
    long_name nice_name color generator sub_network q_set v_mag_pu_set v_mag_pu_min v_mag_pu_max
    b g model tap_side v_ang_min f_nom c_per_length i_nom mounting cross_section references
    v_nom_0 v_nom_1 pfe i0 tap_min tap_max
"""
_ONLY_WITH_REFUSED = """
    start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before
    down_time_before ramp_limit_start_up ramp_limit_shut_down maintenance_duration maintenance_pu
    maintenance_events cyclic_delay state_of_charge_initial_per_period max_growth
    cyclic_state_of_charge_per_period max_relative_growth e_initial_per_period e_cyclic_per_period
"""
_RESULTS = """
    p q e p_dispatch p_store state_of_charge spill status start_up shut_down v_ang v_mag_pu
    marginal_price maintenance maintenance_start mu x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff loss
"""
_IDLE = frozenset((_DESCRIPTIVE + _ONLY_WITH_REFUSED + _RESULTS).split())
_IDLE_KINDS = re.compile(r"mu_.*|.*_opt|(p|q|efficiency|rate|cyclic_delay)\d+")


def is_idle(attribute: str) -> bool:
    """Whether it only describes, is a result, or acts only with something that is refused."""
    return attribute in _IDLE or bool(_IDLE_KINDS.fullmatch(attribute))
