"""Which units a global constraint counts, and by how much."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import doubt, suggest
from wattsweep.models.network.adjustment_keys import Adjustment, selectors
from wattsweep.models.network.attributes import LIMIT_TYPES
from wattsweep.models.network.network import PLANT, Array, Mask, Network, Units
from wattsweep.models.network.prepare.emissions import of_carrier, primary_energy

ENERGY_LIMITS = ("primary_energy", "operational_limit")
_KNOWN = (*LIMIT_TYPES, "bus_capacity_limit")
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


def emission_limits(limits: pd.DataFrame) -> pd.Index:
    on_co2 = (limits["type"] == "primary_energy") & (limits["carrier_attribute"] == "co2_emissions")
    return limits.index[on_co2 & np.isfinite(limits["constant"])]


def without_unknown_limits(network: Network) -> Network:
    limits = network.global_constraints
    doubt_unknown_limits(limits)
    return replace(network, global_constraints=limits[limits["type"].isin(_KNOWN)])


def doubt_unknown_limits(limits: pd.DataFrame) -> None:
    """PyPSA passes over a type that it does not know, so the limit would not hold."""
    unknown = limits[~limits["type"].isin([*_KNOWN, ""]) & np.isfinite(limits["constant"])]
    for name, kind in zip(unknown.index.get_level_values(-1), unknown["type"], strict=True):
        doubt(
            f"PyPSA has no global constraint of type '{kind}', so {name} would not hold. "
            f"{suggest(kind, LIMIT_TYPES)} Mend its type, or lift it.",
            ("replace", "constant", name),
            "inf",
        )


def refuse_limits_of_the_whole(whole: Network, part: Network, changes: list[Adjustment]) -> None:
    """Only the user knows how much of a shared limit falls to a part."""
    if len(part.buses) == len(whole.buses):
        return
    named = selectors(changes, "constant")

    def units_counted(limit: pd.Series, network: Network) -> int:
        counted = counted_by(limit, network)
        return sum(counted.includes(name, getattr(network, name)).sum() for name in PLANT)

    for name, limit in whole.global_constraints.iterrows():
        is_given = named & {None, name, limit["carrier_attribute"], limit["bus"]}
        if is_given or not 0 < abs(limit["constant"]) < np.inf:
            continue
        if 0 < units_counted(limit, part) < units_counted(limit, whole):
            inside, total = (each.demand_mw()[:, each.electric].sum() for each in (part, whole))
            doubt(
                f"The global constraint {name} ({limit['constant']:g}) is for the whole network, "
                "and model.buses keeps only a part. Say how much of it falls to that part.",
                ("scale", "constant", str(name)),
                hint=f"a factor; the part has {inside / (total or 1):.3g} of the load",
            )
