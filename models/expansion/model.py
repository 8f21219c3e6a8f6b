"""The `expansion` model."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.expansion.outputs import METRICS, TABLES
from wattsweep.models.expansion.parameters import ExpansionParameters
from wattsweep.models.inputs.dataset import dataset_files
from wattsweep.models.inputs.files import require_path
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step
from wattsweep.models.notes import warn

_TABLE_NAMES = ("technologies", "costs", "years", "retirements")


class Expansion(Model[ExpansionParameters]):
    """What to build in which year, at least discounted cost, under emission and growth limits."""

    name = "expansion"
    parameters = ExpansionParameters
    metrics = METRICS
    tables = TABLES
    headline = ("cost", "cost_per_mwh", "emissions_t", "final_clean_share", "added_mw")
    slopes: ClassVar = {
        ("cost", name): f"cost_slope_{name}"
        for name in ("demand_factor", "emission_limit_factor", "emission_share")
    }

    def sources(self, params: ExpansionParameters) -> Mapping[str, Source]:
        files = dataset_files(params.data, "data", _TABLE_NAMES)
        if params.retirements:
            files["retirements"] = require_path(params.retirements, "retirements")
        return {"system": Source(_read, files, params.subset(TableOptions))}

    def check(self, params: ExpansionParameters, inputs: Inputs) -> None:
        from wattsweep.models.expansion.prepare import base_year

        system, problems = inputs["system"], Problems()
        for key in ("capex_factors", "fuel_cost_factors"):
            for name in getattr(params, key):
                if name not in system.technologies:
                    hint = suggest(name, system.technologies)
                    problems.add(f"model.{key}: there is no technology {name}. {hint}")
        base = base_year(params, system)
        if params.emission_share_year is not None and params.emission_share_year <= base:
            problems.add(
                f"model.emission_share_year: {params.emission_share_year} is not after the base "
                f"year, {base}. Give a later year, or none for the full share from the start."
            )
        problems.raise_any()

    def upstream(self, params: ExpansionParameters) -> Mapping[str, Step]:
        if params.emission_share is None:
            return {}
        return {"unconstrained": Step(self, params.unconstrained())}

    def effort(self, params: ExpansionParameters, inputs: Inputs) -> Effort:
        return Effort(seconds=0.003 + 1.5e-5 * inputs["system"].capex_per_mw.size, memory_mb=250)

    def solve(self, params: ExpansionParameters, context: Context) -> Result:
        from wattsweep.models.expansion.formulation import LIMITS, build, shape_and_numbers
        from wattsweep.models.expansion.prepare import apply_parameters
        from wattsweep.models.expansion.results import Plan
        from wattsweep.models.solver.template import fill_template

        system, unconstrained = context.inputs["system"], context.upstream.get("unconstrained")
        if params.base_year is not None and params.base_year > system.years[0]:
            warn(
                f"model.base_year={params.base_year} is after the first listed year, "
                f"{system.years[0]}, so growth limits before it lie below the growth base."
            )
        free_t = unconstrained.tables["years"]["emissions_t"].to_numpy() if unconstrained else None
        scenario = apply_parameters(params, system, free_t)
        if params.emission_limit_factor != 1 and scenario.emission_limit_t.min() == math.inf:
            warn("model.emission_limit_factor has no effect, since no year has an emission limit.")
        problem = fill_template(build, *shape_and_numbers(scenario))
        solution = context.solver.solve(problem, limits=LIMITS)
        return Plan(scenario, solution).result(params, unconstrained)


def _read(files: Mapping[str, Path], options: TableOptions) -> Any:
    from wattsweep.models.expansion.reader import read_system

    return read_system(files, options)
