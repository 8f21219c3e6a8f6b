"""The cap on emissions."""

from wattsweep.models.lp.linopy_parts import require
from wattsweep.models.network.formulation.system import System

EMISSION_LIMIT = {"co2_cap": "the CO2 cap"}


def cap_emissions(system: System, cap_t: float) -> None:
    """sum_t w_t sum_g output_(g,t) * emissions per MWh_(g,t) <= the cap."""
    require("co2_cap", system.emissions_t() <= cap_t)
