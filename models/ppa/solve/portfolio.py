"""Finds the cheapest shares of the generators."""

import numpy as np

from wattsweep.models.interface import Context
from wattsweep.models.ppa.formulation.portfolio import build_portfolio
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.prepare import risk_samples
from wattsweep.models.ppa.prepare.battery import battery_offer
from wattsweep.models.ppa.prepare.purchase import Purchase, candidates, prepare_purchase
from wattsweep.models.status import Conflict, NoOptimumError, Status

_SOLVER_DUST = 1e-7
"""An interior-point solver leaves this much of the load with generators that it does not want."""


def optimise_shares(params: Sizing, context: Context) -> dict[str, float]:
    site = context.inputs["site"]
    purchase = prepare_purchase(params, context.inputs, candidates(params, site))
    _require_volume_in_reach(params.volume, purchase)
    if not purchase.reach.any():
        return dict.fromkeys(purchase.names, 0.0)

    blocks = None
    if params.risk_weight:
        blocks = risk_samples.blocks(params, site.timeline, purchase.year_count)
    battery = battery_offer(params, site, None) if params.size_battery else None
    lp = build_portfolio(params, purchase, blocks, battery)
    bought = context.solver.solve(lp).value("bought").to_numpy()
    bought = np.where(bought > _SOLVER_DUST * bought.sum(), bought, 0)
    shares = np.minimum(bought / purchase.bought_per_share, 1)
    return dict(zip(purchase.names, shares.tolist(), strict=True))


def _require_volume_in_reach(volume: float, purchase: Purchase) -> None:
    """The only way to be infeasible, so it needs no solver to explain."""
    reach = float(purchase.reach.sum())
    if volume > reach * (1 + 1e-12):
        raise NoOptimumError(
            Status.INFEASIBLE,
            f"volume={volume:g} is out of reach: all of {', '.join(purchase.names)} gives "
            f"{reach:.4g} of the load, which is {purchase.load.sum():,.0f} MWh. Lower volume or "
            "add generators; if the load file is in kWh, set model.load_unit=kWh.",
            (Conflict("volume", "the least volume bought, over the load", volume, reach),),
        )
