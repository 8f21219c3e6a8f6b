"""The three LPs, each a shared step: the portfolio, then load shifting, then the battery.

A step's parameters keep only what can change its result, so as many scenarios as possible share it.
"""

from typing import Any, ClassVar, TypeVar

from wattsweep.models.interface import Column, Context, Effort, Inputs, Model, Result, Source, Step
from wattsweep.models.ppa.parameters import Shifting, Sizing, Storage
from wattsweep.models.ppa.sources import sources_of

S = TypeVar("S", bound=Sizing)

_RISK = ("risk", "history", "risk_level", "risk_weight")
_WEEKS = ("risk_samples", "risk_seed", "risk_window_weeks")
_SHIFTING = ("shift_quantile", "shift_ceiling", "shift_cost", "shift_ramp_cost")
_SCHEDULE = {
    "year": Column("The year of the prices and weather.", type="integer"),
    "interval": Column("Counted from 0.", type="integer"),
    "added_mwh": Column("What the schedule adds to the load.", "MWh"),
}
_YEAR_OF_HOURS = 8766


def steps_of(params: Sizing) -> dict[str, Step]:
    """The steps that the options of these parameters ask for."""
    steps = {}
    if params.shares is None:
        steps["portfolio"] = Step(PortfolioStep(), _essential(params, Sizing))
    if isinstance(params, Shifting) and params.load_shifting:
        steps["shifting"] = Step(ShiftingStep(), _essential(params, Shifting))
    if isinstance(params, Storage) and params.has_battery:
        steps["battery"] = Step(BatteryStep(), _essential(params, Storage))
    return steps


def _essential(params: Sizing, kind: type[S]) -> S:
    """`params` as `kind`, with all that plays no part in that step back at its default."""
    weighs_risk = params.risk_weight > 0 and params.shares is None
    schedules_years = kind is not Sizing and params.risk == "years"
    idle: list[str] = []
    if not weighs_risk:
        idle += _RISK[2:] if schedules_years else _RISK
    if not weighs_risk or params.risk != "weeks":
        idle += _WEEKS
    if params.contract != "shaped":
        idle += ["percentile"] if params.contract == "baseload" else ["percentile", "redefine"]
    if params.contract != "hourly_match" or params.shares is not None:
        idle.append("match_penalty")
    if params.shares is not None:
        idle += ["lcoe", "discount_rate"] + ["volume"] * (params.contract != "baseload")
    if kind is Storage and not getattr(params, "load_shifting", False):
        idle += _SHIFTING
    changes: dict[str, Any] = {name: kind.model_fields[name].default for name in idle}
    if params.contract == "pay_as_consumed":
        changes["contract"] = "pay_as_produced"
    return params.subset(kind, **changes)


def size_in_years(params: Sizing, inputs: Inputs) -> float:
    """The intervals that a scenario goes through, in hourly years."""
    timeline = inputs["site"].timeline
    count = 1
    if params.risk == "years":
        from wattsweep.models.ppa.prepare.risk_samples import year_offsets

        count += len(year_offsets(timeline, inputs["history"]))
    return count * len(timeline) / _YEAR_OF_HOURS


class PpaStep(Model[S]):
    """What the bill and its steps have in common."""

    version = 3
    metrics: ClassVar = {}
    seconds_per_year: ClassVar[float] = 1.0

    def sources(self, params: S) -> dict[str, Source]:
        return sources_of(params)

    def check(self, params: S, inputs: Inputs) -> None:
        from wattsweep.models.ppa.prepare.checks import check_parameters

        check_parameters(params, inputs)

    def upstream(self, params: S) -> dict[str, Step]:
        steps = steps_of(params)
        return {name: step for name, step in steps.items() if step.model.name != self.name}

    def effort(self, params: S, inputs: Inputs) -> Effort:
        size = size_in_years(params, inputs)
        return Effort(0.2 + self.seconds_per_year * size, 250 + 30 * size)


class PortfolioStep(PpaStep[Sizing]):
    """The cheapest shares of the generators for a contract."""

    name = "ppa_optimiser"
    parameters = Sizing
    tables: ClassVar = {
        "chosen": {
            "generator": Column("Its name.", type="text"),
            "share": Column("The share of its output that is bought.", "fraction"),
        }
    }
    seconds_per_year = 0.4

    def solve(self, params: Sizing, context: Context) -> Result:
        import pandas as pd

        from wattsweep.models.ppa.solve.portfolio import optimise_shares

        shares = optimise_shares(params, context)
        return Result({}, {"chosen": pd.DataFrame(shares.items(), columns=["generator", "share"])})


class ShiftingStep(PpaStep[Shifting]):
    """The load, moved within each day towards the contracted energy."""

    name = "ppa_shifting"
    parameters = Shifting
    tables: ClassVar = {"schedule": _SCHEDULE}
    seconds_per_year = 0.6

    def solve(self, params: Shifting, context: Context) -> Result:
        from wattsweep.models.ppa.solve.schedules import shift_load

        return _schedule(shift_load, params, context)


class BatteryStep(PpaStep[Storage]):
    """The battery's charging and discharging."""

    name = "ppa_battery"
    parameters = Storage
    tables: ClassVar = {"schedule": _SCHEDULE | {"level_mwh": Column("At the end.", "MWh")}}
    seconds_per_year = 0.3

    def solve(self, params: Storage, context: Context) -> Result:
        from wattsweep.models.ppa.solve.schedules import run_battery

        return _schedule(run_battery, params, context)


def _schedule(plan: Any, params: Sizing, context: Context) -> Result:
    """Each year gets a schedule of its own."""
    import pandas as pd

    from wattsweep.models.ppa.prepare.from_steps import exposures

    timeline = context.inputs["site"].timeline
    frames = [
        pd.DataFrame(
            {"year": year, "interval": range(len(timeline))}
            | plan(params, timeline, exposure, context.solver)
        )
        for year, exposure in exposures(params, context).items()
    ]
    return Result({}, {"schedule": pd.concat(frames, ignore_index=True)})
