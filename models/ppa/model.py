"""The `ppa` model."""

from wattsweep.models.interface import Context, Effort, Inputs, Result, Source
from wattsweep.models.ppa.outputs import METRICS, TABLES
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.presentation import PRESENTATION
from wattsweep.models.ppa.sources import sources_of, tariff_source
from wattsweep.models.ppa.steps import PpaStep, size_in_years

_SECONDS_PER_STORED_BILL = 0.01
_SECONDS_PER_REPLAY = 0.0005


class Ppa(PpaStep[PpaParameters]):
    """Choose, price and stress a power purchase agreement for a metered load."""

    name = "ppa"
    parameters = PpaParameters
    metrics = METRICS
    tables = TABLES
    presentation = PRESENTATION
    headline = (
        "cost_per_mwh",
        "no_ppa_cost_per_mwh",
        "total_cost",
        "break_even_strike",
        "hourly_match_weighted",
        "emissions_t",
    )

    def sources(self, params: PpaParameters) -> dict[str, Source]:
        tariff = {"tariff": tariff_source(params)} if params.network_tariff else {}
        return sources_of(params) | tariff

    def check(self, params: PpaParameters, inputs: Inputs) -> None:
        from wattsweep.models.ppa.prepare.checks import check_terms

        check_terms(params, inputs)
        super().check(params, inputs)

    def effort(self, params: PpaParameters, inputs: Inputs) -> Effort:
        """Of the bill alone: every LP is a step, with an effort of its own."""
        size = size_in_years(params, inputs)
        replays = params.risk_samples if params.risk == "weeks" else 0
        seconds = size * (_SECONDS_PER_STORED_BILL + _SECONDS_PER_REPLAY * replays)
        return Effort(0.003 + seconds, 150 + 5 * size)

    def solve(self, params: PpaParameters, context: Context) -> Result:
        from wattsweep.models.ppa.prepare.case import prepare_case
        from wattsweep.models.ppa.results.tables import result_of

        return result_of(params, prepare_case(params, context))
