"""What every buyer must keep to, whatever its target. w is the hours that a snapshot stands for."""

import numpy as np

from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array


def keep_rules(buyers: Buyers) -> None:
    """Those of one year's operation."""
    balance_each_hour(buyers)
    limit_blend_sales(buyers)
    limit_excess(buyers, buyers.case.each("excess_limit"))
    keep_daily_load(buyers)
    keep_total_load(buyers)
    charge_from_own_plant(buyers)


def balance_each_hour(buyers: Buyers) -> None:
    """demand + charge - discharge = clean_output + fossil_output + import - excess."""
    supply = buyers.clean_output + buyers.fossil_output + buyers.imports - buyers.excess
    consumption = buyers.demand + buyers.charge - buyers.discharge
    buyers.require("buyer_balance", supply.equals(consumption))


def limit_blend_sales(buyers: Buyers) -> None:
    """A blend sells no more than it makes:  blend_excess_t <= blend_output_t.

    With it, all sales together must pass the connection:  excess_t <= connection_mw.
    """
    if len(buyers.blends.names):
        within_output = buyers.blend_excess <= buyers.blend_output
        buyers.require("blend_excess_max", within_output)
        if (is_limited := np.isfinite(limit := buyers.case.connection_mw)).any():
            within_limit = buyers.excess <= np.where(is_limited, limit, 0.0)
            buyers.require("connection", within_limit, where=is_limited)


def limit_excess(buyers: Buyers, limit: Array) -> None:
    """Cap each year's sales to the grid:  sum_t w_t excess_t <= limit * sum_t w_t demand_t.

    Without the cap a buyer could pay for an oversized portfolio as a merchant generator.
    """
    if buyers.can_sell.any():
        within_limit = buyers.yearly(buyers.excess) <= limit * buyers.yearly(buyers.demand)
        buyers.require("excess_limit", within_limit, where=buyers.can_sell)


def keep_daily_load(buyers: Buyers) -> None:
    """Load that moves is made up within its day:  sum over the day of w_t shift_t = 0."""
    if buyers.shift is not None:
        buyers.require(
            "daily_load", buyers.daily(buyers.shift).equals(0.0), where=buyers.are_flexible
        )


def keep_total_load(buyers: Buyers) -> None:
    """What one buyer hands over, the others serve within the hour:  sum_b transfer_bt = 0."""
    if (transfer := buyers.transfer) is not None:
        hours = np.arange(len(buyers.snapshots))[:, None]
        buyers.require("total_load", transfer.summed_into(hours, buyers.snapshots).equals(0.0))


def charge_from_own_plant(buyers: Buyers) -> None:
    """charge_t <= clean_output_t,  or storage would pass grid power off as procured."""
    if buyers.charge_from_own_plant.any():
        from_own_plant = buyers.charge <= buyers.clean_output
        buyers.require("own_charging", from_own_plant, where=buyers.charge_from_own_plant)


def share_potentials(buyers: Buyers, grid: System | None) -> None:
    """All who build a technology share its potential:  sum_b capacity_b + grid's <= potential."""
    for name, built, potential_mw in buyers.shared_potentials(grid):
        buyers.require(f"potential of {name}", built <= potential_mw)
