"""The yearly sums that the renewable share is made of."""

from dataclasses import dataclass

import linopy
import numpy as np
import xarray as xr

from wattsweep.models.network.formulation.expressions import labelled, total_by
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.res_share.prepare import roles
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.roles import has_role

_Part = tuple[linopy.Variable, Array, np.ndarray]
"""A variable, the factor on each of its columns, and each column's bus."""


@dataclass(frozen=True)
class YearlyEnergy:
    """Each in MWh a year, by region."""

    renewable_output: linopy.LinearExpression
    reservoir_discharge: linopy.LinearExpression
    prosumer_supply: linopy.LinearExpression
    storage_net_charge: linopy.LinearExpression
    vehicle_net_charge: linopy.LinearExpression
    load: xr.DataArray
    driving: xr.DataArray


def yearly_energy(system: System, case: Case, reserves: Reserves | None) -> YearlyEnergy:
    generators, storage, network = system.generators, system.storage, system.network
    regions, weight = network.buses, network.clock.energy_weight_h

    def yearly(*parts: _Part) -> linopy.LinearExpression:
        weighted = [
            (variable, weight[:, None] * factor, regions.get_indexer(bus))
            for variable, factor, bus in parts
        ]
        return total_by(weighted, regions)

    def output(role: str) -> _Part:
        units, first = generators.units, generators.first
        return generators.flow, 1.0 * has_role(units, role)[first], units["bus"][first]

    def stored(flow: linopy.Variable, role: str, sign: float = 1.0) -> _Part:
        return flow, sign * has_role(storage.units, role), storage.units["bus"]

    def net_charge(role: str, sign: float = 1.0) -> list[_Part]:
        return [stored(storage.charge, role, sign), stored(storage.discharge, role, -sign)]

    called: list[_Part] = []
    if reserves is not None and case.params.loss_basis == "scheduled":
        for offers in (reserves.discharge, reserves.charge):
            counts = has_role(storage.units, roles.STORAGE)[offers.unit_of]
            called.append((offers.held, offers.fed * counts, storage.units["bus"][offers.unit_of]))
    return YearlyEnergy(
        renewable_output=yearly(output(roles.RENEWABLE)),
        reservoir_discharge=yearly(stored(storage.discharge, roles.RESERVOIR)),
        prosumer_supply=yearly(output(roles.PROSUMER), *net_charge(roles.PROSUMER, -1.0)),
        storage_net_charge=yearly(*net_charge(roles.STORAGE), *called),
        vehicle_net_charge=yearly(*net_charge(roles.VEHICLES)),
        load=labelled(weight @ network.demand_mw(), regions),
        driving=labelled(weight @ case.driving_mw, regions),
    )
