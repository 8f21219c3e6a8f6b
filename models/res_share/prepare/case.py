"""From inputs and parameters to the system that a scenario solves, or to what does not fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.interface import Inputs
from wattsweep.models.network.adjustment_keys import adjustments
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import PLANT, Array, Mask, Network
from wattsweep.models.network.prepare.checks import check_network
from wattsweep.models.network.prepare.chosen_buses import with_electricity_buses
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.prepare.unknown_carriers import (
    perhaps_renewable,
    refuse_unknown_emissions,
    refuse_unknown_renewables,
)
from wattsweep.models.network.regions import buses_of, groupings, region_of_each, regions_of
from wattsweep.models.network.stock import Stock, stock_of
from wattsweep.models.notes import warn
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.prepare.link_roles import with_link_roles
from wattsweep.models.res_share.prepare.prosumers import (
    check_load_shares,
    check_prosumers,
    with_prosumers,
)
from wattsweep.models.res_share.prepare.roles import (
    PROSUMER,
    VEHICLES,
    has_role,
    with_roles,
    without_roles,
)
from wattsweep.models.res_share.prepare.stages import sizes_of, with_lost_load, with_sizes
from wattsweep.models.res_share.prepare.vehicles import with_fleets
from wattsweep.models.res_share.reader.modules import PER_MW, ModuleData

_MODULES = ("reserves", "prosumers", "ev")
_NEEDED_BY = {
    "reserves": ("reserve_factor",),
    "prosumers": ("prosumer_load_share", "min_self_generation_share"),
    "ev": ("ev_charging", "vehicle_factor", "v2g_share"),
}
_DEFAULTS = {name: each.default for name, each in ResShareParameters.model_fields.items()}


@dataclass(frozen=True)
class Case:
    """`network` holds the prosumers' plant and the vehicles. A module that is off is None."""

    params: ResShareParameters
    network: Network
    products: ModuleData | None
    prosumers: ModuleData | None
    stock: Stock

    @cached_property
    def shares(self) -> Array:
        """By bus, and 0 where it carries no electricity. A bus's own outranks its country's."""
        network, params = self.network, self.params
        shares = np.full(len(network.buses), params.share)
        regions = regions_of(network) if params.bus_share else {}
        given = [(regions.get(name, [name]), share) for name, share in params.bus_share.items()]
        for buses, share in sorted(given, key=lambda each: -len(each[0])):
            shares[network.buses.isin(buses)] = share
        return shares * network.electric

    @cached_property
    def follows_share(self) -> Mask:
        """The buses that `bus_share` leaves to `share`."""
        regions = regions_of(self.network) if self.params.bus_share else {}
        named = [bus for name in self.params.bus_share for bus in regions.get(name, [name])]
        return ~self.network.buses.isin(named)

    @cached_property
    def region_of(self) -> pd.Series:
        """For each electricity bus, the region that meets one target."""
        scope = self.params.scope
        if scope == "system":
            return pd.Series(scope, self.network.buses[self.network.electric], dtype=object)
        return region_of_each(self.network, scope)

    @property
    def theta(self) -> Array:
        """By bus, the part of the losses that renewables must cover. None with no target."""
        if self.params.loss_coverage != "complete":
            return self.shares * (self.params.loss_coverage == "proportionate")
        with_target = self.region_of[self.shares[self.network.electric] > 0]
        return self.network.buses.isin(self.region_of.index[self.region_of.isin(with_target)]) * 1.0

    @property
    def counts_link_losses(self) -> bool:
        """DIETER's rules leave them out, which rewards sending a surplus round in a circle."""
        return self.params.loss_coverage == "complete"

    @property
    def knows_renewables(self) -> bool:
        return self.params.renewable_carriers is not None or not perhaps_renewable(self.network)

    @property
    def driving_mw(self) -> Array:
        """Snapshots by buses."""
        units = self.network.storage_units
        drained = -units.hourly("inflow") * has_role(units, VEHICLES)
        return self.network.at_buses(drained, units["bus"])

    @property
    def demand_mwh(self) -> Array:
        """Load plus driving, by bus. It is all of D unless links convert electricity."""
        demand_mw = self.network.demand_mw() * self.network.electric + self.driving_mw
        return self.network.clock.energy_weight_h @ demand_mw


def check_parameters(params: ResShareParameters, inputs: Inputs) -> None:
    """Raises what `prepare_case` would, and is quick for all but the first of like scenarios."""
    files = (inputs["network"], *(inputs.get(name) for name in _MODULES))
    choices = (params.scope, tuple(params.bus_share), params.electricity_buses)
    key = (*map(id, files), *choices, params.renewable_carriers, _wants_share(params))
    # The modules are kept with the answer, so that no other object can take their ids.
    _, network, modules = once(files[0], key, lambda: (files[1:], *_with_modules(params, inputs)))
    if "prosumers" in modules:
        check_load_shares(modules["prosumers"], params.prosumer_load_share)
    check_network(network, params, counts="renewable")
    window = (params.first_hour, params.hours, params.step_hours) if params.ev else ()
    replaced = [change.key for change in adjustments({}, params.replace)]
    switches = (params.vehicle_factor > 0, params.co2_cap_t is None, params.blends)
    once(network, (params.buses, window, switches, *replaced), lambda: _try(params, inputs))
    if params.discount_rate != _DEFAULTS["discount_rate"] and not any(
        key.startswith(("model.replace.total_capital_cost", "model.replace.overnight_cost"))
        for key in replaced
    ):
        once(network, "discount_rate", lambda: _refuse_idle_discount_rate(network))
    for name, keys in _NEEDED_BY.items():
        for option in () if name in modules else keys:
            if getattr(params, option) != _DEFAULTS[option]:
                warn(f"model.{option} changes nothing without model.{name}=true.")


