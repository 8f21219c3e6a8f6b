"""The buyers' solved hours as plain arrays, and how far they meet the targets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattsweep.models.cfe.formulation.buyers import Blends, Buyers
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.lp.linopy_parts import Variable
from wattsweep.models.network.network import Array, incidence
from wattsweep.models.network.results.operation import Operation, operation_of
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class BuyerHours:
    """Hourly figures are snapshots by buyers, in MW."""

    case: Case
    portfolio: Operation
    blends: Blends
    shift: Array
    transfer: Array
    imports: Array
    clean_excess: Array
    blend_excess: Array
    """Snapshots by blends."""

    def of_generators(self, values: Array) -> Array:
        return values @ incidence(self.portfolio.network.generators["bus"], self.case.names)

    def of_storage(self, values: Array) -> Array:
        return values @ incidence(self.portfolio.network.storage_units["bus"], self.case.names)

    def of_blends(self, values: Array) -> Array:
        return values @ (self.blends.buyer_of[:, None] == np.arange(len(self.case.buyers)))

    def yearly(self, power: Array) -> Array:
        return self.case.clock.energy_weight_h @ power

    @property
    def demand(self) -> Array:
        return self.case.demand_mw + self.shift + self.transfer

    @cached_property
    def generation(self) -> Array:
        clean = self.portfolio.network.generators["clean"]
        return self.of_generators(self.portfolio.output * clean)

    @cached_property
    def fossil(self) -> Array:
        clean = self.portfolio.network.generators["clean"]
        return self.of_generators(self.portfolio.output * ~clean)

    @cached_property
    def blend_output(self) -> Array:
        """Snapshots by blends."""
        blend_of = self.portfolio.network.generators["blend"]
        return self.portfolio.output @ incidence(blend_of, self.blends.names)

    @cached_property
    def net_charge(self) -> Array:
        return self.of_storage(self.portfolio.charge - self.portfolio.discharge)

    @property
    def excess(self) -> Array:
        return self.clean_excess + self.of_blends(self.blend_excess)

    @property
    def fossil_excess(self) -> Array:
        return self.of_blends(self.blend_excess * self.blends.fossil_share)

    @property
    def consumption(self) -> Array:
        return self.demand + self.net_charge

    @property
    def scored(self) -> Array:
        """What the CFE score is a share of: the consumption, or the load."""
        return self.demand + self.net_charge * (self.case.each("score") == "consumption")

    def not_clean(self, grid_cfe: Array) -> Array:
        blend_used = (self.blend_output - self.blend_excess).clip(min=0)
        return (1 - grid_cfe) * self.imports + self.of_blends(blend_used * self.blends.fossil_share)

    def target_base(self) -> Array:
        """The MWh of which the target asks a share, periods by buyers."""
        weighted = self.case.emission_weight * self.demand
        return self._by_matching(self.scored, self.demand, weighted)

    def match(self, grid_cfe: Array) -> Array:
        """The figure that must reach the target, periods by buyers. Infinite where none applies."""
        weighted = self.case.emission_weight * (self.generation - self.net_charge)
        part = self._by_matching(self.not_clean(grid_cfe), self.generation, weighted)
        base = self.target_base()
        share = np.divide(part, base, np.zeros_like(base), where=base > 0)
        share = np.where(self.case.each("matching") == "hourly", 1 - share, share)
        return np.where(base > 0, share, np.inf)

    def miss(self, grid_cfe: Array, target: Array | None = None) -> Array:
        """By how much the target is missed, periods by buyers. 0 where it is met."""
        target = self.case.each("target") if target is None else target
        return (target - self.match(grid_cfe)).clip(min=0)

    def overlap(self) -> tuple[Array, Array]:
        """The charge, and the discharge, of each store that cancel in its level within the hour."""
        storage = self.portfolio.network.storage_units
        round_trip = storage.hourly("efficiency_store") * storage.hourly("efficiency_dispatch")
        discharged = np.minimum(self.portfolio.charge * round_trip, self.portfolio.discharge)
        charged = np.divide(discharged, round_trip, np.zeros_like(discharged), where=round_trip > 0)
        return charged, discharged

    def _by_matching(self, hourly: Array, annual: Array, emissions: Array) -> Array:
        matching = self.case.each("matching")
        kinds = [matching == kind for kind in ("hourly", "annual", "emissions")]
        return self.case.periods.energy(np.select(kinds, [hourly, annual, emissions]))


def buyer_hours_of(case: Case, buyers: Buyers, solution: Solution) -> BuyerHours:
    def value(variable: Variable | None) -> Array:
        if variable is None:
            return np.zeros_like(case.demand_mw)
        return solution.value(variable.name).values

    flows = (
        buyers.shift,
        buyers.transfer,
        buyers.imports,
        buyers.clean_excess,
        buyers.blend_excess,
    )
    portfolio = operation_of(buyers.portfolio, solution)
    return BuyerHours(case, portfolio, buyers.blends, *map(value, flows))
