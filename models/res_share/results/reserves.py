"""The result tables of the reserves."""

import numpy as np
import pandas as pd

from wattsweep.models.network.formulation.flows import Flows
from wattsweep.models.network.network import Array, incidence
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.res_share.formulation.reserve_offers import Offers
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.solver.solution import Solution


def called_mw(reserves: Reserves, buses: pd.Index, solution: Solution) -> Array:
    """Up less down, snapshots by buses."""
    fed = [each.fed_mw(solution) @ incidence(each.units["bus"], buses) for each in reserves.offers]
    return np.sum(fed, axis=0)


def product_table(reserves: Reserves, operation: Operation, solution: Solution) -> pd.DataFrame:
    products, network = reserves.products, operation.network
    required = reserves.base_mw + reserves.per_mw(network.generators) @ operation.generator_mw
    required += reserves.per_mw(network.storage_units) @ operation.storage_mw
    dual = solution.dual("reserve_requirement").transpose("snapshot", ...).values
    return pd.DataFrame(
        {
            "product": products.rows.index,
            "bus": products["bus"],
            "direction": np.where(products["sign"] > 0, "up", "down"),
            "requirement_mw": required,
            "called_mwh": required
            * (network.clock.energy_weight_h @ products.series["activation"]),
            "price_per_mw_h": dual.sum(axis=0) / network.clock.cost_weight_h.sum(),
        }
    )


def provision_table(
    reserves: Reserves, generators: Flows, operation: Operation, solution: Solution
) -> pd.DataFrame:
    """Generators that share a variable hold its reserves in proportion to their available range."""
    units, storage = generators.units, operation.network.storage_units
    weight = generators.clock.energy_weight_h
    room = (units.hourly("p_max_pu") - units.hourly("p_min_pu")) * operation.generator_mw
    pooled = room @ (generators.pool_of[:, None] == generators.pool_of)
    part = np.divide(room, pooled, np.zeros_like(room), where=pooled > 0)

    def rows(
        offers: Offers, way: str, names: pd.Index, pool_of: np.ndarray, part: Array
    ) -> pd.DataFrame:
        offer, unit = np.nonzero(offers.unit_of[:, None] == pool_of)
        held = offers.held_mw(solution)[:, offer] * part[:, unit]
        return pd.DataFrame(
            {
                "product": reserves.products.rows.index[offers.product_of[offer]],
                "technology": names[unit],
                "flow": way,
                "mean_mw": weight @ held / weight.sum(),
                "called_mwh": weight @ (held * abs(offers.fed[:, offer])),
            }
        )

    unpooled = (storage.names, np.arange(len(storage)), np.ones_like(operation.charge))
    frames = [
        rows(reserves.generation, "output", units.names, generators.pool_of, part),
        rows(reserves.discharge, "discharge", *unpooled),
        rows(reserves.charge, "charge", *unpooled),
    ]
    return pd.concat(frames, ignore_index=True)
