"""The buyers' solved hours, without what an interior-point optimum leaves undecided.

Where it costs nothing, such an optimum imports and exports, or charges and discharges, in the same
hour, and keeps a trace of every unbuilt plant. Removing that changes neither cost nor feasibility.
"""

from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.cfe.formulation.buyers import Blends, Procurement
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.network.network import Array, incidence
from wattsweep.models.network.results.capacities import without_traces
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.solver.solution import Solution

_UNBUILT = 1e-5
"""Of the buyer's peak load. Traces are in proportion to the whole system, which is far larger."""


@dataclass(frozen=True)
class Position:
    """Hourly figures are snapshots by buyers, in MW."""

    case: Case
    portfolio: Operation
    blends: Blends
    shift: Array
    imports: Array
    clean_excess: Array
    blend_excess: Array
    """Snapshots by blends."""

    def of_generators(self, values: Array) -> Array:
        return values @ incidence(self.portfolio.network.generators["bus"], self.case.offer.buses)

    def of_storage(self, values: Array) -> Array:
        return values @ incidence(
            self.portfolio.network.storage_units["bus"], self.case.offer.buses
        )

    def of_blends(self, values: Array) -> Array:
        return values @ (self.blends.buyer_of[:, None] == np.arange(len(self.case.buyers)))

    def yearly(self, power: Array) -> Array:
        return self.case.clock.energy_weight_h @ power

    @property
    def demand(self) -> Array:
        return self.case.demand_mw + self.shift

    @property
    def generation(self) -> Array:
        return self.of_generators(
            self.portfolio.output * self.portfolio.network.generators["clean"]
        )

    @property
    def fossil(self) -> Array:
        return self.of_generators(
            self.portfolio.output * ~self.portfolio.network.generators["clean"]
        )

    @property
    def excess(self) -> Array:
        return self.clean_excess + self.of_blends(self.blend_excess)

    @property
    def fossil_excess(self) -> Array:
        return self.of_blends(self.blend_excess * self.blends.fossil_share)

    @property
    def consumption(self) -> Array:
        return self.demand + self.of_storage(self.portfolio.charge - self.portfolio.discharge)

    def clean_supply(self, grid_cfe: Array) -> Array:
        return self.generation - (self.excess - self.fossil_excess) + grid_cfe * self.imports

    def score(self, grid_cfe: Array) -> Array:
        return self.yearly(self.clean_supply(grid_cfe)) / self.yearly(self.consumption)

    def overlap(self) -> tuple[Array, Array]:
        """The charge, and the discharge, of each store that cancel in its level within the hour."""
        storage = self.portfolio.network.storage_units
        round_trip = storage.hourly("efficiency_store") * storage.hourly("efficiency_dispatch")
        discharged = np.minimum(self.portfolio.charge * round_trip, self.portfolio.discharge)
        charged = np.divide(discharged, round_trip, np.zeros_like(discharged), where=round_trip > 0)
        return charged, discharged


def position_of(
    case: Case, procurement: Procurement, solution: Solution, grid_cfe: Array
) -> Position:
    position = Position(
        case,
        procurement.portfolio.operation(solution),
        procurement.blends,
        *(solution.value(name).values for name in ("shift", "import", "excess", "blend_excess")),
    )
    return _with_net_trade(_without_idle_cycling(_without_traces(position), grid_cfe), grid_cfe)


def _without_traces(position: Position) -> Position:
    old = position.portfolio
    least_mw = _UNBUILT * position.case.demand_mw.max(axis=0).min()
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
    return replace(position, portfolio=portfolio)


def _without_idle_cycling(position: Position, grid_cfe: Array) -> Position:
    """Curtail free output in place of burning it, unless the target needs the burning."""
    case, old = position.case, position.portfolio
    generators, storage = old.network.generators, old.network.storage_units
    free = generators["clean"] & (generators.hourly("marginal_cost") == 0)
    free &= ~(generators["min_utilisation_rate"] > 0) & (generators["blend"] == "")
    spare = position.of_generators(old.output * free)
    charged, discharged = (
        each * (storage.hourly("marginal_cost") == 0) for each in position.overlap()
    )
    burnt = position.of_storage(charged - discharged)
    share = np.minimum(_ratio(spare, burnt), 1)

    target, annual = case.each("target"), case.each("matching") == "annual"
    achieved = np.where(annual, position.generation, position.clean_supply(grid_cfe))
    asked = target * np.where(annual, position.demand, position.consumption)
    needed = position.yearly(share * burnt) * np.where(annual, 1, 1 - target)
    share = share * np.minimum(_ratio(position.yearly(achieved - asked).clip(min=0), needed), 1)

    def of_buyer(values: Array, buses: np.ndarray) -> Array:
        return values[:, case.offer.buses.get_indexer(buses)]

    curtailed = of_buyer(np.minimum(_ratio(share * burnt, spare), 1), generators["bus"]) * free
    portfolio = replace(
        old,
        output=old.output * (1 - curtailed),
        charge=(old.charge - of_buyer(share, storage["bus"]) * charged).clip(min=0),
        discharge=(old.discharge - of_buyer(share, storage["bus"]) * discharged).clip(min=0),
    )
    return replace(position, portfolio=portfolio)


def _with_net_trade(position: Position, grid_cfe: Array) -> Position:
    """Net I against E, except for a blend that is sold to buy cleaner grid power in its place."""
    blend_excess, blends = position.blend_excess.copy(), position.blends
    own = position.generation + position.fossil - position.of_blends(blend_excess)
    lacking = position.consumption - own
    for blend, buyer in enumerate(blends.buyer_of):
        as_clean = 1 - blends.fossil_share[blend] >= grid_cfe[:, buyer]
        kept = np.minimum(lacking[:, buyer].clip(min=0), blend_excess[:, blend]) * as_clean
        blend_excess[:, blend] -= kept
        lacking[:, buyer] -= kept
    return replace(
        position,
        imports=lacking.clip(min=0),
        clean_excess=(-lacking).clip(min=0),
        blend_excess=blend_excess,
    )


def _ratio(part: Array, whole: Array) -> Array:
    """Infinite where the whole is 0."""
    return np.divide(part, whole, np.full_like(whole, np.inf), where=whole > 0)
