"""The metrics and tables of `cfe` and of its reference step."""

from wattsweep.models.interface import Column
from wattsweep.models.network.outputs import CHARGE_MW, GRID_TABLES

_YEARLY = "money/year"
_PER_MWH = "money/MWh"

BUYER_METRICS = {
    "buyer_cost": Column("Capital and running cost, plus purchases, less sales.", _YEARLY),
    "cost_per_mwh": Column("The buyer's cost per MWh of its load.", _PER_MWH),
    "capital_cost_per_mwh": Column("Its part for the portfolio's capital.", _PER_MWH),
    "running_cost_per_mwh": Column(
        "Its part for running the portfolio, and for strikes.", _PER_MWH
    ),
    "import_cost_per_mwh": Column("Its part for purchases, with their fees.", _PER_MWH),
    "excess_credit_per_mwh": Column("Its part for sales to the grid; negative.", _PER_MWH),
    "premium_per_mwh": Column("Above buying the whole load at the same prices.", _PER_MWH),
    "cfe_score": Column("The clean share of supply, matched hour by hour."),
    "cfe_score_without_cycling": Column("Less what charging while discharging burns."),
    "cfe_score_of_load": Column("With no storage loss counted: 1 - non-clean energy / load."),
    "cfe_score_of_consumption": Column("With storage losses counted as consumption, as published."),
    "traced_cfe_score": Column("Under the grid CFE traced from the solved grid, if there is one."),
    "contracted_cfe_score": Column("The share of the load that the portfolio alone matches."),
    "annual_match": Column("Clean output of the portfolio over the load."),
    "emissions_match": Column("Net clean output over the load, weighted by marginal emissions."),
    "target_price": Column("Cost of one more clean MWh; null at a 100 % hourly target.", _PER_MWH),
    "shortfall_mwh": Column("Clean energy short of a soft target.", "MWh/year"),
    "demand_mwh": Column("The load that the buyer serves.", "MWh/year"),
    "import_mwh": Column("Purchases from the grid.", "MWh/year"),
    "excess_mwh": Column("Sales to the grid.", "MWh/year"),
    "excess_share": Column("Sales over the load."),
    "curtailed_mwh": Column("Unused output of the portfolio's variable plant.", "MWh/year"),
    "curtailed_share": Column("Unused output over all the clean output that was available."),
    "shifted_mwh": Column("Load moved to another hour.", "MWh/year"),
    "transferred_mwh": Column("Load taken over from other buyers.", "MWh/year"),
    "generation_mw": Column("Generating capacity of the portfolio.", "MW"),
    "storage_mw": Column("Storage capacity of the portfolio.", "MW"),
    "cycling_hours": Column("Hours in which a store both charges and discharges.", "h/year"),
    "buyer_emissions_t": Column("On the buyer's books, hour by hour.", "t/year"),
    "buyer_emissions_without_portfolio_t": Column(
        "Had it bought its load from the grid.", "t/year"
    ),
    "scope2_location_t": Column("Scope 2, location-based: the load at the grid's mean.", "t/year"),
    "scope2_market_t": Column("Scope 2, market-based: contracts count by the year.", "t/year"),
    "buyer_abatement_cost": Column("Premium per tonne taken off the buyer's books.", "money/t"),
}

_OF_MANY_YEARS = {
    "future_count": Column("How many futures the scenario has.", type="integer"),
    "worst_cfe_score": Column("The lowest score of any future, in the last stage of a plan."),
    "target_met_share": Column("The chance of a future in which every target is met."),
    "buyer_cost_p50": Column("The cost that is not exceeded with a chance of 50 %.", _YEARLY),
    "buyer_cost_p90": Column("The cost that is not exceeded with a chance of 90 %.", _YEARLY),
    "cost_per_mwh_p50": Column("The same at 50 %, per MWh.", _PER_MWH),
    "cost_per_mwh_p90": Column("The same at 90 %, per MWh.", _PER_MWH),
    "worst_cost_per_mwh": Column("In the dearest future.", _PER_MWH),
    "tail_cost": Column(
        "Mean cost of the futures beyond `risk_level`; of a plan, its NPV.", "money"
    ),
    "tail_cost_per_mwh": Column("The same per MWh of load.", _PER_MWH),
    "risk_adjusted_cost": Column("Mean and tail cost, mixed by `risk_weight`.", "money"),
    "npv_cost": Column("The present value of a plan's costs, in its first year.", "money"),
    "single_year_worst_score": Column("The lowest score of any portfolio sized for one future."),
    "single_year_met_share": Column("The chance that such a portfolio meets the target."),
    "single_year_cost_per_mwh": Column("The mean cost of such a portfolio.", _PER_MWH),
    "safety_cost_per_mwh": Column("What sizing for all futures costs above that.", _PER_MWH),
}

