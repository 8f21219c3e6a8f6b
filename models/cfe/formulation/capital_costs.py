"""The candidates' capital costs, which a sample can change without a new build of the LP."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wattsweep.models.cfe.prepare.candidates import available_mwh
from wattsweep.models.lp.linear import Linear, added_up
from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network, Units

_COMPONENTS = ("generators", "storage_units")
_COLUMNS = [
    *("annual_cost", "energy_capital_cost", "charge_annual_cost", "strike"),
    # What the first of those was worked out from.
    *("capital_cost", "total_capital_cost", "overnight_cost", "annual_fixed_costs", "fom_cost"),
    *("lifetime", "discount_rate"),
]


def capital_costs(
    portfolio: System, output_mwh: Array | None = None
) -> Iterator[tuple[Capacity, Array]]:
    """Each capacity that the buyers choose, with its yearly cost by unit, strikes included.

    They are paid on `output_mwh` a MW, by default that of the portfolio's own year.
    """
    storage, units = portfolio.storage, portfolio.network.storage_units
    generators = portfolio.network.generators
    output_mwh = available_mwh(portfolio.network) if output_mwh is None else output_mwh
    strike_cost = np.nan_to_num(generators["strike"]) * output_mwh
    yield portfolio.generators.capacity, generators["annual_cost"] + strike_cost
    yield storage.power, units["annual_cost"]
    yield storage.free_energy, units["energy_capital_cost"]
    if storage.charger is not None:
        yield storage.charger, units["charge_annual_cost"]


def capital_cost(portfolio: System) -> Linear:
    return added_up(cost_of(size, size.added, cost) for size, cost in capital_costs(portfolio))


def cost_of(size: Capacity, added: Linear, per_unit: Array) -> Linear:
    """A unit that has no such size may have no cost for it."""
    return (added * np.where(size.can_grow, per_unit, 0.0)).total()


def with_only_signs_of_capital_costs(candidates: Network) -> Network:
    """Whether a cost is 0 or blank shapes the LP, and its size does not."""

    def signs(_: str, units: Units) -> Units:
        return units.assign(**{name: np.sign(units[name]) for name in _columns(units)})

    return replace(candidates.with_each(signs, _COMPONENTS), extras={})


def with_capital_costs_of(network: Network, source: Network) -> Network:
    def taken(component: str, units: Units) -> Units:
        table = getattr(source, component).table.loc[units.names]
        return units.assign(**{name: table[name].to_numpy() for name in _columns(units)})

    return network.with_each(taken, _COMPONENTS)


def _columns(units: Units) -> list[str]:
    return [name for name in _COLUMNS if name in units.table]
