"""`cfe` as the runner sees it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from wattsweep.models.cfe import outputs
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.presentation import PRESENTATION
from wattsweep.models.cfe.sources import sources_of
from wattsweep.models.cfe.steps import (
    CfeReference,
    chosen_under,
    needs_reference,
    plainest,
    reference_of,
    run_under,
)
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step


class Cfe(Model[CfeParameters]):
    """24/7 carbon-free energy: the least-cost portfolio that meets a buyer's clean-power target."""

    name = "cfe"
    version = 3
    parameters = CfeParameters
    metrics = outputs.METRICS
    tables = outputs.TABLES
    presentation = PRESENTATION
    headline = (
        "cost_per_mwh",
        "premium_per_mwh",
        "cfe_score",
        "annual_match",
        "generation_mw",
        "storage_mw",
    )
    slopes: ClassVar = {
        ("system_cost", "target"): "cost_slope",
        ("buyer_cost", "target"): "cost_slope",
        ("cost_per_mwh", "target"): "cost_per_mwh_slope",
    }

    def sources(self, params: CfeParameters) -> Mapping[str, Source]:
        return sources_of(run_under(params))

    def check(self, params: CfeParameters, inputs: Inputs) -> None:
        from wattsweep.models.cfe.prepare.checks import check_parameters

        check_parameters(run_under(params), inputs)

    def upstream(self, params: CfeParameters) -> Mapping[str, Step]:
        if (plain := plainest(params)) is not params:
            return {"equivalent": Step(self, plain)}
        steps = {}
        if (chosen := chosen_under(params)) is not None:
            steps["design"] = Step(self, chosen)
        if needs_reference(running := run_under(params)):
            steps["reference"] = Step(CfeReference(), reference_of(running))
        return steps

    def effort(self, params: CfeParameters, inputs: Inputs) -> Effort:
        from wattsweep.models.network.solve_estimate import forecast

        if params.market == "coupled":
            # The last few percent call for storage, which takes about three times the iterations.
            target = max(params.of_buyers("target"))
            return forecast(inputs["network"], params, slowness=1 + 2 * target**20)
        return Effort(seconds=2.0 * max(len(params.buyers), 1), memory_mb=500)

    def solve(self, params: CfeParameters, context: Context) -> Result:
        if "equivalent" in context.upstream:
            return context.upstream["equivalent"]
        from wattsweep.models.cfe.prepare.case import prepare_case
        from wattsweep.models.cfe.prepare.from_steps import with_steps
        from wattsweep.models.cfe.results.tables import result_of
        from wattsweep.models.cfe.solve.scenario import solve_case

        params, steps = run_under(params), context.upstream
        case = with_steps(prepare_case(params, context.inputs), params, steps)
        accounts = solve_case(case, params, steps, context.solver)
        return result_of(params, accounts, steps.get("reference"))
