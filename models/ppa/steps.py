"""The three LPs, each a shared step: the portfolio, then load shifting, then the battery.

A step's parameters keep only what can change its result, so as many scenarios as possible share it.
"""

from typing import Any, ClassVar, TypeVar

from wattsweep.models.errors import Problems
from wattsweep.models.interface import Column, Context, Effort, Inputs, Model, Result, Source, Step
from wattsweep.models.ppa.parameters import BatteryOnOffer, PpaParameters, Shifting, Sizing, Storage
from wattsweep.models.ppa.sources import sources_of, tariff_source

S = TypeVar("S", bound=Sizing)

_RISK = ("risk", "history", "risk_level", "risk_weight")
_WEEKS = ("risk_samples", "risk_seed", "risk_window_weeks")
_SHIFTING = ("shift_quantile", "shift_ceiling", "shift_cost", "shift_ramp_cost")
_BATTERY_PRICE = (
    *("battery_capital_per_mw", "battery_capital_per_mwh", "battery_fixed_om_per_mw_year"),
    *("battery_lifetime_years", "battery_max_mw"),
)
_STRIKE = ("strike", "strikes", "indexation", "index_period", "floor_price")
_PER_PERIOD = ("settlement", "guaranteed", "shortfall_penalty", "lgc_buy", "lgc_sell")
_SCHEDULE = {
    "year": Column("The year of the prices and weather.", type="integer"),
    "interval": Column("Counted from 0.", type="integer"),
    "added_mwh": Column("What the schedule adds to the load.", "MWh"),
}
_BATTERY_SCHEDULE = _SCHEDULE | {"level_mwh": Column("At the end.", "MWh")}
_YEAR_OF_HOURS = 8766
_SECONDS_TO_SIZE = 2.0


def steps_of(params: Sizing) -> dict[str, Step]:
    """The steps that the options of these parameters ask for."""
    steps = {}
    if params.shares is None:
        steps["portfolio"] = Step(PortfolioStep(), _essential(params, Sizing))
    if isinstance(params, Shifting) and params.load_shifting:
        steps["shifting"] = Step(ShiftingStep(), _essential(params, Shifting))
    if isinstance(params, PpaParameters) and params.has_battery and params.battery_runs_for_bill:
        steps["battery"] = Step(BatteryForBillStep(), _essential(params, PpaParameters))
    elif isinstance(params, Storage) and params.has_battery:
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
    optimises, for_bill = params.shares is None, kind is PpaParameters
    if params.contract != "hourly_match" or not (optimises or for_bill):
        idle += ["match_penalty"] + ["volume"] * (not optimises and params.contract != "baseload")
    if not optimises:
        idle += ["lcoe"] + ["discount_rate"] * (not for_bill or not params.size_battery)
    if not getattr(params, "load_shifting", False):
        idle += _SHIFTING
    idle += _idle_for_battery(params, kind)
    fields = kind.model_fields
    changes: dict[str, Any] = {name: fields[name].default for name in idle if name in fields}
    if params.contract == "pay_as_consumed" and not for_bill:
        changes["contract"] = "pay_as_produced"
        if "excess_price" not in changes:
            changes["excess_price"] = 0  # it sells no surplus
    return params.subset(kind, **changes)


def _idle_for_battery(params: Sizing, kind: type[Sizing]) -> list[str]:
    optimises = params.shares is None
    if kind is PpaParameters:
        idle = [*_PER_PERIOD, "term_years", "price_growth"]
        if params.contract != "pay_as_consumed":
            idle += [name for name in _STRIKE if name != "strikes" or not optimises]
        return idle + ([] if params.size_battery else [*_BATTERY_PRICE])
    idle = [] if optimises else ["strikes"]
    if params.size_battery and optimises and params.contract != "baseload":
        return idle
    unused = _BATTERY_PRICE if kind is Storage else BatteryOnOffer.model_fields
    return [*idle, *unused, "excess_price", "battery_dispatch"]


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
        if isinstance(params, PpaParameters) and params.network_tariff:
            return sources_of(params) | {"tariff": tariff_source(params)}
        return sources_of(params)

    def check(self, params: S, inputs: Inputs) -> None:
        from wattsweep.models.ppa.prepare.checks import check_parameters, check_terms

        problems = Problems()
        with problems.gathered():
            check_parameters(params, inputs)
        if isinstance(params, PpaParameters):
            with problems.gathered():
                check_terms(params, inputs)
        problems.raise_any()

    def upstream(self, params: S) -> dict[str, Step]:
        steps = steps_of(params)
        return {name: step for name, step in steps.items() if step.model.name != self.name}

    def effort(self, params: S, inputs: Inputs) -> Effort:
        size = size_in_years(params, inputs)
        seconds = _SECONDS_TO_SIZE if params.size_battery else self.seconds_per_year
        return Effort(0.2 + seconds * size, 250 + 30 * size)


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
        from wattsweep.models.ppa.solve.schedules import each_year, shift_load

        return Result({}, {"schedule": each_year(shift_load, params, context)})


class BatteryStep(PpaStep[Storage]):
    """The battery's charging from surplus, and its discharging into deficits."""

    name = "ppa_battery"
    parameters = Storage
    tables: ClassVar = {"schedule": _BATTERY_SCHEDULE}
    seconds_per_year = 0.3

    def solve(self, params: Storage, context: Context) -> Result:
        from wattsweep.models.ppa.solve.schedules import each_year, run_battery

        return Result({}, {"schedule": each_year(run_battery, params, context)})


class BatteryForBillStep(PpaStep[PpaParameters]):
    """The battery's schedule, and on request its size, for the lowest bill."""

    name = "ppa_battery_for_bill"
    parameters = PpaParameters
    metrics: ClassVar = {
        "power_mw": Column("The battery's power.", "MW"),
        "energy_mwh": Column("Its capacity.", "MWh"),
    }
    tables: ClassVar = {"schedule": _BATTERY_SCHEDULE}

    def solve(self, params: PpaParameters, context: Context) -> Result:
        from wattsweep.models.ppa.solve.schedules import run_battery_for_bill

        size, schedule = run_battery_for_bill(params, context)
        return Result({"power_mw": size.mw, "energy_mwh": size.mwh}, {"schedule": schedule})
