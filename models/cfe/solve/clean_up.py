"""Takes out of the buyers' hours what an interior-point optimum leaves undecided.

Where it costs nothing, such an optimum imports and exports, or charges and discharges, in the same
hour, and keeps a trace of every unbuilt plant. Removing that changes neither cost nor feasibility.
"""

from dataclasses import replace

import numpy as np

from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.network.network import Array
from wattsweep.models.network.results.capacities import without_traces

_UNBUILT = 1e-5
"""Of the buyer's peak load. Traces are in proportion to the whole system, which is far larger."""


def cleaned_up(hours: BuyerHours, grid_cfe: Array) -> BuyerHours:
    return _with_net_trade(_without_idle_cycling(_without_traces(hours), grid_cfe), grid_cfe)


def _without_traces(hours: BuyerHours) -> BuyerHours:
    old = hours.portfolio
    least_mw = _UNBUILT * hours.case.demand_mw.max(axis=0).min()
    generator_mw, storage_mw = (
        without_traces(mw, least_mw) for mw in (old.generator_mw, old.storage_mw)
    )
    stores = storage_mw > 0
    portfolio = replace(
        old,
        generator_mw=generator_mw,
        storage_mw=storage_mw,
        storage_mwh=old.storage_mwh * stores,
        output=old.output * (generator_mw > 0),
        charge=old.charge * stores,
        discharge=old.discharge * stores,
        level=old.level * stores,
    )
    return replace(hours, portfolio=portfolio)


def _without_idle_cycling(hours: BuyerHours, grid_cfe: Array) -> BuyerHours:
    """Curtail free output in place of burning it, unless the target needs the burning."""
    case, old = hours.case, hours.portfolio
    generators, storage = old.network.generators, old.network.storage_units
    free = generators["clean"] & (generators.hourly("marginal_cost") == 0)
    free &= ~(generators["min_utilisation_rate"] > 0) & (generators["blend"] == "")
    spare = hours.of_generators(old.output * free)
    charged, discharged = (
        each * (storage.hourly("marginal_cost") == 0) for each in hours.overlap()
    )
    burnt = hours.of_storage(charged - discharged)
    share = np.minimum(_ratio(spare, burnt), 1)

    target, annual = case.each("target"), case.each("matching") == "annual"
    achieved = np.where(annual, hours.generation, hours.clean_supply(grid_cfe))
    asked = target * np.where(annual, hours.demand, hours.consumption)
    needed = hours.yearly(share * burnt) * np.where(annual, 1, 1 - target)
    share = share * np.minimum(_ratio(hours.yearly(achieved - asked).clip(min=0), needed), 1)

    def of_buyer(values: Array, buses: np.ndarray) -> Array:
        return values[:, case.candidates.buses.get_indexer(buses)]

    curtailed = of_buyer(np.minimum(_ratio(share * burnt, spare), 1), generators["bus"]) * free
    portfolio = replace(
        old,
        output=old.output * (1 - curtailed),
        charge=(old.charge - of_buyer(share, storage["bus"]) * charged).clip(min=0),
        discharge=(old.discharge - of_buyer(share, storage["bus"]) * discharged).clip(min=0),
    )
    return replace(hours, portfolio=portfolio)


def _with_net_trade(hours: BuyerHours, grid_cfe: Array) -> BuyerHours:
    """Net I against E, except for a blend that is sold to buy cleaner grid power in its place."""
    blend_excess, blends = hours.blend_excess.copy(), hours.blends
    own = hours.generation + hours.fossil - hours.of_blends(blend_excess)
    lacking = hours.consumption - own
    for blend, buyer in enumerate(blends.buyer_of):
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


def _ratio(part: Array, whole: Array) -> Array:
    """Infinite where the whole is 0."""
    return np.divide(part, whole, np.full_like(whole, np.inf), where=whole > 0)
