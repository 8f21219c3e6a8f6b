"""`cfe` as the runner sees it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from wattsweep.models.cfe import outputs
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.presentation import PRESENTATION
from wattsweep.models.cfe.sources import sources_of
from wattsweep.models.cfe.steps import (
    CfeReference,
    chosen_under,
    plainest,
    references_of,
    run_under,
)
from wattsweep.models.interface import (
    Context,
    Effort,
    FirstStudy,
    Inputs,
    Model,
    Result,
    Source,
    Step,
)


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
        if params.compare_single_years and params.risk_weight and params.replay is None:
            steps["neutral"] = Step(self, params.changed(risk_weight=0.0))
        references = references_of(run_under(params))
        return steps | {name: Step(CfeReference(), grid) for name, grid in references.items()}

    def first_study(self, network: Path) -> FirstStudy:
        from wattsweep.models.cfe.prepare.first_study import first_study

        return first_study(network)

    def effort(self, params: CfeParameters, inputs: Inputs) -> Effort:
        from wattsweep.models.network.solve_estimate import forecast

        if params.market == "coupled":
            # The last few percent call for storage, which takes about three times the iterations.
            target = max(params.of_buyers("target"))
            return forecast(inputs["network"], params, slowness=1 + 2 * target**20)
        years = max(len(params.buyers), 1)
        if (running := run_under(params)).has_many_years:
            from wattsweep.models.cfe.prepare.years import year_count

            years *= year_count(running, inputs)
        repeats = 1 + years * (params.compare_single_years and not params.risk_weight) / 2
        return Effort(seconds=2.0 * years * repeats, memory_mb=450 + 65 * years)

    def solve(self, params: CfeParameters, context: Context) -> Result:
        if "equivalent" in context.upstream:
            return context.upstream["equivalent"]
        params = run_under(params)
        return (_solve_years if params.has_many_years else _solve_year)(params, context)


def _solve_year(params: CfeParameters, context: Context) -> Result:
    from wattsweep.models.cfe.prepare.assembly import prepare_case
    from wattsweep.models.cfe.prepare.from_steps import with_steps
    from wattsweep.models.cfe.results.tables import result_of
    from wattsweep.models.cfe.solve.scenario import solve_case

    steps = context.upstream
    case = with_steps(prepare_case(params, context.inputs), params, steps)
    accounts = solve_case(case, params, steps, context.solver)
    return result_of(params, accounts, steps.get("reference"))


def _solve_years(params: CfeParameters, context: Context) -> Result:
    from wattsweep.models.cfe.prepare.vintages import horizon_of
    from wattsweep.models.cfe.prepare.years import prepare_stages
    from wattsweep.models.cfe.results.many_years import result_of_years
    from wattsweep.models.cfe.results.single_years import single_years_table, with_single_years
    from wattsweep.models.cfe.solve.many_years import single_years, solve_years

    horizon = horizon_of(prepare_stages(params, context.inputs, context.upstream))
    solved = solve_years(horizon, params, context.upstream.get("design"), context.solver)
    result = result_of_years(params, solved)
    if not params.compare_single_years:
        return result
    # The single years' portfolios know no risk, so a sweep over it finds them once.
    if (neutral := context.upstream.get("neutral")) is not None:
        return with_single_years(result, neutral.tables.get("single_years"))
    return with_single_years(
        result, single_years_table(single_years(horizon, params, context.solver))
    )
