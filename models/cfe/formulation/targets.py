"""The clean-power targets. w is the hours that a snapshot stands for."""

from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.network.network import Array

TARGETS = ("hourly_target", "annual_target")


def require_hourly_cfe(buyers: Buyers, target: Array, grid_cfe: Array) -> None:
    """Cap each buyer's energy that is not clean:

        sum_t w_t ((1 - grid_cfe_t) import_t + fossil_output_t - fossil_excess_t)
            <= (1 - target) sum_t w_t (demand_t + charge_t - discharge_t) + shortfall

    By the hourly balance, this is  clean energy used >= target * consumption,  with fewer terms.
    """
    not_clean = (1 - grid_cfe) * buyers.imports + buyers.fossil_output - buyers.fossil_excess
    consumption = buyers.demand + buyers.charge - buyers.discharge
    allowed = (1 - target) * buyers.yearly(consumption) + buyers.shortfall
    buyers.require(buyers.yearly(not_clean) <= allowed, "hourly_target", of=buyers.match_hourly)


def require_annual_match(buyers: Buyers, target: Array) -> None:
    """sum_t w_t clean_output_t + shortfall >= target * sum_t w_t demand_t."""
    procured = buyers.yearly(buyers.clean_output) + buyers.shortfall
    asked = target * buyers.yearly_demand
    buyers.require(procured >= asked, "annual_target", of=buyers.match_annually)
