"""The reading options of a model that takes weather and market series from separate files."""

from wattsweep.models.inputs import choices
from wattsweep.models.inputs.choices import Marks, UnitName, Year, Zone
from wattsweep.models.inputs.options import Layout
from wattsweep.models.parameters import Parameters, parameter


class MarketFileOptions(Parameters):
    profiles_column: str | None = choices.column_option("profiles")
    profiles_unit: UnitName | None = choices.unit_option("profiles", "percent, W, kW")
    profiles_timezone: Zone | None = choices.timezone_option("profiles")
    profiles_stamps: Marks | None = choices.stamps_option("profiles")
    profiles_year: Year | None = choices.year_option("profiles")
    profiles_layout: Layout | None = choices.layout_option("profiles")
    profiles_capacity_mw: float | None = parameter(
        None,
        "The size of the plant whose output `profiles` has, if the file states none.",
        "MW",
        gt=0,
    )

    price_column: str | None = choices.column_option("price")
    price_unit: UnitName | None = choices.unit_option("price", "EUR/MWh, ct/kWh")
    price_timezone: Zone | None = choices.timezone_option("price")
    price_stamps: Marks | None = choices.stamps_option("price")
    price_year: Year | None = choices.year_option("price")
    price_layout: Layout | None = choices.layout_option("price")

    grid_cfe_column: str | None = choices.column_option("grid_cfe")
    grid_cfe_unit: UnitName | None = choices.unit_option("grid_cfe", "percent, fraction")
    grid_cfe_timezone: Zone | None = choices.timezone_option("grid_cfe")
    grid_cfe_stamps: Marks | None = choices.stamps_option("grid_cfe")
    grid_cfe_year: Year | None = choices.year_option("grid_cfe")
    grid_cfe_layout: Layout | None = choices.layout_option("grid_cfe")

    grid_emissions_column: str | None = choices.column_option("grid_emissions")
    grid_emissions_unit: UnitName | None = choices.unit_option(
        "grid_emissions", "g/kWh, kg/MWh, lb/MWh"
    )
    grid_emissions_timezone: Zone | None = choices.timezone_option("grid_emissions")
    grid_emissions_stamps: Marks | None = choices.stamps_option("grid_emissions")
    grid_emissions_year: Year | None = choices.year_option("grid_emissions")
    grid_emissions_layout: Layout | None = choices.layout_option("grid_emissions")

    marginal_emissions_column: str | None = choices.column_option("marginal_emissions")
    marginal_emissions_unit: UnitName | None = choices.unit_option(
        "marginal_emissions", "g/kWh, kg/MWh, lb/MWh"
    )
    marginal_emissions_timezone: Zone | None = choices.timezone_option("marginal_emissions")
    marginal_emissions_stamps: Marks | None = choices.stamps_option("marginal_emissions")
    marginal_emissions_year: Year | None = choices.year_option("marginal_emissions")
    marginal_emissions_layout: Layout | None = choices.layout_option("marginal_emissions")
