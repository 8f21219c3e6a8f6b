"""The metrics and result tables of `expansion`."""

from wattsweep.models.interface import Column

METRICS = {
    "cost": Column("Total cost, discounted to the base year.", "currency"),
    "investment_cost": Column("Discounted investment.", "currency"),
    "fixed_om_cost": Column("Discounted operation and maintenance.", "currency"),
    "fuel_cost": Column("Discounted fuel.", "currency"),
    "carbon_cost": Column("Discounted carbon payments.", "currency"),
    "salvage_value": Column("Discounted credit for life left, taken off cost.", "currency"),
    "cost_per_mwh": Column("Cost over discounted demand.", "currency/MWh"),
    "emissions_t": Column("Emissions of all years counted.", "t"),
    "final_emissions_t": Column("Emissions in the last year.", "t"),
    "added_mw": Column("Capacity built in all years.", "MW"),
    "final_capacity_mw": Column("Capacity in the last year.", "MW"),
    "final_clean_share": Column("Share of the last year's generation that emits nothing."),
    "max_emission_price_per_t": Column(
        "Highest shadow price of a year's emission limit.", "currency/t"
    ),
    "extra_cost": Column("With emission_share: cost above the run with no limit.", "currency"),
    "abatement_cost_per_t": Column(
        "With emission_share: extra cost over the discounted tonnes avoided.", "currency/t"
    ),
    "cost_slope_demand_factor": Column("d cost / d demand_factor.", "currency"),
    "cost_slope_emission_limit_factor": Column("d cost / d emission_limit_factor.", "currency"),
    "cost_slope_emission_share": Column("d cost / d emission_share.", "currency"),
}

_YEAR = {"year": Column("Listed year.", type="integer")}
_KEYS = _YEAR | {"technology": Column("Technology.", type="text")}

TABLES = {
    "capacity": _KEYS
    | {
        "capacity_mw": Column("Operating capacity, on the fuel side.", "MW"),
        "existing_mw": Column("The part of it that stood in the base year.", "MW"),
        "idle_mw": Column("With allow_idle: the part of it that does not run.", "MW"),
        "added_mw": Column("Built in this year.", "MW"),
        "retired_mw": Column("Retired since the listed year before.", "MW"),
        "limit_mw": Column("The lower of growth limit and maximum capacity, if any.", "MW"),
        "limit_price_per_mw_year": Column(
            "What one more MW of that limit would save, undiscounted.", "currency/MW/year"
        ),
    },
    "generation": _KEYS
    | {
        "generation_avg_mw": Column("Efficiency x capacity factor x running capacity.", "MW"),
        "generation_mwh": Column("The same over the hours of the calendar year.", "MWh"),
        "emissions_t": Column("Emissions in the year.", "t"),
    },
    "costs": _KEYS
    | {
        "investment_cost": Column("Investment in the year, undiscounted.", "currency"),
        "fixed_om_cost": Column("Operation and maintenance in the year.", "currency"),
        "fuel_cost": Column("Fuel in the year.", "currency"),
        "carbon_cost": Column("Carbon payments in the year.", "currency"),
        "salvage_value": Column("Credit for this year's additions, valued in it.", "currency"),
        "discounted_cost": Column("This row's part of the total cost.", "currency"),
    },
    "years": _YEAR
    | {
        "period_years": Column("Years that this one is counted for.", "years", "integer"),
        "demand_avg_mw": Column("Average demand.", "MW"),
        "generation_avg_mw": Column("Average generation; it can exceed demand.", "MW"),
        "emissions_t": Column("Emissions in the year.", "t"),
        "emission_limit_t": Column("The limit that applied, if any.", "t"),
        "carbon_price_per_t": Column("The carbon price paid.", "currency/t"),
        "discounted_cost": Column("This year's part of the total cost.", "currency"),
        "demand_price_per_mwh": Column("Shadow price of demand, undiscounted.", "currency/MWh"),
        "emission_price_per_t": Column(
            "Shadow price of the emission limit, undiscounted.", "currency/t"
        ),
    },
}
