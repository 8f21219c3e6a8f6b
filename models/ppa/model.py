"""The `ppa` model."""

from wattsweep.models.interface import Context, Effort, Inputs, Result
from wattsweep.models.notes import warn
from wattsweep.models.ppa.outputs import METRICS, TABLES
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.presentation import PRESENTATION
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

    def check(self, params: PpaParameters, inputs: Inputs) -> None:
        is_priced = params.battery_power_has_cost or params.battery_capital_per_mwh
        if params.has_battery and not is_priced:
            warn("The battery costs nothing on this bill. model.battery_capital_per_mwh prices it.")
        super().check(params, inputs)

    def effort(self, params: PpaParameters, inputs: Inputs) -> Effort:
        """Of the bill alone: every LP is a step, with an effort of its own."""
        size = size_in_years(params, inputs)
        replays = params.risk_samples if params.risk == "weeks" else 0
        replays += params.term_years or 0
        seconds = size * (_SECONDS_PER_STORED_BILL + _SECONDS_PER_REPLAY * replays)
        return Effort(0.003 + seconds, 150 + 5 * size)

    def solve(self, params: PpaParameters, context: Context) -> Result:
        from wattsweep.models.ppa.prepare.case import prepare_case
        from wattsweep.models.ppa.results.tables import result_of

        return result_of(params, prepare_case(params, context))
