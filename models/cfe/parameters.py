"""The parameters of `cfe`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from wattsweep.models.inputs.choices import (
    Marks,
    Zone,
    layout_option,
    stamps_option,
    timezone_option,
)
from wattsweep.models.inputs.market_options import MarketFileOptions
from wattsweep.models.inputs.options import Layout
from wattsweep.models.network.parameters import Factors, NetworkParameters, Values
from wattsweep.models.parameters import Parameters, parameter

EXAMPLE = Path(__file__).parent / "example" / "network"
MARKET_SERIES = ("price", "grid_cfe", "grid_emissions", "marginal_emissions")
"""The parameters that describe the grid hour by hour, each as a number or a file."""

_OF_THE_GRID = {
    "carbon_price": "Leave it out, and give a model.price that includes the price of carbon.",
    "clean_carriers": "Leave it out: all of model.technologies count as clean.",
    **dict.fromkeys(("buses", "electricity_buses", "retire", "blends"), "Leave it out."),
}

Matching = Literal["hourly", "annual", "emissions", "none"]
Score = Literal["consumption", "load"]
Period = Literal["year", "quarter", "month", "day"]
NamedPalette = Literal["wind_solar_battery", "long_duration", "clean_firm"]
LoadUnit = Literal["W", "Wh", "kW", "kWh", "MW", "MWh"]
Share = Annotated[float, Field(ge=0, le=1)]
Megawatts = Annotated[float, Field(ge=0)]


def _name_or_carriers(palette: Any) -> Any:
    if isinstance(palette, str):
        return palette if palette in get_args(NamedPalette) else (palette,)
    return tuple(sorted(set(map(str, palette)))) if isinstance(palette, list | tuple) else palette


Palette = Annotated[NamedPalette | tuple[str, ...], BeforeValidator(_name_or_carriers)]
Load = Annotated[float, Field(gt=0)] | Path
EmissionRate = Annotated[float, Field(ge=0)] | Path
Price = float | Literal["reference"] | Path
GridCfe = Share | Literal["iterate", "reference"] | Path


class Terms(Parameters):
    """What a buyer is and wants."""

    region: str | None = parameter(
        None, "The buyer's electricity bus, or a country. Default: the first bus with a load."
    )
    load_share: float = parameter(0.05, "The buyer's share of its region's load.", gt=0, le=1)
    load: Load | None = parameter(
        None, "A load of its own in place of `load_share`: a file, or a flat figure.", "MW"
    )
    load_column: str | None = parameter(None, "The column of `load`, if it has several.")
    load_unit: LoadUnit | None = parameter(None, "Of `load`, if its file states none.")
    load_timezone: Zone | None = timezone_option("load")
    load_stamps: Marks | None = stamps_option("load")
    load_layout: Layout | None = layout_option("load")
    flexible_share: float = parameter(
        0.0, "How far each hour's load may fall or rise, with each day's sum kept.", ge=0, le=1
    )
    matching: Matching = parameter("hourly", "How clean supply must meet the load.")
    target: float = parameter(0.9, "The share of the load to be met by clean energy.", ge=0, le=1)
    target_period: Period | None = parameter(
        None, "The target holds in each such calendar period. Default: over all the data."
    )
    score: Score = parameter(
        "load",
        "What the CFE score is a share of: the load, or the load plus storage losses, which "
        "burning energy in storage can raise.",
    )
    excess_limit: float = parameter(0.2, "Cap on a year's sales, as a share of its load.", ge=0)
    palette: Palette = parameter(
        "clean_firm",
        "What may be built: a list of carriers, or wind_solar_battery, long_duration (adds all "
        "storage) or clean_firm (adds all other clean plant and blends).",
    )
    grid_charging: bool = parameter(False, "Whether storage may charge from the grid, too.")
    signed_mw: dict[str, Megawatts] = parameter(
        {}, "Capacity that is already contracted, by technology or carrier.", "MW"
    )
    build: bool = parameter(True, "Whether the buyer may add to `signed_mw`.")


class Buyer(Parameters):
    """One of several buyers. What it leaves out is taken from the scenario."""

    region: str | None = parameter(None, "See `region`.")
    load_share: float | None = parameter(None, "See `load_share`.", gt=0, le=1)
    load: Load | None = parameter(None, "See `load`.", "MW")
    load_column: str | None = parameter(None, "See `load_column`.")
    load_unit: LoadUnit | None = parameter(None, "See `load_unit`.")
    load_timezone: Zone | None = parameter(None, "See `load_timezone`.")
    load_stamps: Marks | None = parameter(None, "See `load_stamps`.")
    load_layout: Layout | None = parameter(None, "See `load_layout`.")
    flexible_share: float | None = parameter(None, "See `flexible_share`.", ge=0, le=1)
    matching: Matching | None = parameter(None, "See `matching`.")
    target: float | None = parameter(None, "See `target`.", ge=0, le=1)
    target_period: Period | None = parameter(None, "See `target_period`.")
    score: Score | None = parameter(None, "See `score`.")
    excess_limit: float | None = parameter(None, "See `excess_limit`.", ge=0)
    palette: Palette | None = parameter(None, "See `palette`.")
    grid_charging: bool | None = parameter(None, "See `grid_charging`.")
    signed_mw: dict[str, Megawatts] | None = parameter(None, "See `signed_mw`.", "MW")
    build: bool | None = parameter(None, "See `build`.")


class Replay(Parameters):
    """The conditions that differ from those for which the portfolio was chosen."""

    network: Path | None = parameter(None, "The same network in another year.")
    profiles: Path | None = parameter(None, "Other weather for `technologies`.")
    load: Load | None = parameter(None, "Another load.", "MW")
    price: Price | None = parameter(None, "Other prices.", "money/MWh")
    grid_cfe: GridCfe | None = parameter(None, "Another grid CFE.")
    grid_emissions: float | Path | None = parameter(None, "Other grid emissions.", "t/MWh")
    marginal_emissions: EmissionRate | None = parameter(None, "Other marginal emissions.", "t/MWh")
    first_hour: int | None = parameter(None, "Another window of the same data.", "h", ge=0)
    scale: Factors | None = parameter(None, "In place of `scale`.")
    buyer_scale: Factors | None = parameter(None, "In place of `buyer_scale`.")


class Explore(Parameters):
    technology: str = parameter(..., "The technology or carrier whose capacity is pushed.")
    direction: Literal["least", "most"] = parameter("least", "Which way to push it.")
    slack: float = parameter(0.05, "How far the buyer's cost may exceed its least.", gt=0, le=1)


class CfeParameters(MarketFileOptions, Terms, NetworkParameters):
    network: Path | None = parameter(
        EXAMPLE,
        "A PyPSA network: a .nc, .h5 or .xlsx file, or a CSV folder. "
        "Default: a synthetic one, or none beside `technologies`.",
    )
    technologies: Path | None = parameter(
        None, "A table of what the buyer may build, in place of the network's extendable units."
    )
    profiles: Path | None = parameter(None, "Hourly capacity factors for `technologies`.")
    buyers: dict[str, Buyer] = parameter({}, "Several buyers, by name: buyers.a.region=North.")
    market: Literal["coupled", "price_taker"] = parameter(
        "coupled",
        "Solve grid and buyer together, or the buyer alone at given prices. "
        "The latter is the default beside a `price`, and without a network.",
    )
    grid_invests: bool = parameter(
        True, "Whether a coupled grid chooses its capacities anew, or keeps the reference's."
    )
    price: Price = parameter(
        "reference", "A price taker's price: reference, a number or a file.", "money/MWh"
    )
    grid_cfe: GridCfe = parameter(
        "iterate", "The clean share of grid supply: iterate, reference, a number or a file."
    )
    grid_emissions: float | Path | None = parameter(
        None, "Of grid supply: a number or a file. Default: traced, if the grid is solved.", "t/MWh"
    )
    marginal_emissions: EmissionRate | None = parameter(
        None,
        "Weights for emissions matching: a number or a file. Default: the grid's mean emissions.",
        "t/MWh",
    )
    max_rounds: int = parameter(20, "Most solves for grid_cfe=iterate.", ge=1)
    limit_potential: bool = parameter(
        True, "Build no more than p_nom_max_cfe, or else what the grid leaves of p_nom_max."
    )
    shortfall_penalty: float | None = parameter(
        None, "Makes the target soft: the cost of each clean MWh short of it.", "money/MWh", gt=0
    )
    buyer_scale: Factors = parameter({}, "As `scale`, on the buyer's technologies alone.")
    buyer_replace: Values = parameter({}, "As `replace`, on the buyer's technologies alone.")
    replay: Replay | None = parameter(
        None, "Keep the chosen portfolio and run it under other conditions."
    )
    explore: Explore | None = parameter(
        None, "Find the least or most of a technology among portfolios near the least cost."
    )
    keep_hours: bool = parameter(True, "Whether the hourly tables are stored.")

    @model_validator(mode="before")
    @classmethod
    def _own_files_need_no_network(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("technologies") is not None:
            network = given.get("network", EXAMPLE)
            if network is None or Path(network) == EXAMPLE:
                return {"market": "price_taker", **given, "network": None}
        return given

    @model_validator(mode="before")
    @classmethod
    def _a_given_price_is_taken(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        replay = given.get("replay")
        has_price = "price" in given or (isinstance(replay, dict) and "price" in replay)
        return {"market": "price_taker", **given} if has_price else given

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        wrong = []
        if self.network is None:
            lacking = {
                "technologies=FILE": self.technologies is None,
                "load=FILE or a number": any(t.load is None for t in self.terms().values()),
                "market=price_taker": self.market == "coupled",
                "price=FILE or a number": isinstance(self.price, str),
                "grid_cfe=FILE or a number": isinstance(self.grid_cfe, str),
                "marginal_emissions=FILE or a number": self.lacks_emission_weights,
            }
            if needed := [f"model.{key}" for key, lacks in lacking.items() if lacks]:
                wrong.append(f"Without a network, also set {'; '.join(needed)}.")
            wrong += [
                f"model.{key} acts on a network's plant, and there is no model.network. {remedy}"
                for key, remedy in _OF_THE_GRID.items()
                if getattr(self, key) != type(self).model_fields[key].default
            ]
        if self.renewable_carriers is not None:
            wrong.append("model.renewable_carriers plays no part in cfe. Set model.clean_carriers.")
        if self.profiles is not None and self.technologies is None:
            wrong.append("model.profiles belongs to a table of model.technologies. Give that too.")
        if self.replay is not None and self.explore is not None:
            wrong.append("Set model.replay or model.explore, not both.")
        if wrong:
            raise ValueError(" ".join(wrong))
        return self

    def terms(self) -> dict[str, Terms]:
        """Every buyer's terms by its name, in the order of the names."""
        if not self.buyers:
            return {"buyer": self.subset(Terms)}
        terms = {}
        for name, buyer in sorted(self.buyers.items()):
            own = buyer.model_dump(exclude_none=True)
            terms[name] = self.subset(Terms, **({"load": None} if buyer.load_share else {}) | own)
        return terms

    def of_buyers(self, term: str) -> list[Any]:
        """One term of every buyer. Far quicker than `terms`."""
        shared = getattr(self, term)
        own = [getattr(buyer, term) for buyer in self.buyers.values()] or [None]
        return [shared if value is None else value for value in own]

    @property
    def lacks_emission_weights(self) -> bool:
        """Whether emissions matching must fall back on what the solved grid emits."""
        is_given = self.marginal_emissions is not None or self.grid_emissions is not None
        return not is_given and "emissions" in self.of_buyers("matching")

    def changed(self, **changes: Any) -> "CfeParameters":
        return self.subset(CfeParameters, **changes)
