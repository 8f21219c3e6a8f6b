"""The cap on emissions."""

from wattsweep.models.network.formulation.system import System

EMISSION_LIMIT = {"co2_cap": "the CO2 cap"}


def cap_emissions(system: System, cap_t: float) -> None:
    """sum_t w_t sum_g output_(g,t) * emissions per MWh_(g,t) <= the cap."""
    system.lp.add_constraints(system.emissions_t() <= cap_t, name="co2_cap")
