"""The tables and series that a network's folder may hold."""

import re
from collections.abc import Mapping

_FLOW_SERIES = (
    "p_min_pu",
    "p_max_pu",
    "p_set",
    "marginal_cost",
    "ramp_limit_up",
    "ramp_limit_down",
)
_HOLDING_SERIES = ("p_set", "marginal_cost", "marginal_cost_storage", "standing_loss")
SERIES: dict[str, tuple[str, ...]] = {
    "loads": ("p_set",),
    "generators": (*_FLOW_SERIES, "efficiency"),
    "links": (*_FLOW_SERIES, "efficiency"),
    "processes": (*_FLOW_SERIES, "rate0", "rate1"),
    "storage_units": (
        *_HOLDING_SERIES,
        "p_min_pu",
        "p_max_pu",
        "spill_cost",
        "efficiency_store",
        "efficiency_dispatch",
        "inflow",
        "state_of_charge_set",
        "p_dispatch_set",
        "p_store_set",
    ),
    "stores": (*_HOLDING_SERIES, "e_min_pu", "e_max_pu", "e_set"),
    "lines": ("s_max_pu",),
    "transformers": ("s_max_pu", "phase_shift"),
}
"""By component. The factor of a link's further end, such as efficiency2, may be a series too."""
TYPES = {"lines": "line_types", "transformers": "transformer_types"}
MODELLED = ("buses", "carriers", *SERIES, "global_constraints")
NOT_MODELLED = {"investment_periods": "investment periods", "scenarios": "stochastic scenarios"}
IGNORED = ("power_sector_targets",)


def counted(rows_by_table: Mapping[str, int]) -> str:
    """As in `1 bus, 2 storage units`. Empty tables are left out."""
    words = (
        f"{rows:,} {re.sub('(?<=s)es$|s$', '', table) if rows == 1 else table}"
        for table, rows in rows_by_table.items()
        if rows
    )
    return ", ".join(words).replace("_", " ")
