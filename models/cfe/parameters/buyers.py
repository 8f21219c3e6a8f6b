"""What a buyer wants, and the market in which its site lies."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from wattsweep.models.inputs.choices import EMISSION_UNITS, PRICE_UNITS, with_series_options
from wattsweep.models.parameters import Parameters, parameter, with_parameters

MARKET_SERIES = ("price", "grid_cfe", "grid_emissions", "marginal_emissions", "import_fee")
"""The parameters that describe the grid hour by hour, each as a number or a file."""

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
Fee = Annotated[float, Field(ge=0)] | Path
Price = float | Literal["reference"] | Path
GridCfe = Share | Literal["iterate", "reference"] | Path


@with_series_options(load="", without=["load_year"])
class OwnLoad(Parameters):
    region: str | None = parameter(
        None, "The buyer's electricity bus, or a country. Default: the first bus with a load."
    )
    load_share: float = parameter(0.05, "The buyer's share of its region's load.", gt=0, le=1)
    load: Load | None = parameter(
        None, "A load of its own in place of `load_share`: a file, or a flat figure.", "MW"
    )
    load_column: str | None = parameter(None, "The column of `load`, if it has several.")
    load_unit: LoadUnit | None = parameter(None, "Of `load`, if its file states none.")


class Terms(OwnLoad):
    """What a buyer is and wants."""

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
    connection_mw: float | None = parameter(
        None, "The most that may be bought, and the most that may be sold, in any hour.", "MW", ge=0
    )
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


def _left_to_the_scenario(kind: type[Parameters]) -> dict[str, Any]:
    """Its parameters once more, with None for the scenario's value."""
    fields = {}
    for name, field in kind.model_fields.items():
        values: Any = field.rebuild_annotation()
        about = Field(None, description=f"See `{name}`.", json_schema_extra=field.json_schema_extra)
        fields[name] = values | None, about
    return fields


@with_parameters(_left_to_the_scenario(Terms))
class OwnTerms(Parameters):
    """What is left out is taken from the scenario."""

    def has_own(self, name: str) -> bool:
        return getattr(self, name) is not None


@with_series_options(
    profiles="percent, W, kW",
    price=PRICE_UNITS,
    grid_cfe="percent, fraction",
    grid_emissions=EMISSION_UNITS,
    marginal_emissions=EMISSION_UNITS,
    import_fee=PRICE_UNITS,
    without=["import_fee_year"],
)
class SiteFileOptions(Parameters):
    profiles_capacity_mw: float | None = parameter(
        None,
        "The size of the plant whose output `profiles` has, if the file states none.",
        "MW",
        gt=0,
    )


class Site(SiteFileOptions):
    """What is on offer to a buyer, and the grid that it stands on."""

    technologies: Path | None = parameter(
        None, "A table of what the buyer may build, in place of the network's extendable units."
    )
    profiles: Path | None = parameter(None, "Hourly capacity factors for `technologies`.")
    price: Price = parameter(
        "reference", "A price taker's price: reference, a number or a file.", "money/MWh"
    )
    import_fee: Fee | None = parameter(
        None, "Network charges and taxes on each MWh bought: a number or a file.", "money/MWh"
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
    residual_emissions: float | None = parameter(
        None,
        "Of the residual mix, for market-based Scope 2. Default: the grid's mean emissions.",
        "t/MWh",
        ge=0,
        le=2,
    )


@with_parameters(_left_to_the_scenario(Site))
class Buyer(SiteFileOptions, OwnTerms):
    """One of several buyers. What it leaves out is taken from the scenario."""


def with_units_of_numbers(changes: dict[str, Any]) -> dict[str, Any]:
    """A number that takes the place of a file is in our units, whatever that file's were."""
    numbers = (key for key in ("load", "price") if isinstance(changes.get(key), float))
    return {f"{key}_unit": None for key in numbers} | changes