def _try(params: ResShareParameters, inputs: Inputs) -> None:
    prepare_case(params, inputs)


def _with_modules(
    params: ResShareParameters, inputs: Inputs
) -> tuple[Network, dict[str, ModuleData]]:
    """Prosumers' plant joins the network first, so that `scale` reaches it by its carrier."""
    network = without_roles(inputs["network"])
    modules: dict[str, ModuleData] = {
        name: inputs[name].spelled_like(bus=network.buses, pv_profile=network.generators.names)
        for name in _MODULES
        if name in inputs
    }
    _check(params, with_electricity_buses(network, params.electricity_buses), modules)
    if "prosumers" in modules:
        network = with_prosumers(network, modules["prosumers"])
    return network, modules


def prepare_case(
    params: ResShareParameters, inputs: Inputs, handed_on: pd.DataFrame | None = None
) -> Case:
    """Raises `InputError` where the parameters and the files do not fit each other."""
    network, modules = _with_modules(params, inputs)
    if "prosumers" in modules:
        check_load_shares(modules["prosumers"], params.prosumer_load_share)
        modules["prosumers"] = modules["prosumers"].overridden(
            load_share=params.prosumer_load_share,
            min_self_generation_share=params.min_self_generation_share,
        )
    extras = {name: values for each in modules.values() for name, values in each.series.items()}
    network = with_link_roles(with_roles(prepared(replace(network, extras=extras), params)))
    if not any(len(getattr(network, name)) for name in PLANT):
        raise InputError("The network, or its part in model.buses, has no plant to meet a load.")
    stock = stock_of(
        sizes_of(network), handed_on, params.planning_year, params.capacities == "fixed"
    )
    if params.capacities or params.planning_year is not None:
        network = with_sizes(network, stock.sizes)
    if params.lost_load_cost is not None:
        network = with_lost_load(network, params.lost_load_cost)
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
    _refuse_what_is_unknown(network, params)
    return Case(params, network, kept.get("reserves"), kept.get("prosumers"), stock)


def _check(params: ResShareParameters, network: Network, modules: dict[str, ModuleData]) -> None:
    problems, buses = Problems(), network.buses
    for name in sorted(params.bus_share):
        with problems.gathered():
            buses_of(network, name, f"model.bus_share.{name}")
    if params.scope not in (scopes := ["bus", "system", *groupings(network)]):
        problems.add(
            f"model.scope: the buses have no column {params.scope} that groups them. "
            + suggest(params.scope, scopes)
        )
    buses = buses[network.electric]
    for module in modules.values():
        for bus, place in zip(module["bus"], module["place"], strict=True):
            if bus not in buses:
                problems.add(f"{place}, column bus: no bus {bus}. {suggest(bus, buses)}")
    parts = (network.generators, network.storage_units, network.stores)
    has_renewables = any(units["renewable"].any() for units in parts)
    has_renewables |= bool(network.carriers["renewable"].any())
    if params.renewable_carriers is not None:
        has_renewables = bool(params.renewable_carriers)
    if _wants_share(params) and not (has_renewables or params.prosumers):
        problems.add(
            "The network marks no carrier as renewable, so no share above 0 can be reached. List "
            "them in model.renewable_carriers, or give the carriers a column renewable."
        )
    if "prosumers" in modules:
        check_prosumers(network, modules["prosumers"], problems)
    if "reserves" in modules:
        _check_carriers(network, modules["reserves"], problems)
    problems.raise_any()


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


def _refuse_what_is_unknown(network: Network, params: ResShareParameters) -> None:
    if params.co2_cap_t is not None:
        refuse_unknown_emissions(network, "model.co2_cap_t")
    if _wants_share(params) and params.renewable_carriers is None:
        refuse_unknown_renewables(network)


def _refuse_idle_discount_rate(network: Network) -> None:
    parts = (getattr(network, name).table for name in PLANT)
    if not any(
        ((table["total_capital_cost"] > 0) | (table["overnight_cost"] > 0))[
            table["discount_rate"].isna()
        ].any()
        for table in parts
    ):
        raise InputError(
            "model.discount_rate would change nothing, since the network's capital costs are "
            "annuities already, or have rates of their own. Set model.scale.capital_cost."
        )


def _wants_share(params: ResShareParameters) -> bool:
    return max([params.share, *params.bus_share.values()]) > 0
