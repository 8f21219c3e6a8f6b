"""The parameters, in layers: each shared step takes only the layers that can change its result."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from wattsweep.models.inputs.choices import EMISSION_UNITS, PRICE_UNITS, with_series_options
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.parameters import Parameters, parameter

EXAMPLE = Path(__file__).resolve().parent / "example"

Interval = Literal["1h", "30min", "15min", "5min"]
Span = Literal["year", "quarter", "month"]
Hour = Annotated[float, Field(ge=0, le=24)]
_PART = r"\d{4}(Q[1-4]|-\d\d(-\d\d)?)?"


@with_series_options(
    load_file="",
    generation_file="kW, kWh, MW, MWh",
    market_file=PRICE_UNITS,
    emissions_file=EMISSION_UNITS,
    without=["load_year"],
)
class Reading(SeriesOptions):
    """How the files are read and lined up."""

    period: str | None = parameter(
        None,
        "The part of the files to use: 2020, 2020Q1, 2020-03, or first/last as in "
        "2020-07/2021-06. Left out, all of it.",
    )
    interval: Interval = parameter(
        "1h", "The step at which energy is matched and settled. Finer data is averaged to it."
    )
    tariff_interval: Interval | None = parameter(
        None,
        "The step on which tariffs are billed and peaks are measured. Left out, the meter's own.",
    )
    load: str | None = parameter(
        None, "The column of the load file. Needed if it has several loads; `a+b` adds two."
    )
    load_column: str | None = parameter(None, "Another name for `load`.")
    load_unit: Literal["Wh", "kWh", "MWh", "W", "kW", "MW"] | None = parameter(
        None, "Unit of a load file that states none."
    )
    generation_column: str | None = parameter(None, "The one column of `generation_file` to read.")

    @model_validator(mode="before")
    @classmethod
    def _load_column_is_load(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("load_column") is None:
            return given
        if given.get("load") not in (None, given["load_column"]):
            raise ValueError("`load` and `load_column` name different columns. Give one of them")
        return given | {"load": given["load_column"], "load_column": None}

    @model_validator(mode="after")
    def _tariff_is_no_coarser(self) -> Self:
        steps = get_args(Interval)
        if self.tariff_interval and steps.index(self.tariff_interval) < steps.index(self.interval):
            raise ValueError("tariff_interval is longer than interval. Shorten it, or leave it out")
        return self

    @field_validator("period", mode="before")
    @classmethod
    def _period_is_well_formed(cls, period: Any) -> Any:
        if period is not None and not re.fullmatch(f"{_PART}(/{_PART})?", str(period)):
            raise ValueError("write it as 2020, 2020Q1, 2020-03, 2020-03-15 or 2020-07/2021-06")
        return period if period is None else str(period)


class BatteryOnOffer(Parameters):
    """What an on-site battery costs and does, whatever its size."""

    size_battery: bool = parameter(False, "Choose the battery's size, together with the shares.")
    battery_max_mw: float | None = parameter(
        None, "The most that `size_battery` builds.", "MW", ge=0
    )
    battery_hours: float | None = parameter(
        None,
        "Capacity over power. Left out, `size_battery` chooses it, and a given `battery_mw` has 2.",
        "h",
        gt=0,
    )
    battery_capital_per_mw: float = parameter(0.0, "The price of its power.", "currency/MW", ge=0)
    battery_capital_per_mwh: float = parameter(0.0, "That of its capacity.", "currency/MWh", ge=0)
    battery_fixed_om_per_mw_year: float = parameter(0.0, "Its upkeep.", "currency/MW/year", ge=0)
    battery_lifetime_years: float = parameter(
        15.0, "Over which its price is repaid, at `discount_rate`.", "years", ge=1
    )
    battery_charge_efficiency: float = parameter(0.9, "Stored over drawn.", "fraction", gt=0, le=1)
    battery_discharge_efficiency: float = parameter(
        0.88, "Delivered over taken from the store.", "fraction", gt=0, le=1
    )
    battery_min_level: float = parameter(0.2, "Lowest and first level.", "fraction", ge=0, le=1)
    battery_max_level: float = parameter(0.8, "Highest level.", "fraction", ge=0, le=1)

    @property
    def battery_power_has_cost(self) -> bool:
        return bool(self.battery_capital_per_mw or self.battery_fixed_om_per_mw_year)

    @model_validator(mode="after")
    def _battery_can_be_built(self) -> Self:
        if self.battery_min_level > self.battery_max_level:
            raise ValueError("battery_min_level is above battery_max_level. Swap them")
        costs = self.battery_power_has_cost, bool(self.battery_capital_per_mwh)
        if self.size_battery and not (all(costs) or (any(costs) and self.battery_hours)):
            raise ValueError(
                "size_battery needs a price for both power and capacity. Set battery_capital_per_mw"
                " and battery_capital_per_mwh, or one of them and battery_hours"
            )
        return self


class Sizing(BatteryOnOffer, Reading):
    """What decides the contracted energy."""

    data: Path | None = parameter(
        None,
        "Folder with load.csv, generation.csv, market.csv and generators.csv. With no file "
        "named at all, the synthetic example.",
    )
    load_file: Path | None = parameter(None, "Metered load, in place of the folder's.")
    generation_file: Path | None = parameter(None, "Farms' output, in place of the folder's.")
    market_file: Path | None = parameter(None, "Spot prices, in place of the folder's.")
    generators_file: Path | None = parameter(None, "Farms' costs, in place of the folder's.")
    emissions_file: Path | None = parameter(None, "Grid emissions, in place of the market file's.")

    contract: Literal[
        "pay_as_produced", "pay_as_consumed", "hourly_match", "baseload", "shaped"
    ] = parameter("pay_as_produced", "How the contracted energy is set; hourly_match is 24/7.")
    volume: float = parameter(
        1.0,
        "The least output that the optimiser buys, over the load. Also the size of a baseload "
        "block, and the match that hourly_match aims at.",
        "fraction",
        ge=0,
    )
    redefine: Span = parameter("year", "How often a baseload block or a shape is set anew.")
    percentile: float = parameter(
        0.5, "The quantile of output that a shaped contract delivers.", "fraction", ge=0, le=1
    )
    shares: dict[str, Annotated[float, Field(ge=0)]] | None = parameter(
        None, "Generator -> the share of its output that is bought. Left out, optimised."
    )
    generators: tuple[str, ...] | None = parameter(
        None, "Those that the optimiser may choose from. Left out, all.", min_length=1
    )
    match_penalty: float = parameter(
        16600.0, "What the optimiser pays for missing an hourly_match volume.", "currency/MWh", ge=0
    )
    lcoe: dict[str, Annotated[float, Field(ge=0)]] | None = parameter(
        None, "Generator -> its LCOE, in place of the generators file's.", "currency/MWh"
    )
    strikes: dict[str, float] | None = parameter(
        None,
        "Generator -> its own strike, in place of the generators file's or of `strike`. The "
        "optimiser then chooses by strikes, and not by LCOE.",
        "currency/MWh",
    )
    excess_price: Literal["spot"] | float = parameter(
        "spot",
        "What contracted energy beyond the load sells for: spot, or a number.",
        "currency/MWh",
    )
    discount_rate: float = parameter(
        0.07,
        "For present values, the battery's cost, and an LCOE from costs with no rate of its own.",
        "fraction",
        ge=0,
        le=1,
    )

    risk: Literal["none", "years", "weeks"] = parameter(
        "none", "Replay the signed portfolio over other years, or over resampled weeks."
    )
    history: Path | None = parameter(
        None,
        "Folder with other years' market.csv, generation.csv or both. Left out, the folder "
        "`history` in `data`, or else the main files' years outside `period`.",
    )
    risk_samples: int = parameter(200, "Samples for risk=weeks.", ge=2, le=10_000)
    risk_seed: int = parameter(0, "Seed for risk=weeks.", ge=0)
    risk_window_weeks: int = parameter(
        4, "A week is drawn from this far on either side, which keeps the seasons.", "weeks", ge=1
    )
    risk_level: float = parameter(
        0.9, "CVaR is the mean of the costs beyond this quantile.", "fraction", ge=0, lt=1
    )
    risk_weight: float = parameter(
        0.0, "The weight of CVaR in the optimiser's objective.", "fraction", ge=0, le=1
    )

    @field_validator("generators", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: Any) -> Any:
        return (names,) if isinstance(names, str | int) else names

    @field_validator("generators")
    @classmethod
    def _order_plays_no_part(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(sorted(set(names)))

    @field_validator("shares")
    @classmethod
    def _no_more_than_the_farm(cls, shares: dict[str, float] | None) -> dict[str, float] | None:
        if above := [f"{name} is {x:g}" for name, x in (shares or {}).items() if x > 1]:
            raise ValueError(
                f"a share cannot be above 1, the whole farm, but that of {', '.join(above)}. "
                "Shares are fractions: 0.05 is 5 %"
            )
        return shares

    @model_validator(mode="after")
    def _sizing_is_consistent(self) -> Self:
        if self.shares is not None and self.generators is not None:
            raise ValueError(
                "`shares` fixes the portfolio and `generators` has it optimised. Give one of them"
            )
        if self.contract == "hourly_match" and self.volume > 1:
            raise ValueError(
                f"volume is {self.volume:g}, but an hourly match cannot be above 1. "
                "It is a fraction: 0.9 is 90 %"
            )
        if self.risk_weight and self.risk == "none":
            raise ValueError("risk_weight needs samples to weigh. Set risk to weeks or years")
        if self.risk_weight and self.size_battery:
            raise ValueError(
                "size_battery cannot weigh risk, since the battery is sized on the period's own "
                "bill. Leave risk_weight out, or sweep battery_mw"
            )
        return self


class Shifting(Sizing):
    """Load that can move within its day."""

    load_shifting: bool = parameter(False, "Move load within each day towards contracted energy.")
    shift_quantile: float = parameter(
        0.25,
        "Load above this quantile of its month, time of day and day type can move.",
        "fraction",
        ge=0,
        le=1,
    )
    shift_ceiling: Span | None = parameter(
        None,
        "Keep the load within the peak of its month, quarter or year, to hold demand charges "
        "down. Left out, within the highest load of all.",
    )
    shift_cost: float = parameter(1.0, "Deters needless shifts; not billed.", "currency/MWh", gt=0)
    shift_ramp_cost: float = parameter(
        0.1, "Deters steps in the load; not billed.", "currency/MW", ge=0
    )


class Storage(Shifting):
    """An on-site battery."""

    battery_mw: float = parameter(0.0, "Power of an on-site battery; 0 is none.", "MW", ge=0)
    battery_mwh: float | None = parameter(
        None, "Its capacity. Left out, `battery_hours` at full power.", "MWh", ge=0
    )
    battery_dispatch: Literal["surplus", "bill"] | None = parameter(
        None,
        "Charge from surplus and serve the dearest deficits, or run for the lowest bill, with its "
        "tariff. Left out, surplus for a given size and bill for `size_battery`.",
    )
    battery_ceiling: Span | None = parameter(
        None,
        "Charge only while the load stays within the peak of its month, quarter or year, to hold "
        "demand charges down.",
    )

    @property
    def battery_capacity_mwh(self) -> float:
        hours = self.battery_hours or 2
        return hours * self.battery_mw if self.battery_mwh is None else self.battery_mwh

    @property
    def has_battery(self) -> bool:
        return self.size_battery or (self.battery_mw > 0 and self.battery_capacity_mwh > 0)

    @property
    def battery_runs_for_bill(self) -> bool:
        return self.size_battery or self.battery_dispatch == "bill"

    @model_validator(mode="after")
    def _battery_is_said_once(self) -> Self:
        if self.size_battery and (self.battery_mw or self.battery_mwh is not None):
            raise ValueError(
                "size_battery chooses battery_mw and battery_mwh. Leave them out, and bound it "
                "with battery_max_mw or battery_hours"
            )
        if self.battery_hours and self.battery_mwh is not None:
            raise ValueError(
                "battery_hours and battery_mwh both set the capacity. Give one of them"
            )
        if self.size_battery and self.battery_dispatch == "surplus":
            raise ValueError(
                "size_battery runs the battery for the bill. Leave battery_dispatch out"
            )
        if self.battery_runs_for_bill and self.battery_ceiling:
            raise ValueError(
                "a battery that runs for the bill weighs demand charges itself. Leave "
                "battery_ceiling out"
            )
        return self


class RetailWindow(Parameters):
    """A time-of-use price."""

    price: float = parameter(..., "The firming price in this window.", "currency/MWh")
    hours: tuple[Hour, Hour] = parameter(
        (0, 24), "From <= hour < to; past midnight if to <= from.", "h"
    )
    days: Literal["all", "weekday", "weekend"] = parameter("all", "Holidays are not known.")
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = parameter(
        tuple(range(1, 13)), "1 to 12.", min_length=1
    )


class PpaParameters(Storage):
    """The bill's terms. They change no portfolio, and only a battery that runs for the bill."""

    strike: float = parameter(
        75.0,
        "The contract price in the first period, of farms with none of their own.",
        "currency/MWh",
    )
    indexation: float = parameter(
        0.0, "The strike's rise in each `index_period`.", "fraction", gt=-1, lt=1
    )
    index_period: Literal["year", "quarter"] = parameter("year", "How often the strike rises.")
    term_years: int | None = parameter(
        None,
        "The contract's length, for present values: the period is repeated to fill it. Left out, "
        "the period alone.",
        "years",
        ge=1,
        le=100,
    )
    price_growth: float = parameter(
        0.0,
        "The yearly rise of spot and retail prices and network charges in those repeats.",
        "fraction",
        gt=-1,
        lt=1,
    )
    floor_price: float | None = parameter(
        None, "The contract for difference takes lower spot prices as this.", "currency/MWh"
    )
    settlement: Span = parameter("year", "The period of a bill, a shortfall and certificates.")
    guaranteed: float = parameter(
        1.0, "The part of the load that the seller guarantees.", "fraction", ge=0, le=2
    )
    shortfall_penalty: float = parameter(
        0.0, "Paid by the seller for shortfall.", "currency/MWh", ge=0
    )
    lgc_buy: float = parameter(0.0, "Price of certificates bought.", "currency/MWh", ge=0)
    lgc_sell: float = parameter(0.0, "Price of certificates sold.", "currency/MWh", ge=0)
    firming: Literal["spot", "collar", "retail"] = parameter(
        "spot", "How load beyond the contracted energy is priced."
    )
    collar: tuple[float, float] = parameter(
        (0, 300), "Lowest and highest price for firming=collar.", "currency/MWh"
    )
    retail_price: float = parameter(
        100.0, "For firming=retail, outside any window.", "currency/MWh"
    )
    retail_windows: tuple[RetailWindow, ...] = parameter(
        (), "For firming=retail, a list of {price, hours, days, months}. The first that fits wins."
    )
    network_tariff: bool | None = parameter(
        None, "Bill network charges. Left out, they are billed if `tariff_file` is given."
    )
    tariff_file: Path | None = parameter(None, "In place of the folder's network_tariff.json.")

    @model_validator(mode="before")
    @classmethod
    def _a_named_tariff_is_billed(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("network_tariff") is None:
            return given | {"network_tariff": given.get("tariff_file") is not None}
        return given

    @model_validator(mode="after")
    def _growth_needs_a_term(self) -> Self:
        if self.price_growth and self.term_years is None:
            raise ValueError("price_growth is for the years after the files' own. Set term_years")
        return self

    @field_validator("collar")
    @classmethod
    def _collar_is_in_order(cls, collar: tuple[float, float]) -> tuple[float, float]:
        if collar[0] > collar[1]:
            raise ValueError("the low price is above the high one. Write [low, high]")
        return collar
