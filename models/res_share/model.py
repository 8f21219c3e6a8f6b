"""`res_share`, as the runner sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from wattsweep.models.interface import Context, Effort, FirstStudy, Inputs, Model, Result, Source
from wattsweep.models.network.outputs import STAGE_HEADLINE
from wattsweep.models.res_share import outputs
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.presentation import PRESENTATION
from wattsweep.models.res_share.sources import sources_of

_EXTRA_SIZE = {"reserves": 10.0, "prosumers": 0.3, "ev": 0.6}
"""Roughly what a module adds to a solve's memory, as a share of the network's own part."""


class ResShare(Model[ResShareParameters]):
    """A power system under a renewable-share target, with reserves, prosumers and vehicles."""

    name = "res_share"
    version = 4
    parameters = ResShareParameters
    metrics = outputs.METRICS
    tables = outputs.TABLES
    presentation = PRESENTATION
    headline = (
        "cost_per_mwh",
        "achieved_share",
        "share_without_cycling",
        "share_price",
        "curtailed_share",
        "cycling_hours",
    )
    takes_stages = True
    slopes: ClassVar = {("cost", "share"): "cost_slope"}

    def sources(self, params: ResShareParameters) -> Mapping[str, Source]:
        return sources_of(params)

    def check(self, params: ResShareParameters, inputs: Inputs) -> None:
        from wattsweep.models.res_share.prepare.case import check_parameters

        check_parameters(params, inputs)

    def headline_of(self, params: ResShareParameters, has_stages: bool) -> tuple[str, ...]:
        return (*STAGE_HEADLINE, "achieved_share") if has_stages else self.headline

    def first_study(self, network: Path) -> FirstStudy:
        from wattsweep.models.res_share.prepare.first_study import first_study

        return first_study(network)

    def effort(self, params: ResShareParameters, inputs: Inputs) -> Effort:
        from wattsweep.models.network.solve_estimate import forecast

        size = 1 + sum(extra for module, extra in _EXTRA_SIZE.items() if getattr(params, module))
        return forecast(inputs["network"], params, size=size)

    def solve(self, params: ResShareParameters, context: Context) -> Result:
        from wattsweep.models.network.stock import handed_on_by
        from wattsweep.models.res_share.prepare.case import prepare_case
        from wattsweep.models.res_share.results.tables import result_of
        from wattsweep.models.res_share.solve.scenario import solve_case

        handed_on = handed_on_by(context.upstream, params.capacities)
        case = prepare_case(params, context.inputs, handed_on)
        return result_of(case, *solve_case(case, context.solver))
