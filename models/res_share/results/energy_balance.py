"""Where each bus's energy comes from and goes, in the terms of the share constraint."""

import numpy as np

from wattsweep.models.network.network import Array, Units, link_ends
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.res_share.prepare import roles
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.roles import has_role
from wattsweep.models.res_share.solve.storage_cycling import Schedule


def curtailed_mw(operation: Operation) -> Array:
    """Unused output of renewable plant that follows a profile, snapshots by generators."""
    generators = operation.network.generators
    available = generators.hourly("p_max_pu")
    variable = has_role(generators, roles.RENEWABLE, roles.PROSUMER) & (np.ptp(available, 0) > 0)
    return (available * operation.generator_mw - operation.output).clip(min=0) * variable


def hourly_terms(case: Case, schedule: Schedule, called_mw: Array) -> dict[str, Array]:
    """Each in MW, snapshots by electricity buses."""
    actual = schedule.operation
    network = actual.network
    generators, storage, stores = network.generators, network.storage_units, network.stores

    def at_buses(units: Units, values: Array, *wanted: str) -> Array:
        counts = has_role(units, *wanted) if wanted else 1.0
        return network.at_buses(values * counts, units["bus"])

    def linked(role: str) -> Array:
        return actual.fed_by_links(has_role(network.links, role).astype(float))

    # Stores at an electricity bus, and links to a bus that only stores.
    fed = at_buses(stores, actual.store_output.clip(min=0), roles.STORAGE)
    drawn = at_buses(stores, (-actual.store_output).clip(min=0), roles.STORAGE)
    for bus, factor in link_ends(network.links):
        flow = actual.link_flow * factor * has_role(network.links, roles.STORAGE)
        fed = fed + network.at_buses(flow.clip(min=0), bus)
        drawn = drawn + network.at_buses((-flow).clip(min=0), bus)
    own_discharge = actual.discharge - (returned := _returned_mw(actual))
    fed = fed + at_buses(storage, returned)
    drawn = drawn + at_buses(storage, actual.charge, roles.RESERVOIR, roles.OTHER)
    link_loss = actual.link_flow * roles.link_loss_share(network) * case.counts_link_losses
    terms = {
        "renewable_output": at_buses(generators, actual.output, roles.RENEWABLE)
        + linked(roles.RENEWABLE),
        "reservoir_discharge": at_buses(storage, own_discharge, roles.RESERVOIR)
        + at_buses(stores, actual.store_output, roles.RESERVOIR),
        "prosumer_pv": at_buses(generators, actual.output, roles.PROSUMER)
        - at_buses(storage, actual.charge, roles.PROSUMER),
        "prosumer_discharge": at_buses(storage, actual.discharge, roles.PROSUMER),
        "load": network.demand_mw(),
        "driving": case.driving_mw,
        "charge": at_buses(storage, actual.charge, roles.STORAGE) + drawn,
        "discharge": at_buses(storage, actual.discharge, roles.STORAGE) + fed,
        "scheduled_charge": at_buses(storage, schedule.charge, roles.STORAGE) + drawn,
        "scheduled_discharge": at_buses(storage, schedule.discharge, roles.STORAGE) + fed,
        "ev_charge": at_buses(storage, actual.charge, roles.VEHICLES),
        "ev_discharge": at_buses(storage, actual.discharge, roles.VEHICLES),
        "other_output": at_buses(generators, actual.output, roles.OTHER)
        + linked(roles.OTHER)
        + at_buses(storage, own_discharge, roles.OTHER)
        + at_buses(stores, actual.store_output, roles.OTHER),
        "unserved": at_buses(generators, actual.output * generators["sheds_load"]),
        "reservoir_charge": at_buses(storage, actual.charge, roles.RESERVOIR),
        "net_import": linked(roles.LINK) + actual.fed_by_lines(),
        "link_loss": network.at_buses(link_loss, network.links["bus0"]),
        "conversion": -linked(roles.CONVERSION),
        "called_reserves": called_mw,
        "curtailed": at_buses(generators, curtailed_mw(actual)),
        "cycling_loss": at_buses(storage, schedule.burnt_mw, roles.STORAGE, roles.VEHICLES),
    }
    electric = network.electric
    return {name: values[:, electric] for name, values in terms.items()}


def _returned_mw(operation: Operation) -> Array:
    """What storage with energy of its own gives back of its charge, spread over its discharge."""
    weight = operation.network.clock.energy_weight_h
    comes_back = operation.charge * roles.returned_share(operation.network.storage_units)
    discharged = weight @ operation.discharge
    part = weight @ comes_back / np.where(discharged > 0, discharged, np.inf)
    return np.where(discharged > 0, operation.discharge * part, comes_back)


def yearly_terms(case: Case, hourly: dict[str, Array]) -> dict[str, Array]:
    """Each in MWh by bus, with R as `renewable`, D as `demand` and L as `loss`."""
    year = {name: case.network.clock.energy_weight_h @ each for name, each in hourly.items()}
    basis = "scheduled_" if case.params.loss_basis == "scheduled" else ""
    year["storage_loss"] = year[f"{basis}charge"] - year[f"{basis}discharge"]
    year["ev_loss"] = year["ev_charge"] - year["ev_discharge"] - year["driving"]
    year["renewable"] = year["renewable_output"] + year["reservoir_discharge"]
    year["renewable"] += year["prosumer_pv"] + year["prosumer_discharge"]
    year["demand"] = year["load"] + year["driving"] + year["conversion"]
    year["loss"] = year["storage_loss"] + year["ev_loss"] + year["link_loss"]
    shares, theta = (each[case.network.electric] for each in (case.shares, case.theta))
    year["required"] = shares * year["demand"] + theta * year["loss"]
    return year
