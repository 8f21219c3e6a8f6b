"""The LP that chooses the shares x of the generators:

    minimise  sum_g price_g x_g sum_t A_gt  +  sum_t p+_t u_t  +  match_penalty z

A is a generator's output, u the part of the target T that it leaves uncovered, and L the load.
Negative prices count as 0: with them the cost is not convex, and u would claim covered load.
So that a shop and a smelter give the solver the same numbers, a generator's variable is the
energy bought from it over the total load, u is in mean loads, and money is per MWh of load.

A battery that is sized adds its own cost, and for each MWh of charge what that would have sold for.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from linopy import LinearExpression, Model, Variable
from xarray import DataArray

from wattsweep.models.lp.linopy_parts import as_expression, variable_named
from wattsweep.models.lp.risk import add_tail_cost
from wattsweep.models.ppa.formulation.battery import add_battery, require_hourly_match
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.prepare.battery import BatteryOffer
from wattsweep.models.ppa.prepare.purchase import Purchase
from wattsweep.models.ppa.prepare.risk_samples import Blocks
from wattsweep.models.ppa.reader.timeline import Floats, Positions
from wattsweep.models.solver.problem import new_lp


@dataclass(frozen=True)
class Portfolio:
    """The variables and their coefficients, by generator and by interval."""

    bought: Variable
    uncovered: Variable
    supply: DataArray
    target: DataArray
    output_price: DataArray
    price: DataArray
    in_period: DataArray
    """False for the intervals of other years."""
    match_weight: DataArray
    interval_count: int


def build_portfolio(
    params: Sizing, purchase: Purchase, blocks: Blocks | None, battery: BatteryOffer | None
) -> Model:
    """`blocks` are the risk samples, where the objective weighs them."""
    lp = new_lp()
    portfolio = _add_portfolio(lp, purchase, _costly_intervals(params, purchase))
    buy_volume(lp, portfolio, min(params.volume, float(purchase.reach.sum())))
    objective = _cost_of_period(portfolio)
    supplied = (portfolio.bought * portfolio.supply).sum("generator")
    if battery:
        drawn, battery_cost = add_battery(lp, battery, portfolio.target)
        unsold = portfolio.price if params.excess_price == "spot" else max(params.excess_price, 0)
        battery_cost += (lp.variables["charge"] * unsold).sum()
        supplied, objective = supplied - drawn, objective + battery_cost / portfolio.interval_count
    cover_target(lp, portfolio, supplied)
    if blocks is not None:
        tail = _cvar(lp, portfolio, purchase, blocks, params.risk_level)
        objective = (1 - params.risk_weight) * objective + params.risk_weight * tail
    if params.contract == "hourly_match":
        missed = lp.add_variables(0, name="missed_match")
        count = portfolio.interval_count
        unmatched = (portfolio.uncovered * (count * portfolio.match_weight)).sum()
        require_hourly_match(lp, unmatched, missed, params.volume, count)
        objective = objective + params.match_penalty * missed
    # One unit of u then costs about its price, which keeps the dual check sharp.
    lp.add_objective(objective * portfolio.interval_count)
    return lp


def cover_target(lp: Model, portfolio: Portfolio, supplied: LinearExpression) -> None:
    """What is not supplied is uncovered:  sum_g x_g A_gt + d_t - c_t + u_t >= T_t.

    With u <= T, a battery's charge c can come from the generators alone.
    """
    lp.add_constraints(supplied + portfolio.uncovered >= portfolio.target, name="cover")


def buy_volume(lp: Model, portfolio: Portfolio, volume: float) -> None:
    """Buy at least the agreed volume:  sum_g x_g sum_t A_gt >= volume * sum_t L_t."""
    lp.add_constraints(portfolio.bought.sum() >= volume, name="volume")


def define_block_cost(lp: Model, cost: Variable, spent: LinearExpression) -> None:
    """The cost of a week or a year b:  cost_b = sum_{t in b} (sum_g price_g x_g A_gt + p+_t u_t).

    A sample's cost is a sum of its blocks' costs, so a sample adds one row, not a year of them.
    """
    lp.add_constraints(cost - spent == 0, name="block_cost")


def _costly_intervals(params: Sizing, purchase: Purchase) -> Positions:
    """An interval needs a u only where being uncovered costs something."""
    if params.size_battery:
        return np.arange(len(purchase.target))
    costly = purchase.price > 0
    if params.contract == "hourly_match":
        costly |= purchase.match_weight > 0
    kept = np.flatnonzero(costly & (purchase.target > 0))
    return kept if len(kept) else np.arange(1)


def _add_portfolio(lp: Model, purchase: Purchase, kept: Positions) -> Portfolio:
    generators = pd.RangeIndex(len(purchase.names), name="generator")
    intervals = pd.Index(kept, name="interval")
    mean_load = purchase.load.mean()

    def by_interval(values: Floats) -> DataArray:
        return DataArray(values[kept], [intervals])

    target = by_interval(purchase.target / mean_load)
    return Portfolio(
        bought=lp.add_variables(0, DataArray(purchase.reach, [generators]), name="bought"),
        uncovered=lp.add_variables(0, target, name="uncovered"),
        supply=DataArray(_supply(purchase)[:, kept], [generators, intervals]),
        target=target,
        output_price=DataArray(purchase.output_price, [generators]),
        price=by_interval(np.maximum(purchase.price, 0)),
        in_period=DataArray(kept < len(purchase.load), [intervals]),
        match_weight=by_interval(purchase.match_weight * mean_load),
        interval_count=len(purchase.load),
    )


def _supply(purchase: Purchase) -> Floats:
    """Generators x intervals: the mean loads that one unit of `bought` supplies."""
    return purchase.available / purchase.bought_per_share[:, None] / purchase.load.mean()


def _cost_of_period(portfolio: Portfolio) -> LinearExpression:
    spot = portfolio.price * portfolio.in_period / portfolio.interval_count
    return (portfolio.bought * portfolio.output_price).sum() + (portfolio.uncovered * spot).sum()


def _cvar(
    lp: Model, portfolio: Portfolio, purchase: Purchase, blocks: Blocks, level: float
) -> LinearExpression:
    """The mean cost of the dearest samples."""
    block_index = pd.RangeIndex(blocks.counts.shape[1], name="block")
    samples = pd.RangeIndex(len(blocks.counts), name="sample")
    count = portfolio.interval_count
    # Counted per MWh these few variables carry huge costs, and counted in total, huge values.
    # Either stalls an interior-point solver; this unit lies between.
    unit = (
        max(np.maximum(purchase.price, 0).mean(), purchase.output_price.mean(), 1e-6) / count**0.75
    )

    generators, intervals = (portfolio.supply.indexes[name] for name in ("generator", "interval"))
    energy = np.array([np.bincount(blocks.of_interval, row) for row in _supply(purchase)])
    output_cost = DataArray(purchase.output_price[:, None] * energy, [generators, block_index])
    block = DataArray(blocks.of_interval[intervals], [intervals], name="block")
    spot = (portfolio.uncovered * portfolio.price).groupby(block).sum()
    spot = spot.reindex(block=block_index).fillna(0)
    spent = (portfolio.bought * output_cost).sum("generator") + spot
    cost = lp.add_variables(0, coords=[block_index], name="block_cost")
    define_block_cost(lp, cost, spent / (count * unit))

    sample_cost = variable_named(lp, "block_cost", block_index).combined(blocks.counts, samples)
    chance = np.full(len(samples), 1 / len(samples))
    return as_expression(unit * add_tail_cost(sample_cost, chance, level, least=0.0))
