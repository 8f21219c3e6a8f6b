"""The clean-power targets.

Each holds in every period of `target_period`, or else over all the data. Sums are over a period's
snapshots, and w is the hours that a snapshot stands for. The demand is that which is served, after
shifts and transfers. Only a soft target has a shortfall.
"""

from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.lp.rows import Rows
from wattsweep.models.network.network import Array

TARGETS = ("hourly_target", "annual_target", "emissions_target")


def require_targets(
    buyers: Buyers, target: Array, grid_cfe: Array, emission_weight: Array
) -> list[Rows]:
    """Of each kind of matching that a buyer has chosen."""
    rows = []
    if buyers.match_hourly.any():
        rows.append(require_hourly_cfe(buyers, target, grid_cfe))
    if buyers.match_annually.any():
        rows.append(require_annual_match(buyers, target))
    if buyers.match_emissions.any():
        rows.append(require_emissions_match(buyers, target, emission_weight))
    return rows


def require_hourly_cfe(buyers: Buyers, target: Array, grid_cfe: Array) -> Rows:
    """Cap each buyer's energy that is not clean:

        sum_t w_t ((1 - grid_cfe_t) import_t + fossil_output_t - fossil_excess_t)
            <= (1 - target) sum_t w_t scored_t + shortfall

        scored_t = demand_t + charge_t - discharge_t    with score=consumption
        scored_t = demand_t                             with score=load

    By the hourly balance, the first is  clean energy used >= target * consumption,  with fewer
    terms. It rewards burning energy in storage, which the second does not.
    """
    not_clean = (1 - grid_cfe) * buyers.imports + buyers.fossil_output - buyers.fossil_excess
    scored = buyers.demand + buyers.score_counts_losses * (buyers.charge - buyers.discharge)
    allowed = (1 - target) * buyers.per_period(scored) + buyers.shortfall
    return Rows("hourly_target", buyers.per_period(not_clean) <= allowed, buyers.match_hourly)


def require_annual_match(buyers: Buyers, target: Array) -> Rows:
    """sum_t w_t clean_output_t + shortfall >= target * sum_t w_t demand_t."""
    procured = buyers.per_period(buyers.clean_output) + buyers.shortfall
    asked = target * buyers.per_period(buyers.demand)
    return Rows("annual_target", procured >= asked, buyers.match_annually)


def require_emissions_match(buyers: Buyers, target: Array, weight: Array) -> Rows:
    """Avoid a share of the emissions that the load causes:

        sum_t w_t weight_t (clean_output_t + discharge_t - charge_t) + shortfall
            >= target * sum_t w_t weight_t demand_t

    The weight is the hour's marginal emissions over their mean, which keeps the row in MWh.
    """
    net_output = buyers.clean_output + buyers.discharge - buyers.charge
    avoided = buyers.per_period(weight * net_output) + buyers.shortfall
    caused = buyers.per_period(weight * buyers.demand)
    return Rows("emissions_target", avoided >= target * caused, buyers.match_emissions)
