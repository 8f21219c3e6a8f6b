"""The metrics and result tables. Money is in the currency of the inputs."""

from wattsweep.models.interface import Column

_MONEY = "currency"

_LINES = {
    "wholesale_cost": Column("Contracted energy at the spot price.", _MONEY),
    "cfd_cost": Column("Contract for difference: the strike less the floored spot price.", _MONEY),
    "firming_cost": Column("Load beyond the contracted energy, at the firming price.", _MONEY),
    "excess_credit": Column("Contracted energy beyond the load, sold.", _MONEY),
    "lgc_cost": Column("Certificates bought, up to the guaranteed volume.", _MONEY),
    "lgc_credit": Column("Certificates sold, beyond the guaranteed volume.", _MONEY),
    "shortfall_credit": Column("The seller's penalty for shortfall.", _MONEY),
    "network_cost": Column("Network charges; 0 without a tariff.", _MONEY),
    "battery_cost": Column("The battery's repayment and upkeep for this time.", _MONEY),
    "total_cost": Column("The sum of the lines. Positive is paid by the buyer.", _MONEY),
    "no_ppa_cost": Column(
        "With no contract, battery or shifting: spot, certificates and network charges.", _MONEY
    ),
}
_ENERGY = {
    "load_mwh": Column("The billed load, after any shifting and battery.", "MWh"),
    "contracted_mwh": Column("Energy under contract.", "MWh"),
    "shortfall_mwh": Column("Energy on which the seller pays the penalty.", "MWh"),
}
_HOURLY_MATCH = Column("The mean over intervals of the load's share that is clean.", "fraction")
_WEIGHTED_MATCH = Column(
    "The share of the load's energy that clean supply meets in its own interval.", "fraction"
)

METRICS = {
    **_LINES,
    "cost_per_mwh": Column("total_cost over the metered load.", "currency/MWh"),
    "no_ppa_cost_per_mwh": Column("no_ppa_cost over the metered load.", "currency/MWh"),
    "saving": Column("no_ppa_cost less total_cost.", _MONEY),
    "mean_strike": Column("The farms' first strikes, weighted by energy.", "currency/MWh"),
    "break_even_strike": Column("The mean strike at which the saving is 0.", "currency/MWh"),
    "npv_cost": Column("The present value of the bills over the term.", _MONEY),
    "no_ppa_npv_cost": Column("npv_cost with no contract.", _MONEY),
    "npv_saving": Column("no_ppa_npv_cost less npv_cost.", _MONEY),
    "npv_break_even_strike": Column("The mean strike at which npv_saving is 0.", "currency/MWh"),
    "levelised_cost_per_mwh": Column("npv_cost over the discounted load.", "currency/MWh"),
    "portfolio_cost": Column("What the optimiser minimises: output, spot and penalty.", _MONEY),
    "portfolio_cost_unclipped": Column("The same, with negative prices counted.", _MONEY),
    "portfolio_lcoe": Column(
        "The generators' LCOE, weighted by the output bought.", "currency/MWh"
    ),
    **_ENERGY,
    "annual_match": Column("Contracted energy over the load; it can be above 1.", "fraction"),
    "hourly_match_weighted": _WEIGHTED_MATCH,
    "hourly_match": _HOURLY_MATCH,
    "emissions_t": Column("Of the load that contracted output does not cover.", "t"),
    "no_ppa_emissions_t": Column("Of the whole metered load.", "t"),
    "tariff_name": Column("The network tariff's name in its file.", type="text"),
    "network_fixed_cost": Column("The daily charges in network_cost.", _MONEY),
    "network_energy_cost": Column("The flat, time-of-use and block charges in it.", _MONEY),
    "network_demand_cost": Column("The demand charges in it.", _MONEY),
    "shifting_saving": Column("What load shifting takes off total_cost.", _MONEY),
    "battery_saving": Column("What the battery then takes off it, before its own cost.", _MONEY),
    "network_saving": Column("The part of those two savings that is network charges.", _MONEY),
    "shifted_mwh": Column("Load moved to another time of its day.", "MWh"),
    "battery_power_mw": Column("The battery's power, as given or chosen.", "MW"),
    "battery_energy_mwh": Column("Its capacity.", "MWh"),
    "battery_discharge_mwh": Column("Energy that the battery delivers.", "MWh"),
    "expected_cost": Column("The mean of total_cost over the risk samples.", _MONEY),
    "p90_cost": Column("The total_cost that nine samples in ten stay within.", _MONEY),
    "cvar_cost": Column("The mean total_cost of the samples beyond risk_level.", _MONEY),
    "no_ppa_expected_cost": Column("expected_cost with no contract.", _MONEY),
    "no_ppa_p90_cost": Column("p90_cost with no contract.", _MONEY),
    "no_ppa_cvar_cost": Column("cvar_cost with no contract.", _MONEY),
    "portfolio_cost_cvar": Column("The CVaR of portfolio_cost, which risk_weight weighs.", _MONEY),
}

TABLES = {
    "bill": {
        "period_start": Column(
            "The first interval of the settlement period, in local time.", type="time"
        ),
        **_ENERGY,
        **_LINES,
    },
    "years": {
        "year": Column("Each calendar year of the term.", type="integer"),
        "metered_mwh": Column("The load before any shifting and battery.", "MWh"),
        "total_cost": _LINES["total_cost"],
        "no_ppa_cost": _LINES["no_ppa_cost"],
        "saving": METRICS["saving"],
        "discount_factor": Column("What 1 paid in this year is worth in the first."),
    },
    "portfolio": {
        "generator": Column("Its name.", type="text"),
        "technology": Column("As in the generators file.", type="text"),
        "share": Column("The share of its output that is bought.", "fraction"),
        "capacity_mw": Column("That share of its capacity.", "MW"),
        "output_mwh": Column("That share of its output.", "MWh"),
        "lcoe_per_mwh": Column("As given, or from its costs.", "currency/MWh"),
        "strike_per_mwh": Column("Its own strike or the common one, at first.", "currency/MWh"),
    },
    "hourly": {
        "interval_start": Column("One row per `interval`, in standard time.", type="time"),
        "local_start": Column("The same on the local clock, with summer time.", type="time"),
        "load_mwh": _ENERGY["load_mwh"],
        "hybrid_mwh": Column("The portfolio's output.", "MWh"),
        "contracted_mwh": _ENERGY["contracted_mwh"],
        "price": Column("The spot price.", "currency/MWh"),
        "strike": Column("The indexed strike, weighted over the farms.", "currency/MWh"),
        "firming_price": Column("The price of load beyond the contracted energy.", "currency/MWh"),
        "match": Column("The load's share that contracted output covers.", "fraction"),
        "shift_mwh": Column("Load moved in, or out if negative.", "MWh"),
        "battery_charge_mwh": Column("Drawn by the battery, or delivered if negative.", "MWh"),
        "battery_level_mwh": Column("Stored at the end of the interval.", "MWh"),
    },
    "risk": {
        "sample": Column("The year replayed, or the number of the draw.", type="integer"),
        "load_mwh": _ENERGY["load_mwh"],
        "contracted_mwh": _ENERGY["contracted_mwh"],
        "hourly_match_weighted": _WEIGHTED_MATCH,
        "hourly_match": _HOURLY_MATCH,
        "total_cost": _LINES["total_cost"],
        "no_ppa_cost": _LINES["no_ppa_cost"],
    },
}
