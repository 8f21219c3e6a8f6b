"""The `expansion` model."""

from collections.abc import Mapping
from typing import ClassVar

from wattsweep.models.expansion.outputs import METRICS, TABLES
from wattsweep.models.expansion.parameters import ExpansionParameters
from wattsweep.models.expansion.sources import sources_of
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step


class Expansion(Model[ExpansionParameters]):
    """What to build in which year, at least discounted cost, under emission and growth limits."""

    name = "expansion"
    version = 2
    parameters = ExpansionParameters
    metrics = METRICS
    tables = TABLES
    headline = ("cost", "cost_per_mwh", "emissions_t", "final_clean_share", "added_mw")
    slopes: ClassVar = {
        ("cost", name): f"cost_slope_{name}"
        for name in ("demand_factor", "emission_limit_factor", "emission_share")
    }

    def sources(self, params: ExpansionParameters) -> Mapping[str, Source]:
        return sources_of(params)

    def check(self, params: ExpansionParameters, inputs: Inputs) -> None:
        from wattsweep.models.expansion.prepare import check_parameters

        check_parameters(params, inputs)

    def upstream(self, params: ExpansionParameters) -> Mapping[str, Step]:
        if params.emission_share is None:
            return {}
        return {"unconstrained": Step(self, params.unconstrained())}

    def effort(self, params: ExpansionParameters, inputs: Inputs) -> Effort:
        return Effort(seconds=0.003 + 1.5e-5 * inputs["system"].capex_per_mw.size, memory_mb=250)

    def solve(self, params: ExpansionParameters, context: Context) -> Result:
        from wattsweep.models.expansion.prepare import prepare_case
        from wattsweep.models.expansion.results import result_of
        from wattsweep.models.expansion.solve import solve_case

        unconstrained = context.upstream.get("unconstrained")
        case = prepare_case(params, context.inputs["system"], unconstrained)
        return result_of(case, solve_case(case, context.solver), unconstrained)
