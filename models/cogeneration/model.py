"""The `cogeneration` model."""

from collections.abc import Mapping

from wattsweep.models.cogeneration.outputs import METRICS, TABLES
from wattsweep.models.cogeneration.parameters import CogenerationParameters
from wattsweep.models.cogeneration.sources import sources_of
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step


class Cogeneration(Model[CogenerationParameters]):
    """Central power plant against cogenerators, boilers, chillers and heat storage in buildings."""

    name = "cogeneration"
    version = 3
    parameters = CogenerationParameters
    metrics = METRICS
    tables = TABLES
    headline = ("cost", "savings", "savings_share", "cogenerator_mw", "displaced_central_mw")

    def sources(self, params: CogenerationParameters) -> Mapping[str, Source]:
        return sources_of(params)

    def check(self, params: CogenerationParameters, inputs: Inputs) -> None:
        from wattsweep.models.cogeneration.prepare import check_parameters

        check_parameters(params, inputs)

    def upstream(self, params: CogenerationParameters) -> Mapping[str, Step]:
        if not params.allow_cogeneration:
            return {}
        return {"no_cogeneration": Step(self, params.without_cogeneration())}

    def effort(self, params: CogenerationParameters, inputs: Inputs) -> Effort:
        hours = inputs["utility"].demand.heating_mw.size
        return Effort(seconds=0.3 * (hours / 1000) ** 1.5, memory_mb=300 + hours / 50)

    def solve(self, params: CogenerationParameters, context: Context) -> Result:
        from wattsweep.models.cogeneration.prepare import prepare_case
        from wattsweep.models.cogeneration.results import result_of
        from wattsweep.models.cogeneration.solve import solve_case

        case = prepare_case(params, context.inputs["utility"])
        solution = solve_case(case, context.solver)
        return result_of(case, solution, context.upstream.get("no_cogeneration"))
