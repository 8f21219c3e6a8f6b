"""What a buyer wants, and the market in which its site lies."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from wattsweep.models.inputs import choices
from wattsweep.models.inputs.choices import (
    Marks,
    UnitName,
    Zone,
    layout_option,
    stamps_option,
    timezone_option,
)
from wattsweep.models.inputs.market_options import MarketFileOptions
from wattsweep.models.inputs.options import Layout
from wattsweep.models.parameters import Parameters, parameter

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


class OwnTerms(Parameters):
    """What is left out is taken from the scenario."""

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
    connection_mw: float | None = parameter(None, "See `connection_mw`.", "MW", ge=0)
    palette: Palette | None = parameter(None, "See `palette`.")
    grid_charging: bool | None = parameter(None, "See `grid_charging`.")
    signed_mw: dict[str, Megawatts] | None = parameter(None, "See `signed_mw`.", "MW")
    build: bool | None = parameter(None, "See `build`.")


class SiteFileOptions(MarketFileOptions):
    import_fee_column: str | None = choices.column_option("import_fee")
    import_fee_unit: UnitName | None = choices.unit_option("import_fee", "EUR/MWh, ct/kWh")
    import_fee_timezone: Zone | None = timezone_option("import_fee")
    import_fee_stamps: Marks | None = stamps_option("import_fee")
    import_fee_layout: Layout | None = layout_option("import_fee")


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


class Buyer(SiteFileOptions, OwnTerms):
    """One of several buyers. What it leaves out is taken from the scenario."""

    technologies: Path | None = parameter(None, "See `technologies`.")
    profiles: Path | None = parameter(None, "See `profiles`.")
    price: Price | None = parameter(None, "See `price`.", "money/MWh")
    import_fee: Fee | None = parameter(None, "See `import_fee`.", "money/MWh")
    grid_cfe: GridCfe | None = parameter(None, "See `grid_cfe`.")
    grid_emissions: float | Path | None = parameter(None, "See `grid_emissions`.", "t/MWh")
    marginal_emissions: EmissionRate | None = parameter(None, "See `marginal_emissions`.", "t/MWh")
    residual_emissions: float | None = parameter(
        None, "See `residual_emissions`.", "t/MWh", ge=0, le=2
    )


def with_units_of_numbers(changes: dict[str, Any]) -> dict[str, Any]:
    """A number that takes the place of a file is in our units, whatever that file's were."""
    numbers = (key for key in ("load", "price") if isinstance(changes.get(key), float))
    return {f"{key}_unit": None for key in numbers} | changes
