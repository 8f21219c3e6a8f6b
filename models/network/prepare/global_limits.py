"""Which units a global constraint counts, and by how much."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.network.network import PLANT, Array, Mask, Network, Units
from wattsweep.models.network.prepare.emissions import of_carrier, primary_energy

ENERGY_LIMITS = ("primary_energy", "operational_limit")
CYCLIC = {"storage_units": "cyclic_state_of_charge", "stores": "e_cyclic"}


@dataclass(frozen=True)
class Counted:
    """Factors on what the units do, 0 for those that are left out. Mappings are by component."""

    output: Array | None
    """Per MWh, snapshots by generators."""
    depletion: dict[str, Array]
    """Per MWh by which storage ends below its initial level."""
    capacity: dict[str, Array]

    def includes(self, component: str, units: Units) -> Mask:
        factors = self.capacity.get(component, self.depletion.get(component))
        if component == "generators" and self.output is not None:
            factors = abs(self.output).max(axis=0)
        return np.zeros(len(units), bool) if factors is None else factors != 0


def counted_by(limit: pd.Series, network: Network) -> Counted:
    if limit["type"] not in ENERGY_LIMITS:
        capacity = {name: _per_capacity(limit, name, getattr(network, name)) for name in PLANT}
        return Counted(None, {}, capacity)
    label, generators = limit["carrier_attribute"], network.generators
    is_primary = limit["type"] == "primary_energy"
    depletion = {}
    for component, cyclic in CYCLIC.items():
        units = getattr(network, component)
        factor = of_carrier(network, units, label) if is_primary else units["carrier"] == label
        depletion[component] = factor * ~units[cyclic] / units["sign"]
    if is_primary:
        return Counted(primary_energy(network, label), depletion, {})
    return Counted(((generators["carrier"] == label) / generators["sign"])[None], depletion, {})


def _per_capacity(limit: pd.Series, component: str, units: Units) -> Array:
    kind, label = limit["type"], limit["carrier_attribute"]
    if kind.startswith("transmission"):
        if component not in ("lines", "links"):
            return np.zeros(len(units))
        carriers = [each.strip() for each in re.sub(r"[\[\]()]", "", label).split(",")]
        chosen = units.table["carrier"].isin(carriers).to_numpy() & units.extendable
        if component == "links":
            chosen &= ~units["is_process"]
        per_mw = units["length"] if "volume" in kind else units["annual_cost"] - units["fom_cost"]
        return np.where(chosen, per_mw, 0.0)
    chosen = (units["carrier"] == label) & units.extendable & (component != "transformers")
    if limit["bus"]:
        chosen &= units[units.bus_columns[0]] == limit["bus"]
    if kind == "bus_capacity_limit":
        chosen &= "bus" in units.table
    return chosen / abs(np.asarray(units.table.get("sign", 1.0)))


def is_counted(network: Network, component: str) -> Mask:
    """The units that any global constraint counts."""
    units = getattr(network, component)
    counted = np.zeros(len(units), bool)
    for _, limit in network.global_constraints.iterrows():
        counted |= counted_by(limit, network).includes(component, units)
    return counted


def without_idle_limits(network: Network) -> Network:
    """As in PyPSA, a constraint that counts no unit is left out, whatever it asks."""

    def acts(limit: pd.Series) -> bool:
        counted = counted_by(limit, network)
        has_units = any(counted.includes(name, getattr(network, name)).any() for name in PLANT)
        return has_units and bool(np.isfinite(limit["constant"]))

    limits = network.global_constraints
    if limits.empty:
        return network
    return replace(network, global_constraints=limits[limits.apply(acts, axis=1)])
