"""The `pypsa` model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source, Step
from wattsweep.models.network.outputs import STAGE_HEADLINE
from wattsweep.models.pypsa.outputs import METRICS, TABLES
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.presentation import PRESENTATION
from wattsweep.models.pypsa.sources import sources_of

_LEAST_COST = "least cost"
_BUILD_SECONDS_PER_VARIABLE = 1e-5
_BUILD_MB_PER_VARIABLE = 1e-3


class Pypsa(Model[PypsaParameters]):
    """Any PyPSA network at least cost. PyPSA builds the problem; wattsweep solves and checks it."""

    name = "pypsa"
    version = 2
    parameters = PypsaParameters
    metrics = METRICS
    tables = TABLES
    headline = ("objective", "capital_cost", "running_cost", "emissions_t")
    presentation = PRESENTATION
    takes_stages = True
    metric_names: ClassVar[Mapping[str, str]] = {}
    """A metric gets another name where an argument of a user's function has its own."""

    def sources(self, params: PypsaParameters) -> Mapping[str, Source]:
        return sources_of(params)

    def check(self, params: PypsaParameters, inputs: Inputs) -> None:
        from wattsweep.models.pypsa.prepare.case import check_parameters

        check_parameters(params, inputs["network"], self.user_function("prepare", params, inputs))

    def headline_of(self, params: PypsaParameters, has_stages: bool) -> tuple[str, ...]:
        usual = [self.metric_names.get(name, name) for name in STAGE_HEADLINE]
        explored = [self.metric_names.get("explored_mw", "explored_mw")] if params.explore else []
        return (*explored, *(usual if has_stages else self.headline))

    def upstream(self, params: PypsaParameters) -> Mapping[str, Step]:
        if params.explore is None:
            return {}
        plain = params.model_copy(update={"explore": None, "keep_network": False})
        return {_LEAST_COST: Step(self, plain)}

    def effort(self, params: PypsaParameters, inputs: Inputs) -> Effort:
        from wattsweep.models.network.solve_estimate import effort_of

        given, window = inputs["network"], params.optimize.get("snapshots")
        snapshots = len(window) if isinstance(window, list) else window
        if not isinstance(snapshots, int) or not snapshots:
            snapshots = len(given.network.snapshots)
        snapshots /= max(1.0, (params.step_hours or 0) / given.step_hours)
        at_once = min(snapshots, params.rolling.horizon) if params.rolling else snapshots
        solves = snapshots / at_once * (2 if params.explore else 1)
        variables = given.values_per_snapshot * at_once
        solve = effort_of(given.values_per_snapshot, at_once)
        seconds = solves * (solve.seconds + 1.5 + variables * _BUILD_SECONDS_PER_VARIABLE)
        return Effort(
            seconds, solve.memory_mb + 100 + variables * _BUILD_MB_PER_VARIABLE, solve.cores
        )

    def solve(self, params: PypsaParameters, context: Context) -> Result:
        from wattsweep.models.network.stock import handed_on_by
        from wattsweep.models.pypsa.prepare.case import prepare_case
        from wattsweep.models.pypsa.prepare.doubts import stated_carriers
        from wattsweep.models.pypsa.prepare.kept_build import with_kept_build
        from wattsweep.models.pypsa.results.tables import result_of
        from wattsweep.models.pypsa.solve import solve_case, solve_exploring, solve_rolling

        inputs, explored_mw = context.inputs, None
        prepare, extra = (self.user_function(hook, params, inputs) for hook in ("prepare", "extra"))
        handed_on = handed_on_by(context.upstream, params.capacities)
        case = prepare_case(params, inputs["network"], prepare, extra, handed_on)
        if params.explore:
            costs = self._least_costs(context.upstream[_LEAST_COST])
            explored_mw = solve_exploring(case, params.explore, *costs, context.solver)
        elif params.rolling:
            solve_rolling(case, params.rolling, context.solver)
        else:
            with with_kept_build(case) as case:
                solve_case(case, context.solver)
        is_pieced = params.rolling is not None
        stated = stated_carriers(params)
        result = result_of(case.network, params.keep_network, is_pieced, stated, case.stock)
        return replace(result, metrics={**result.metrics, "explored_mw": explored_mw})

    def _least_costs(self, optimum: Result) -> tuple[float, float]:
        """Its objective, and the cost of its whole system, existing plant included."""
        objective, existing = (
            float(optimum.metrics[self.metric_names.get(name, name)] or 0.0)
            for name in ("objective", "existing_capital_cost")
        )
        return objective, objective + existing

    def user_function(
        self, hook: str, params: PypsaParameters, inputs: Inputs
    ) -> Callable[..., Any] | None:
        """`prepare` or `extra`. A study that names one gets a subclass that holds its code."""
        return None
