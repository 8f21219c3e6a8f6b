"""From a scenario's parameters and inputs to its case."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.buyers import MARKET_SERIES
from wattsweep.models.cfe.prepare.candidates import (
    candidates_of,
)
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.case_checks import check_case
from wattsweep.models.cfe.prepare.changes import (
    catalogue_changes,
    catalogue_parameters,
    changed_demand,
    price_factor,
)
from wattsweep.models.cfe.prepare.connections import (
    Connections,
    load_shares,
    refuse_taking_more_than_all,
    with_regions,
)
from wattsweep.models.cfe.prepare.own_series import OwnData
from wattsweep.models.cfe.prepare.own_technologies import own_catalogue
from wattsweep.models.errors import Problems
from wattsweep.models.interface import Inputs
from wattsweep.models.network.prepare.scenario_network import prepared


def prepare_case(
    params: CfeParameters, inputs: Inputs, year: int | None = None, keep_all: bool = False
) -> Case:
    """Of a scenario of one year. `year` picks that calendar year from the inputs."""
    network, buyers = inputs["network"] if params.network else None, params.terms()
    grid = connections = None
    if network is not None:
        grid = prepared(network, params.of_grid())
        buyers = with_regions(buyers, grid)
        connections = Connections.of(buyers, grid)
        refuse_taking_more_than_all(connections, buyers)

    own_data = OwnData(params, inputs, buyers, None if network is None else network.clock, year)
    problems, series = Problems(), {}
    with problems.gathered():
        series["load"] = own_data.load_mw()
    for key in MARKET_SERIES:
        if any(isinstance(value, float | Path) for value in params.of_buyers(key)):
            with problems.gathered():
                series[key] = own_data.market_series(key)
    catalogues, catalogue_of = {}, {}
    for name in buyers:
        catalogue_of[name] = offer = _offer_to(name, params)
        if offer not in catalogues:
            with problems.gathered():
                own = params.has_own_technologies
                catalogues[offer] = own_catalogue(own_data, name) if own else inputs["network"]
    problems.raise_any()
    # The series ride along, so that they are cut to the window and averaged like the profiles.
    priced = {
        offer: prepared(
            replace(catalogue, extras=series),
            catalogue_parameters(params),
            catalogue_changes(params, catalogue, list(catalogues.values())),
        )
        for offer, catalogue in catalogues.items()
    }
    candidates = candidates_of(
        buyers,
        {name: priced[offer] for name, offer in catalogue_of.items()},
        None if params.has_own_technologies else connections,
        keep_all,
    )

    given = dict(candidates.extras)
    demand_mw = given.pop("load")
    if grid is not None and connections is not None:
        regional_mw = connections.total(grid.demand_mw(), grid.buses)
        demand_mw = demand_mw + regional_mw * load_shares(buyers)
    demand_mw = changed_demand(demand_mw, params, buyers)
    case = Case(
        buyers,
        grid,
        connections,
        candidates,
        demand_mw,
        given,
        is_soft=params.shortfall_penalty is not None,
        calendar=replace(candidates.clock, stamps=own_data.local(candidates.clock.stamps)),
        import_fee=np.nan_to_num(given.pop("import_fee", np.zeros_like(demand_mw))),
        price_factor=price_factor(params, buyers),
        transfer_share=params.transfer_share,
        catalogues=list(catalogues.values()),
    )
    check_case(case, params)
    return case


def _offer_to(buyer: str, params: CfeParameters) -> Hashable:
    """Equal for buyers who choose from the same plant in the same weather."""
    site = vars(params.sites()[buyer])
    return tuple(v for key, v in site.items() if key.startswith(("technologies", "profiles")))
