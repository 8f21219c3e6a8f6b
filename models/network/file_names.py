"""The tables and series that a network's folder may hold."""

MODELLED = ("buses", "carriers", "generators", "storage_units", "links", "loads")
NOT_MODELLED = {
    "lines": "AC lines",
    "transformers": "transformers",
    "stores": "stores",
    "processes": "processes",
    "global_constraints": "global constraints",
    "investment_periods": "investment periods",
    "scenarios": "stochastic scenarios",
}
_FLOW_SERIES = (
    "p_min_pu",
    "p_max_pu",
    "marginal_cost",
    "efficiency",
    "ramp_limit_up",
    "ramp_limit_down",
)
SERIES: dict[str, tuple[str, ...]] = {
    "loads": ("p_set",),
    "generators": _FLOW_SERIES,
    "links": _FLOW_SERIES,
    "storage_units": (
        "p_min_pu",
        "p_max_pu",
        "marginal_cost",
        "marginal_cost_storage",
        "spill_cost",
        "efficiency_store",
        "efficiency_dispatch",
        "standing_loss",
        "inflow",
    ),
}
IGNORED = ("power_sector_targets",)
