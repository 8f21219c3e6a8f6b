"""Takes out of the buyers' hours what an interior-point optimum leaves undecided.

Where it costs nothing, such an optimum imports and exports, or charges and discharges, in the same
hour, and keeps a trace of every unbuilt plant. Removing that changes neither cost nor feasibility.
"""

from dataclasses import replace

import numpy as np

from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.network.network import Array, Mask

_UNBUILT = 1e-5
"""Of the buyer's peak load. Traces are in proportion to the whole system, which is far larger."""


def cleaned_up(
    hours: BuyerHours, target: Array, grid_cfe: Array, keep_traces: bool = False
) -> BuyerHours:
    hours = hours if keep_traces else _without_traces(hours)
    return with_net_trade(_without_idle_cycling(hours, target, grid_cfe), grid_cfe)


def resized(hours: BuyerHours, generators: Array, storage: Array) -> BuyerHours:
    """Each unit's size and operation times its factor."""
    old = hours.portfolio
    portfolio = replace(
        old,
        generator_mw=old.generator_mw * generators,
        output=old.output * generators,
        storage_mw=old.storage_mw * storage,
        storage_mwh=old.storage_mwh * storage,
        charge_mw=old.charge_mw * storage,
        charge=old.charge * storage,
        discharge=old.discharge * storage,
        level=old.level * storage,
    )
    return replace(hours, portfolio=portfolio)


def curtailing(hours: BuyerHours, unsold_mw: Array, can_fall: Mask) -> BuyerHours:
    """Make and sell less by `unsold_mw`, as far as the marked generators are running."""
    portfolio = hours.portfolio
    spare = hours.of_generators(portfolio.output * can_fall)
    cut = np.minimum(unsold_mw, spare)
    buyer_of = hours.case.names.get_indexer(portfolio.network.generators["bus"])
    share = np.minimum(_ratio(cut, spare), 1)[:, buyer_of] * can_fall
    return replace(
        hours,
        portfolio=replace(portfolio, output=portfolio.output * (1 - share)),
        clean_excess=(hours.clean_excess - cut).clip(min=0),
    )


def with_net_trade(hours: BuyerHours, grid_cfe: Array) -> BuyerHours:
    """Net purchases against sales, except for a blend that is sold to buy cleaner grid power."""
    blends = hours.blends
    sells_all = (hours.case.is_complete & ~hours.case.is_soft)[blends.buyer_of]
    sells_all &= blends.fossil_share > 0
    blend_excess = np.where(sells_all, hours.blend_output, hours.blend_excess)
    lacking = hours.consumption - hours.generation - hours.fossil + hours.of_blends(blend_excess)
    for blend in np.flatnonzero(~sells_all):
        buyer = blends.buyer_of[blend]
        as_clean = 1 - blends.fossil_share[blend] >= grid_cfe[:, buyer]
        kept = np.minimum(lacking[:, buyer].clip(min=0), blend_excess[:, blend]) * as_clean
        blend_excess[:, blend] -= kept
        lacking[:, buyer] -= kept
    return replace(
        hours,
        imports=lacking.clip(min=0),
        clean_excess=(-lacking).clip(min=0),
        blend_excess=blend_excess,
    )


def _without_traces(hours: BuyerHours) -> BuyerHours:
    least_mw = _UNBUILT * hours.case.demand_mw.max(axis=0).min()
    built = (hours.portfolio.generator_mw > least_mw, hours.portfolio.storage_mw > least_mw)
    return resized(hours, *(each.astype(float) for each in built))


def _without_idle_cycling(hours: BuyerHours, target: Array, grid_cfe: Array) -> BuyerHours:
    """Curtail free output in place of burning it, unless the target needs the burning."""
    case, old = hours.case, hours.portfolio
    generators, storage = old.network.generators, old.network.storage_units
    free = generators["clean"] & (generators.hourly("marginal_cost") == 0)
    free &= ~(generators["min_utilisation_rate"] > 0) & (generators["blend"] == "")
    costless = (storage.hourly("marginal_cost") == 0) & (
        storage.hourly("marginal_cost_charge") == 0
    )
    charged, discharged = (each * costless for each in hours.overlap())
    burnt = hours.of_storage(charged - discharged)
    share = np.minimum(_ratio(hours.of_generators(old.output * free), burnt), 1)

    # What a burnt MWh adds to the target's row.
    matching = case.each("matching")
    counts_losses = (matching == "hourly") & (case.each("score") == "consumption")
    worth = (matching == "annual") + counts_losses * (1 - target)
    to_spare = (hours.match(grid_cfe) - target).clip(0, 1e9) * hours.target_base()
    allowed = _ratio(to_spare, worth * case.periods.energy(share * burnt))
    share = share * case.periods.by_snapshot(np.minimum(allowed, 1))

    of_store = share[:, case.names.get_indexer(storage["bus"])]
    portfolio = replace(
        old,
        charge=(old.charge - of_store * charged).clip(min=0),
        discharge=(old.discharge - of_store * discharged).clip(min=0),
    )
    return curtailing(replace(hours, portfolio=portfolio), share * burnt, free)


def _ratio(part: Array, whole: Array) -> Array:
    """Infinite where the whole is 0."""
    return np.divide(part, whole, np.full_like(whole, np.inf), where=whole > 0)
