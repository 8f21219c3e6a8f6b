"""The metrics and result tables of `cogeneration`."""

from wattsweep.models.interface import Column

METRICS = {
    "cost": Column("Total cost of the listed years, discounted to the base year.", "currency"),
    "capacity_cost": Column("Discounted yearly charges on added capacity.", "currency"),
    "operating_cost": Column("Discounted operation and fuel.", "currency"),
    "cost_without_cogeneration": Column("Cost of the run with no cogeneration.", "currency"),
    "savings": Column("Cost without cogeneration, less cost.", "currency"),
    "savings_share": Column("Savings over the cost without cogeneration."),
    "displaced_central_mw": Column("Central capacity that the last year does without.", "MW"),
    "central_mw": Column("Central capacity in the last year.", "MW"),
    "cogenerator_mw": Column("Cogenerators' electric capacity in the last year.", "MW"),
    "storage_mwh": Column("Heat storage in the last year.", "MWh"),
    "cogeneration_share": Column("Cogenerators' share of the last year's electricity."),
    "absorption_share": Column("Absorption chillers' share of the last year's cooling."),
}

_YEAR = {"year": Column("Listed year.", type="integer")}
_DAY = _YEAR | {"day_type": Column("Day type.", type="text")}
_HOUR = _DAY | {"hour": Column("Hour of the day by its start, 0 to 23.", type="integer")}
_TECHNOLOGY = {"technology": Column("Central technology or dispersed equipment.", type="text")}
_PLANT = _TECHNOLOGY | {"subsector": Column("Null for central plant.", type="text")}

TABLES = {
    "capacity": _YEAR
    | _PLANT
    | {
        "capacity_mw": Column("Output capacity: power, heat or cooling. Null for storage.", "MW"),
        "added_mw": Column("Built in this year.", "MW"),
        "displaced_mw": Column("Capacity without cogeneration, less this run's.", "MW"),
        "capacity_mwh": Column("Capacity of heat storage.", "MWh"),
        "added_mwh": Column("Heat storage built in this year.", "MWh"),
    },
    "costs": _YEAR
    | _PLANT
    | {
        "output_mwh": Column("Power, heat or cooling put out in the year.", "MWh"),
        "capacity_cost": Column("The year's charge on all additions so far.", "currency"),
        "operating_cost": Column("The year's operation and fuel.", "currency"),
        "discounted_cost": Column("This row's part of the total cost.", "currency"),
    },
    "dispatch": _HOUR
    | _PLANT
    | {"output_mw": Column("Power, heat or cooling. For storage: out less in.", "MW")},
    "hourly": _HOUR
    | {
        "days": Column("Days a year of this type.", "days"),
        "peak": Column("Whether the reserve margin applies.", type="flag"),
        "electric_mw": Column("Electric demand without the subsectors' chillers.", "MW"),
        "chiller_electric_mw": Column("What the electric chillers draw.", "MW"),
        "heating_mw": Column("Heating demand of all subsectors.", "MW"),
        "cooling_mw": Column("Cooling demand of all subsectors.", "MW"),
        "power_price_per_mwh": Column(
            "Shadow price of power, undiscounted, without that of the reserve.", "currency/MWh"
        ),
    },
    "maintenance": _DAY | _TECHNOLOGY | {"maintenance_mw": Column("Out of service.", "MW")},
    "years": _YEAR
    | {
        "cost": Column("The year's cost, undiscounted.", "currency"),
        "savings": Column("The same without cogeneration, less this.", "currency"),
        "central_mw": Column("Central capacity.", "MW"),
        "cogenerator_mw": Column("Cogenerators' electric capacity.", "MW"),
        "displaced_central_mw": Column("Central capacity without cogeneration, less this.", "MW"),
        "peak_load_mw": Column("Highest electric load, with chillers.", "MW"),
        "reserve_price_per_mw_year": Column(
            "Shadow price of the reserve requirement, undiscounted.", "currency/MW/year"
        ),
    },
}
