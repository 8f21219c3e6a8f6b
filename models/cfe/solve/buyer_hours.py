"""The buyers' solved hours, as plain arrays."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.cfe.formulation.buyers import Blends, Buyers
from wattsweep.models.cfe.prepare.case import Case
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
    imports: Array
    clean_excess: Array
    blend_excess: Array
    """Snapshots by blends."""

    def of_generators(self, values: Array) -> Array:
        return values @ incidence(
            self.portfolio.network.generators["bus"], self.case.candidates.buses
        )

    def of_storage(self, values: Array) -> Array:
        return values @ incidence(
            self.portfolio.network.storage_units["bus"], self.case.candidates.buses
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


def buyer_hours_of(case: Case, buyers: Buyers, solution: Solution) -> BuyerHours:
    return BuyerHours(
        case,
        operation_of(buyers.portfolio, solution),
        buyers.blends,
        *(solution.value(name).values for name in ("shift", "import", "excess", "blend_excess")),
    )
