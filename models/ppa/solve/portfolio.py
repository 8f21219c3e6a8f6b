"""Chooses the shares x of the generators:

    minimise  sum_g lcoe_g x_g sum A_g  +  sum p+ u  +  match_penalty z

Negative prices count as 0: with them the cost is not convex, and u would claim covered load.
So that a shop and a smelter give the solver the same numbers, a generator's variable is the
energy bought from it over the total load, u is in mean loads, and money is per MWh of load.
"""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from wattsweep.models.interface import Context
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.prepare import risk_samples as samples
from wattsweep.models.ppa.prepare.purchase import Purchase, candidates, purchase
from wattsweep.models.ppa.reader.timeline import Floats, Positions
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.status import Conflict, NoOptimumError, Status

_SOLVER_DUST = 1e-7
"""An interior-point solver leaves this much of the load with generators that it does not want."""


def optimise_shares(params: Sizing, context: Context) -> dict[str, float]:
    site = context.inputs["site"]
    offer = purchase(params, context.inputs, candidates(params, site))
    reach = offer.available[:, offer.own].sum(axis=1) / offer.load.sum()
    _require_volume_in_reach(params.volume, float(reach.sum()), offer)
    if not reach.any():
        return dict.fromkeys(offer.names, 0.0)

    portfolio = _Portfolio(params, offer, reach)
    portfolio.cover_target()
    portfolio.buy_volume()
    objective = portfolio.cost_of_period()
    if params.risk_weight:
        year_count = len(offer.target) // len(offer.load)
        tail = portfolio.cvar(*samples.blocks(params, site.timeline, year_count))
        objective = (1 - params.risk_weight) * objective + params.risk_weight * tail
    if params.contract == "hourly_match":
        objective = objective + params.match_penalty * portfolio.missed_match()
    # One unit of u then costs about its price, which keeps the dual check sharp.
    portfolio.lp.add_objective(objective * len(offer.load))

    bought = context.solver.solve(portfolio.lp).value("bought").to_numpy()
    bought = np.where(bought > _SOLVER_DUST * bought.sum(), bought, 0)
    shares = np.minimum(bought / portfolio.unit, 1)
    return dict(zip(offer.names, shares.tolist(), strict=True))


def _require_volume_in_reach(volume: float, reach: float, offer: Purchase) -> None:
    """The only way to be infeasible, so it needs no solver to explain."""
    if volume > reach * (1 + 1e-12):
        raise NoOptimumError(
            Status.INFEASIBLE,
            f"volume={volume:g} is out of reach: all of {', '.join(offer.names)} gives {reach:.4g} "
            f"of the load, which is {offer.load.sum():,.0f} MWh. Lower volume or add generators; "
            "if the load file is in kWh, set model.load_unit=kWh.",
            (Conflict("volume", "the least volume bought, over the load", volume, reach),),
        )


class _Portfolio:
    def __init__(self, params: Sizing, offer: Purchase, reach: Floats) -> None:
        self.params, self.offer, self.lp = params, offer, new_lp()
        self.unit = np.where(reach > 0, reach, 1)
        self.generators = pd.RangeIndex(len(reach), name="generator")
        self.bought = self.lp.add_variables(0, self._by_generator(reach), name="bought")
        self.supply = offer.available / self.unit[:, None] / offer.load.mean()
        self.price = np.maximum(offer.price, 0)

        # An interval needs a u only where being uncovered costs something.
        counts = self.price > 0
        if params.contract == "hourly_match":
            counts |= offer.match_weight > 0
        self.kept = np.flatnonzero(counts & (offer.target > 0))
        if not len(self.kept):
            self.kept = np.arange(1)
        self.intervals = pd.Index(self.kept, name="interval")
        self.target = self._by_interval(offer.target / offer.load.mean())
        self.uncovered = self.lp.add_variables(0, self.target, name="uncovered")

    def cover_target(self) -> None:
        """u >= T - sum_g x_g A_g."""
        supply = xr.DataArray(self.supply[:, self.kept], [self.generators, self.intervals])
        covered = (self.bought * supply).sum("generator")
        self.lp.add_constraints(covered + self.uncovered >= self.target, name="cover")

    def buy_volume(self) -> None:
        """sum Y >= volume * sum L."""
        volume = min(self.params.volume, float(self.bought.upper.sum()))
        self.lp.add_constraints(self.bought.sum() >= volume, name="volume")

    def cost_of_period(self) -> linopy.LinearExpression:
        own = np.arange(len(self.price)) < len(self.offer.load)
        spot = self._by_interval(self.price * own / len(self.offer.load))
        output = self.bought * self._by_generator(self.offer.lcoe)
        return output.sum() + (self.uncovered * spot).sum()

    def missed_match(self) -> linopy.LinearExpression:
        """z >= volume - 1 + sum_{L>0} (u / L) / N: the mean match falls short of the volume."""
        missed = self.lp.add_variables(0, name="missed_match")
        weight = self._by_interval(self.offer.match_weight * self.offer.load.mean())
        count = len(self.offer.load)
        self.lp.add_constraints(
            count * missed - (self.uncovered * (count * weight)).sum()
            >= count * (self.params.volume - 1),
            name="match",
        )
        return 1 * missed

    def cvar(self, block_of: Positions, counts: Floats) -> linopy.LinearExpression:
        """CVaR = min_v  v + mean (cost_s - v)+ / (1 - level)   (Rockafellar and Uryasev).

        A sample's cost is a sum of its weeks' costs, so a sample adds one row, not a year of them.
        """
        blocks = pd.RangeIndex(counts.shape[1], name="block")
        draws = pd.RangeIndex(len(counts), name="sample")
        count = len(self.offer.load)
        # Counted per MWh these few variables carry huge costs, and counted in total, huge values.
        # Either stalls an interior-point solver; this unit lies between.
        unit = max(self.price.mean(), self.offer.lcoe.mean(), 1e-6) / count**0.75
        energy = np.array([np.bincount(block_of, row) for row in self.supply])
        output = xr.DataArray(self.offer.lcoe[:, None] * energy, [self.generators, blocks])
        block = xr.DataArray(block_of[self.kept], [self.intervals], name="block")
        spot = (self.uncovered * self._by_interval(self.price)).groupby(block).sum()
        spot = spot.reindex(block=blocks).fillna(0)
        cost = self.lp.add_variables(0, coords=[blocks], name="block_cost")
        spent = (self.bought * output).sum("generator") + spot
        self.lp.add_constraints(cost - spent / (count * unit) == 0, name="block_cost")

        threshold = self.lp.add_variables(0, name="value_at_risk")
        beyond = self.lp.add_variables(0, coords=[draws], name="beyond")
        by_sample = (cost * xr.DataArray(counts.T, [blocks, draws])).sum("block")
        self.lp.add_constraints(beyond + threshold - by_sample >= 0, name="tail")
        return unit * (threshold + beyond.sum() / (len(draws) * (1 - self.params.risk_level)))

    def _by_generator(self, values: Floats) -> xr.DataArray:
        return xr.DataArray(values, [self.generators])

    def _by_interval(self, values: Floats) -> xr.DataArray:
        return xr.DataArray(values[self.kept], [self.intervals])
