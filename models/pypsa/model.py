"""The `pypsa` model."""

from collections.abc import Callable, Mapping
from typing import Any

from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source
from wattsweep.models.pypsa.outputs import METRICS, TABLES
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.presentation import PRESENTATION
from wattsweep.models.pypsa.sources import sources_of

_SECONDS_PER_VARIABLE = 1e-4
_MB_PER_VARIABLE = 3e-3


class Pypsa(Model[PypsaParameters]):
    """Any PyPSA network at least cost. PyPSA builds the problem; wattsweep solves and checks it."""

    name = "pypsa"
    version = 2
    parameters = PypsaParameters
    metrics = METRICS
    tables = TABLES
    headline = ("objective", "capital_cost", "running_cost", "emissions_t")
    presentation = PRESENTATION

    def sources(self, params: PypsaParameters) -> Mapping[str, Source]:
        return sources_of(params)

    def check(self, params: PypsaParameters, inputs: Inputs) -> None:
        from wattsweep.models.pypsa.prepare.case import check_parameters

        check_parameters(params, inputs["network"], self.user_function("prepare", params, inputs))

    def effort(self, params: PypsaParameters, inputs: Inputs) -> Effort:
        given, window = inputs["network"], params.optimize.get("snapshots")
        snapshots = (
            len(window) if isinstance(window, list) else window or len(given.network.snapshots)
        )
        variables = given.values_per_snapshot * (snapshots if isinstance(snapshots, int) else 1)
        return Effort(1.5 + variables * _SECONDS_PER_VARIABLE, 450 + variables * _MB_PER_VARIABLE)

    def solve(self, params: PypsaParameters, context: Context) -> Result:
        from wattsweep.models.pypsa.prepare.case import prepare_case
        from wattsweep.models.pypsa.prepare.doubts import stated_carriers
        from wattsweep.models.pypsa.results.tables import result_of
        from wattsweep.models.pypsa.solve import solve_case

        inputs = context.inputs
        prepare, extra = (self.user_function(hook, params, inputs) for hook in ("prepare", "extra"))
        case = prepare_case(params, inputs["network"], prepare, extra)
        solve_case(case, context.solver)
        return result_of(case.network, params.keep_network, stated=stated_carriers(params))

    def user_function(
        self, hook: str, params: PypsaParameters, inputs: Inputs
    ) -> Callable[..., Any] | None:
        """`prepare` or `extra`. A study that names one gets a subclass that holds its code."""
        return None