METRICS = {
    "reference_cost": Column("Least cost of the grid with no buyer.", _YEARLY),
    "system_cost": Column(
        "If coupled: running costs, the buyers' capital and, if it invests, the grid's.", _YEARLY
    ),
    **BUYER_METRICS,
    "system_emissions_t": Column("Of grid and buyers together, if coupled.", "t/year"),
    "system_emissions_change_t": Column("Change against the grid with no buyer.", "t/year"),
    "abatement_cost": Column("Added system cost per tonne that the system avoids.", "money/t"),
    "cost_slope": Column("d least cost / d target, from the target's dual.", _YEARLY),
    "cost_per_mwh_slope": Column("The same per MWh of load.", _PER_MWH),
    "explored_mw": Column("Capacity of the technology named in `explore`.", "MW"),
    "matching_step_h": Column("The step within which supply is matched: 24 is daily.", "h"),
    "rounds": Column("Solves until the grid CFE settled.", type="integer"),
    **_OF_MANY_YEARS,
}

_BUYER = {"buyer": Column("The buyer's name.", type="text")}
_TECHNOLOGY = {"technology": Column("The unit's name in the inputs.", type="text")}
_STAGE = {"stage": Column("The first year of the plan's stage, if there is one.", type="integer")}
_FUTURE = {"future": Column("The future's name or year, if there are futures.", type="text")}
_OUTCOME = {
    "chance": Column("The future's chance."),
    "meets_target": Column("Whether every target is met, to within 0.0001.", type="flag"),
}
_WHEN = {
    "step": Column("The snapshot's number in the window, from 0.", type="integer"),
    "interval_start": Column("Its stamp.", type="time"),
}
_UNIT = {
    **_TECHNOLOGY,
    "carrier": Column("Its carrier.", type="text"),
    "component": Column("generators, storage_units, links, stores or lines.", type="text"),
    "capacity_mw": Column("Capacity.", "MW"),
    "energy_mwh": Column("Storage capacity.", "MWh"),
    "charge_mw": CHARGE_MW,
    "output_mwh": Column("Output or discharge.", "MWh/year"),
}
_MARKET = {
    "price": Column("Wholesale price.", _PER_MWH),
    "grid_cfe": Column("Clean share of grid supply."),
    "grid_emissions_t_per_mwh": Column("Mean emissions of grid supply.", "t/MWh"),
}
_GRID_TABLES = {
    **GRID_TABLES,
    "grid_supply": {
        "bus": Column("An electricity bus.", type="text"),
        "carrier": Column("The carrier of the grid's plant there.", type="text"),
        "output_mwh": Column("What it feeds in; for storage, net of charging.", "MWh/year"),
    },
}

