"""Which other solves a scenario stands on, so that none is done twice."""

from collections.abc import Mapping
from typing import Any

from wattsweep.models.cfe import outputs
from wattsweep.models.cfe.parameters import REPLAY_PENALTY, CfeParameters
from wattsweep.models.cfe.parameters.variants import of_all, refuse_overruled
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source
from wattsweep.models.network.parameters import Factors, NetworkParameters
from wattsweep.models.network.sources import network_source
from wattsweep.models.parameters import Parameters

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


def references_of(params: CfeParameters) -> dict[str, NetworkParameters]:
    """By the name of their step. Futures may each have a network of their own."""
    return of_all(params, lambda one: {"reference": _reference(one)} if _refers(one) else {})


def _refers(params: CfeParameters) -> bool:
    if params.network is None:
        return False
    market = (*params.of_buyers("price"), *params.of_buyers("grid_cfe"))
    refers = any(isinstance(each, str) for each in market) or params.market == "coupled"
    leaves_potential = params.limit_potential and not params.has_own_technologies
    return refers or params.needs_traced_emissions or leaves_potential


def _reference(params: CfeParameters) -> NetworkParameters:
    replace = {column: new for column, new in params.replace.items() if column != _BUYERS_ONLY}
    scale = _effective(params.of_grid().scale)
    return params.subset(NetworkParameters, scale=scale, replace=replace)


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
    if not params.buyers and not params.plan and params.matching == "none":
        idle += ["target", "palette", "excess_limit", "grid_charging", "limit_potential"]
        idle += ["score", "target_period"]
    changes = {name: _default(name) for name in idle}
    is_plain = all(getattr(params, name) == default for name, default in changes.items())
    return params if is_plain else params.changed(**changes)


def chosen_under(params: CfeParameters) -> CfeParameters | None:
    """The scenario whose portfolio is replayed, or whose optimum is explored around."""
    if params.replay is None and params.explore is None:
        return None
    unused = {} if params.futures else {"risk_level": _default("risk_level")}
    return params.changed(replay=None, explore=None, keep_hours=True, **unused)


def run_under(params: CfeParameters) -> CfeParameters:
    """The conditions of the solve itself: the scenario's own, or those of its replay."""
    if (replay := params.replay) is None:
        return params
    changes = replay.changes()
    refuse_overruled(params, changes, "model.replay")
    # What a replay sets comes before what the plan and the futures have set.
    unset = changes.keys() - {"scale", "buyer_scale"}
    changes["plan"] = {year: _without(stage, unset) for year, stage in params.plan.items()}
    if replay.futures is not None:
        changes["futures"] = replay.futures
    elif isinstance(params.futures, dict):
        changes["futures"] = {name: _without(each, unset) for name, each in params.futures.items()}
    return params.changed(
        shortfall_penalty=params.shortfall_penalty or REPLAY_PENALTY,
        target_holds="in_every_future",
        compare_single_years=False,
        **changes,
    )


def _without(own: Parameters, unset: set[str]) -> Parameters:
    return own.model_copy(update=dict.fromkeys(unset & type(own).model_fields.keys()))


def _default(name: str) -> Any:
    return CfeParameters.model_fields[name].default
