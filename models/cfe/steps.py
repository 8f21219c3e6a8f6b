"""Which other solves a scenario stands on, so that none is done twice."""

from collections.abc import Mapping
from pathlib import Path

from wattsweep.models.cfe import outputs
from wattsweep.models.cfe.parameters import MARKET_SERIES, CfeParameters
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source
from wattsweep.models.network.parameters import Factors, NetworkParameters
from wattsweep.models.network.sources import network_source

REPLAY_PENALTY = 10_000.0
"""Per MWh short of the target: high enough that a fixed portfolio does all that it can."""
_BUYERS_ONLY = "p_nom_max_cfe"


class CfeReference(Model[NetworkParameters]):
    """Least-cost expansion and dispatch of the grid with no buyer."""

    name = "cfe_reference"
    version = 3
    parameters = NetworkParameters
    metrics = outputs.REFERENCE_METRICS
    tables = outputs.REFERENCE_TABLES

    def sources(self, params: NetworkParameters) -> Mapping[str, Source]:
        assert params.network is not None
        return {"network": network_source(params.network, params)}

    def check(self, params: NetworkParameters, inputs: Inputs) -> None:
        from wattsweep.models.network.prepare.checks import check_network

        check_network(inputs["network"], params)

    def effort(self, params: NetworkParameters, inputs: Inputs) -> Effort:
        from wattsweep.models.network.solve_estimate import forecast

        return forecast(inputs["network"], params)

    def solve(self, params: NetworkParameters, context: Context) -> Result:
        from wattsweep.models.cfe.results.reference_grid import reference_result
        from wattsweep.models.cfe.solve.reference_grid import solve_reference
        from wattsweep.models.network.prepare.scenario_network import prepared

        network = prepared(context.inputs["network"], params)
        return reference_result(solve_reference(network, context.solver))


def needs_reference(params: CfeParameters) -> bool:
    refers = isinstance(params.price, str) or isinstance(params.grid_cfe, str)
    leaves_potential = params.limit_potential and params.technologies is None
    refers |= params.market == "coupled" or params.lacks_emission_weights
    return params.network is not None and (refers or leaves_potential)


def reference_of(params: CfeParameters) -> NetworkParameters:
    replace = {column: new for column, new in params.replace.items() if column != _BUYERS_ONLY}
    return params.subset(NetworkParameters, scale=_effective(params.scale), replace=replace)


def _effective(scale: Factors) -> Factors:
    kept: Factors = {}
    for column, factors in scale.items():
        if isinstance(factors, dict):
            factors = {selector: factor for selector, factor in factors.items() if factor != 1}
        if factors not in (1, {}) and column != _BUYERS_ONLY:
            kept[column] = factors
    return kept


def plainest(params: CfeParameters) -> CfeParameters:
    """The same scenario with defaults for the parameters that play no part in it."""
    idle = ["price" if params.market == "coupled" else "grid_invests"]
    if not params.buyers and params.matching == "none":
        idle += ["target", "palette", "excess_limit", "grid_charging", "limit_potential"]
        idle += ["score", "target_period"]
    fields = CfeParameters.model_fields
    changes = {name: fields[name].default for name in idle}
    is_plain = all(getattr(params, name) == default for name, default in changes.items())
    return params if is_plain else params.changed(**changes)


def chosen_under(params: CfeParameters) -> CfeParameters | None:
    """The scenario whose portfolio is replayed, or whose optimum is explored around."""
    if params.replay is None and params.explore is None:
        return None
    return params.changed(replay=None, explore=None, keep_hours=True)


def run_under(params: CfeParameters) -> CfeParameters:
    """The conditions of the solve itself: the scenario's own, or those of its replay."""
    if params.replay is None:
        return params
    changes = params.replay.model_dump(exclude_none=True)
    # A replay's file has its own years, and to name one with prices is to ask for them.
    changes |= {f"{key}_year": None for key in ("profiles", *MARKET_SERIES) if key in changes}
    changes |= {"price_year": "any"} if isinstance(params.replay.price, Path) else {}
    return params.changed(shortfall_penalty=params.shortfall_penalty or REPLAY_PENALTY, **changes)
