"""What every buyer must keep to, whatever its target. w is the hours that a snapshot stands for."""

from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.network.network import Array


def balance_each_hour(buyers: Buyers) -> None:
    """demand + shift + charge - discharge = clean_output + fossil_output + import - excess."""
    supply = buyers.clean_output + buyers.fossil_output + buyers.imports - buyers.excess
    consumption = buyers.demand + buyers.shift + buyers.charge - buyers.discharge
    buyers.lp.add_constraints(supply.equals(consumption), name="buyer_balance")


def limit_blend_sales(buyers: Buyers) -> None:
    """A blend sells no more than it makes:  blend_excess_t <= blend_output_t."""
    if len(buyers.blends.names):
        within_output = buyers.blend_excess <= buyers.blend_output
        buyers.lp.add_constraints(within_output, name="blend_excess_max")


def limit_excess(buyers: Buyers, limit: Array) -> None:
    """Cap sales to the grid:  sum_t w_t excess_t <= limit * sum_t w_t demand_t.

    Without the cap a buyer could pay for an oversized portfolio as a merchant generator.
    """
    within_limit = buyers.yearly(buyers.excess) <= limit * buyers.yearly(buyers.demand)
    buyers.require(within_limit, "excess_limit", of=buyers.can_sell)


def keep_daily_load(buyers: Buyers) -> None:
    """Load that moves is made up within its day:  sum over the day of w_t shift_t = 0."""
    if buyers.are_flexible.any():
        buyers.require(buyers.daily(buyers.shift).equals(0.0), "daily_load", of=buyers.are_flexible)


def charge_from_own_plant(buyers: Buyers) -> None:
    """charge_t <= clean_output_t,  or storage would pass grid power off as procured."""
    from_own_plant = buyers.charge <= buyers.clean_output
    buyers.require(from_own_plant, "own_charging", of=buyers.charge_from_own_plant)


def share_potentials(buyers: Buyers) -> None:
    """Buyers of one technology share its potential:  sum_b capacity_b <= potential."""
    for name, built, potential_mw in buyers.shared_potentials():
        buyers.lp.add_constraints(built <= potential_mw, name=f"potential of {name}")
