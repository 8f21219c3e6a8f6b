"""From inputs and parameters to the system that a scenario solves, or to what does not fit."""

from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.inputs.headers import name_key
from wattsweep.models.interface import Inputs
from wattsweep.models.network.network import Array, Network, incidence
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.notes import warn
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.prepare.prosumers import check_prosumers, with_prosumers
from wattsweep.models.res_share.prepare.roles import (
    PROSUMER,
    RESERVOIR,
    VEHICLES,
    has_role,
    with_roles,
)
from wattsweep.models.res_share.prepare.vehicles import with_fleets
from wattsweep.models.res_share.reader.modules import PER_MW, ModuleData

_MODULES = ("reserves", "prosumers", "ev")
_NEEDED_BY = {
    "reserves": ("reserve_factor",),
    "prosumers": ("prosumer_load_share", "min_self_generation_share"),
    "ev": ("ev_charging", "vehicle_factor", "v2g_share"),
}


@dataclass(frozen=True)
class Case:
    """`network` holds the prosumers' plant and the vehicles. A module that is off is None."""

    params: ResShareParameters
    network: Network
    products: ModuleData | None
    prosumers: ModuleData | None

    @property
    def shares(self) -> Array:
        """By bus."""
        params = self.params
        return np.array([params.bus_share.get(bus, params.share) for bus in self.network.buses])

    @property
    def theta(self) -> Array:
        """By bus, the part of the losses that renewables must cover."""
        fixed = {"zero": 0.0, "complete": 1.0}.get(self.params.loss_coverage)
        return self.shares if fixed is None else np.full(len(self.network.buses), fixed)

    @property
    def driving_mw(self) -> Array:
        """Snapshots by buses."""
        units = self.network.storage_units
        drained = -units.hourly("inflow") * has_role(units, VEHICLES)
        return drained @ incidence(units["bus"], self.network.buses)

    @property
    def demand_mwh(self) -> Array:
        """D, by bus."""
        return self.network.clock.energy_weight_h @ (self.network.demand_mw() + self.driving_mw)


def prepare_case(params: ResShareParameters, inputs: Inputs) -> Case:
    """Raises `InputError` where the parameters and the files do not fit each other."""
    network = with_roles(inputs["network"])
    modules: dict[str, ModuleData] = {
        name: inputs[name].spelled_like(bus=network.buses, pv_profile=network.generators.names)
        for name in _MODULES
        if name in inputs
    }
    if "prosumers" in modules:
        modules["prosumers"] = modules["prosumers"].overridden(
            load_share=params.prosumer_load_share,
            min_self_generation_share=params.min_self_generation_share,
        )
    _check(params, network, modules)

    # Prosumers' plant comes first, so that `scale` reaches it by its carrier.
    if "prosumers" in modules:
        network = with_prosumers(network, modules["prosumers"])
    extras = {name: values for each in modules.values() for name, values in each.series.items()}
    network = prepared(replace(network, extras=extras), params)
    kept = {}
    for name, module in modules.items():
        windowed = replace(module, series={key: network.extras[key] for key in module.series})
        if len(here := windowed.keep(module.rows["bus"].isin(network.buses).to_numpy())):
            kept[name] = here
        else:
            warn(f"model.{name}=true changes nothing: its file lists none of the chosen buses.")

    storage = network.storage_units
    cyclic = storage["cyclic_state_of_charge"] | has_role(storage, PROSUMER)
    network = replace(network, storage_units=storage.assign(cyclic_state_of_charge=cyclic))
    if "ev" in kept:
        network = with_fleets(network, kept["ev"], params)
    _warn_of_pumping_reservoirs(network)
    return Case(params, network, kept.get("reserves"), kept.get("prosumers"))


def _check(params: ResShareParameters, network: Network, modules: dict[str, ModuleData]) -> None:
    problems, buses = Problems(), network.buses
    for bus in sorted(params.bus_share.keys() - set(buses)):
        problems.add(f"model.bus_share.{bus}: no bus {bus}. {suggest(bus, buses)}")
    for module in modules.values():
        for bus, place in zip(module["bus"], module["place"], strict=True):
            if bus not in buses:
                problems.add(f"{place}, column bus: no bus {bus}. {suggest(bus, buses)}")
    if max([params.share, *params.bus_share.values()]) > 0 and not (
        network.carriers["renewable"].any() or params.prosumers
    ):
        problems.add(
            "carriers.csv marks no carrier as renewable, so no share above 0 can be reached. "
            "Give it a column renewable, with true for wind, solar and the like."
        )
    if "prosumers" in modules:
        check_prosumers(network, modules["prosumers"], problems)
    if "reserves" in modules:
        _check_carriers(network, modules["reserves"], problems)
    problems.raise_any()
    for name, keys in _NEEDED_BY.items():
        for key in () if name in modules else keys:
            if getattr(params, key) != ResShareParameters.model_fields[key].default:
                warn(f"model.{key} changes nothing without model.{name}=true.")


def _check_carriers(network: Network, products: ModuleData, problems: Problems) -> None:
    carriers = [*network.carriers.index, *network.generators["carrier"]]
    carriers += [*network.storage_units["carrier"]]
    known = set(map(name_key, carriers))
    for column in products.rows.filter(regex=f"^{PER_MW}").columns:
        carrier = column.removeprefix(PER_MW)
        if name_key(carrier) not in known and (used := products[column] > 0).any():
            problems.add(
                f"{products['place'][used][0]}, column {column}: no carrier {carrier}. "
                + suggest(carrier, carriers)
            )


def _warn_of_pumping_reservoirs(network: Network) -> None:
    storage = network.storage_units
    pumps = has_role(storage, RESERVOIR) & (storage.hourly("p_min_pu") < 0).any(axis=0)
    if pumps.any():
        warn(
            f"{storage['place'][pumps][0]}: {storage.names[pumps][0]} has a renewable carrier and "
            "can charge, so any power that passes through it counts as renewable. Set its "
            "p_min_pu to 0, or give it a carrier that is not renewable."
        )