TABLES = {
    "buyers": {
        **_BUYER,
        "region": Column("Its bus, or its group of buses.", type="text"),
        "matching": Column("Its kind of matching; daily on steps of a day.", type="text"),
        "target": Column("Its target."),
        **BUYER_METRICS,
    },
    "capacity": {
        **_BUYER,
        **_UNIT,
        "signed_mw": Column("The part that was contracted already.", "MW"),
        "curtailed_mwh": Column("Unused output.", "MWh/year"),
        "capital_cost": Column("Capital cost.", _YEARLY),
        "running_cost": Column("Running cost, and what is paid at a strike.", _YEARLY),
    },
    "futures": {
        **_FUTURE,
        "year": Column("The calendar year of its inputs.", type="integer"),
        **_OUTCOME,
        "npv_cost": Column("The present value of a plan's costs in this future.", "money"),
        "cost_per_mwh_without_portfolio": Column("Had the whole load been bought.", _PER_MWH),
        **BUYER_METRICS,
    },
    "years": {
        **_STAGE,
        **_FUTURE,
        **_BUYER,
        **_OUTCOME,
        "matching": Column("The buyer's kind of matching.", type="text"),
        "target": Column("Its target in this stage."),
        **BUYER_METRICS,
    },
    "plan": {
        **_STAGE,
        "last_year": Column("The stage's last year.", type="integer"),
        **_BUYER,
        **{name: column for name, column in _UNIT.items() if name != "output_mwh"},
        "added_mw": Column("What the stage signs.", "MW"),
        "added_mwh": Column("The storage capacity that it signs.", "MWh"),
        "retired_mw": Column("What has reached its lifetime since the stage before.", "MW"),
        "added_cost": Column("The capital cost and strikes of what it signs.", _YEARLY),
    },
    "single_years": {
        "sized_for": Column("The one future for which the portfolio was sized.", type="text"),
        "future": Column("The future through which it was run.", type="text"),
        **_OUTCOME,
        "cfe_score": Column("The score that it reaches, in the last stage of a plan."),
        **{
            name: BUYER_METRICS[name]
            for name in ("buyer_cost", "cost_per_mwh", "generation_mw", "storage_mw")
        },
    },
    "monthly": {
        **_BUYER,
        **_STAGE,
        **_FUTURE,
        "month": Column("The first day of the local calendar month.", type="time"),
        "cfe_score": Column("The CFE score within the month."),
        "annual_match": Column("Clean output over the load, within the month."),
        "emissions_match": Column("The emissions match within the month."),
        "demand_mwh": Column("The month's load.", "MWh"),
        "import_mwh": Column("Its purchases.", "MWh"),
        "excess_mwh": Column("Its sales.", "MWh"),
        "curtailed_mwh": Column("Its unused output.", "MWh"),
        "buyer_emissions_t": Column("Its emissions on the buyer's books.", "t"),
    },
    "hourly": {
        **_BUYER,
        **_STAGE,
        **_FUTURE,
        **_WHEN,
        "weight_h": Column("The hours of a year that the row stands for.", "h"),
        "demand_mw": Column("D, after any shift and transfer.", "MW"),
        "shifted_mw": Column("Load moved into this hour; negative if out of it.", "MW"),
        "transferred_mw": Column("Load taken over from other buyers; negative if handed on.", "MW"),
        "generation_mw": Column("G, the portfolio's clean output.", "MW"),
        "fossil_mw": Column("F, the fossil part of its blends' output.", "MW"),
        "charge_mw": Column("C.", "MW"),
        "discharge_mw": Column("S.", "MW"),
        "level_mwh": Column("Stored energy at the end of the hour.", "MWh"),
        "import_mw": Column("I.", "MW"),
        "excess_mw": Column("E.", "MW"),
        "fossil_excess_mw": Column("The fossil part of E.", "MW"),
        "curtailed_mw": Column("Unused output of variable plant.", "MW"),
        "cycling_loss_mw": Column("Burnt by charging while discharging.", "MW"),
        **_MARKET,
        "import_fee": Column("Charges on each MWh bought.", _PER_MWH),
        "assumed_grid_cfe": Column("The grid CFE that the last solve assumed."),
        "marginal_emissions_t_per_mwh": Column("The weight in `emissions_match`.", "t/MWh"),
        "emissions_t_per_h": Column("On the buyer's books.", "t/h"),
        "cfe_score": Column("The CFE score of this hour."),
    },
    "dispatch": {
        **_BUYER,
        **_TECHNOLOGY,
        **_STAGE,
        **_FUTURE,
        **_WHEN,
        "output_mw": Column("Output; for storage, discharge less charge.", "MW"),
    },
    **_GRID_TABLES,
}

REFERENCE_METRICS = {
    "cost": Column("Running costs plus the capital cost of added capacity.", _YEARLY),
    "running_cost": Column("Its running costs.", _YEARLY),
    "emissions_t": Column("Emissions.", "t/year"),
    "ramps_bind": Column("Whether any ramp limit adds to the cost.", type="flag"),
}
_BUS = {"bus": Column("The bus.", type="text")}
REFERENCE_TABLES = {
    "capacity": {**_UNIT, **_BUS, "existing_mw": Column("The part that stood already.", "MW")},
    "hourly": {**_BUS, **_WHEN, **_MARKET},
    **_GRID_TABLES,
}
