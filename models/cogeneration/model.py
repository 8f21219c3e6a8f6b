"""The `cogeneration` model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattsweep.models.cogeneration.outputs import METRICS, TABLES
from wattsweep.models.cogeneration.parameters import CogenerationParameters, LoadOptions
from wattsweep.models.cogeneration.sources import utility_files
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step


class Cogeneration(Model[CogenerationParameters]):
    """Central power plant against cogenerators, boilers, chillers and heat storage in buildings."""

    name = "cogeneration"
    version = 2
    parameters = CogenerationParameters
    metrics = METRICS
    tables = TABLES
    headline = ("cost", "savings", "savings_share", "cogenerator_mw", "displaced_central_mw")

    def sources(self, params: CogenerationParameters) -> Mapping[str, Source]:
        return {"utility": Source(_read, utility_files(params), params.subset(LoadOptions))}

    def check(self, params: CogenerationParameters, inputs: Inputs) -> None:
        paths = list(inputs["utility"].fuel_cost)
        if not paths and (params.fuel_path is not None or params.fuel_price_factor != 1):
            key = "fuel_price_factor" if params.fuel_path is None else "fuel_path"
            raise InputError(
                f"model.{key}: {params.data} has no fuel prices. Add the tables fuel_use and "
                "fuel_prices, or leave it out."
            )
        if params.fuel_path is None and len(paths) > 1:
            raise InputError(
                f"model.fuel_path: the table fuel_prices has {len(paths)} paths. Choose one, or "
                f"sweep them: model.fuel_path={','.join(paths)}"
            )
        if params.fuel_path not in (None, *paths):
            raise InputError(
                f"model.fuel_path: the table fuel_prices has no path {params.fuel_path}. "
                f"{suggest(params.fuel_path, paths)}"
            )

    def upstream(self, params: CogenerationParameters) -> Mapping[str, Step]:
        if not params.allow_cogeneration:
            return {}
        return {"no_cogeneration": Step(self, params.without_cogeneration())}

    def effort(self, params: CogenerationParameters, inputs: Inputs) -> Effort:
        hours = inputs["utility"].demand.heating_mw.size
        return Effort(seconds=0.3 * (hours / 1000) ** 1.5, memory_mb=300 + hours / 50)

    def solve(self, params: CogenerationParameters, context: Context) -> Result:
        from wattsweep.models.cogeneration.formulation import LIMITS, build, shape_and_numbers
        from wattsweep.models.cogeneration.prepare import apply_parameters
        from wattsweep.models.cogeneration.results import Plan
        from wattsweep.models.solver.template import fill_template

        scenario = apply_parameters(params, context.inputs["utility"])
        problem = fill_template(build, *shape_and_numbers(scenario))
        solution = context.solver.solve(problem, limits=LIMITS)
        return Plan(scenario, solution).result(context.upstream.get("no_cogeneration"))


def _read(files: Mapping[str, Path], options: LoadOptions) -> Any:
    from wattsweep.models.cogeneration.reader.utility import read_utility

    return read_utility(files, options)
