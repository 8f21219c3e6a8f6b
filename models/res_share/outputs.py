"""The metrics and tables of `res_share`."""

from wattsweep.models.interface import Column
from wattsweep.models.network.outputs import CAPACITIES, CHARGE_MW, GRID_TABLES, STAGE_METRICS

_YEARLY = "money/year"
_PER_MWH = "money/MWh"
_MWH = "MWh/year"


def _text(description: str) -> Column:
    return Column(description, type="text")


_SUMS = {
    "renewable_mwh": Column("R, the energy that counts as renewable.", _MWH),
    "demand_mwh": Column("D: load, driving, and what links turn into other energy.", _MWH),
    "loss_mwh": Column("L, the losses of storage, vehicles and links.", _MWH),
    "storage_loss_mwh": Column("Storage's part of L, on the chosen loss_basis.", _MWH),
    "achieved_share": Column("R / (D + L); null if it is not known what is renewable."),
    "emissions_t": Column("Emissions; null if a carrier has no co2_emissions.", "t/year"),
}
_UNIT_SUMS = {
    "capital_cost": Column("Capital cost of added capacity.", _YEARLY),
    "running_cost": Column("Running costs, with any carbon price.", _YEARLY),
    "curtailed_mwh": Column("Unused output of variable renewables.", _MWH),
    "cycling_hours": Column("Hours in which a store both charges and discharges.", "h/year"),
    "cycling_loss_mwh": Column("Burnt by charging while discharging.", _MWH),
}
METRICS = {
    "cost": Column(
        "Running costs plus the capital cost of added, less retired, capacity.", _YEARLY
    ),
    "cost_per_mwh": Column("That cost per MWh of demand.", _PER_MWH),
    "share_price": Column("Cost of one more MWh of R; the buses' mean, weighted by D.", _PER_MWH),
    "cost_slope": Column("d cost / d share.", _YEARLY),
    "co2_price": Column("Cost of a tonne less under co2_cap_t; null without a cap.", "money/t"),
    "share_without_cycling": Column("The achieved share, with what cycling burns curtailed."),
    **_SUMS,
    **_UNIT_SUMS,
    "unserved_mwh": Column("Load that is shed.", _MWH),
    "curtailed_share": Column("Curtailment over R plus curtailment."),
    "renewable_mw": Column("Capacity of renewable generators, prosumers' included.", "MW"),
    "storage_mw": Column("Power of storage, without reservoirs, prosumers and vehicles.", "MW"),
    "storage_mwh": Column("Its energy capacity.", "MWh"),
    **STAGE_METRICS,
}

_TERMS = {
    "renewable_output": "In R: output of renewable generators.",
    "reservoir_discharge": "In R: what storage with a renewable carrier gives of its own inflow.",
    "prosumer_pv": "In R: prosumers' PV that is used at once or sold.",
    "prosumer_discharge": "In R: discharge of prosumers' batteries.",
    "load": "In D: load, prosumers' included.",
    "driving": "In D: energy used for driving.",
    "conversion": "In D: what links turn into heat, hydrogen and the like, less what comes back.",
    "charge": "In L on the actual basis: charge of storage, and reservoirs' pumping.",
    "discharge": "In L on the actual basis: what comes back of it.",
    "scheduled_charge": "In L on the scheduled basis: its charge before reserves are called.",
    "scheduled_discharge": "In L on the scheduled basis: its discharge likewise.",
    "ev_charge": "In L: vehicles' charge.",
    "ev_discharge": "In L: what vehicles feed back.",
    "link_loss": "In L under complete coverage: lost on the links that start at the bus.",
    "other_output": "Output of generators, and own energy of storage, that is not renewable.",
    "unserved": "The part of that which is shed load.",
    "reservoir_charge": "The part of the charge that is pumped into reservoirs.",
    "net_import": "Flows in over links and lines, less flows out.",
    "called_reserves": "Reserves called up, less those called down.",
    "curtailed": "Unused output of variable renewables.",
    "cycling_loss": "Burnt by charging while discharging.",
}
_BUS = {"bus": _text("The bus.")}
_PRODUCT = {"product": _text("The reserve's name in reserves.csv.")}
_TECHNOLOGY = {"technology": _text("The unit's name in the inputs.")}
_COMPONENT = {
    "component": _text("generators, links, storage_units, stores, lines or transformers.")
}
_CALLED = {"called_mwh": Column("Energy called.", _MWH)}
_WHEN = {
    "step": Column("The snapshot's number in the window, from 0.", type="integer"),
    "interval_start": Column("Its stamp.", type="time"),
}

TABLES = {
    "capacity": {
        **_TECHNOLOGY,
        **_COMPONENT,
        "bus": _text("Its bus; for a link, bus0."),
        "carrier": _text("Its carrier."),
        "role": _text(
            "renewable, other, reservoir, storage, prosumer, vehicles, link, conversion or "
            "not_electric."
        ),
        "existing_mw": Column("The part that stood already.", "MW"),
        "capacity_mw": Column("Capacity; for vehicles, their largest grid connection.", "MW"),
        "charge_mw": CHARGE_MW,
        "energy_mwh": Column("Storage capacity.", "MWh"),
        "output_mwh": Column("Output, discharge or flow.", _MWH),
        "emissions_t": _SUMS["emissions_t"],
        **_UNIT_SUMS,
    },
    "balance": {
        **_BUS,
        "region": _text("The buses of one region meet their targets together."),
        "target_share": Column("The share asked of the bus."),
        "theta": Column("The part of L that renewables must cover."),
        "required_mwh": Column("target_share * D + theta * L.", _MWH),
        "share_price": Column("Cost of asking for one more MWh of R.", _PER_MWH),
        **_SUMS,
        "ev_loss_mwh": Column("Vehicles' part of L.", _MWH),
        **{f"{name}_mwh": Column(text, _MWH) for name, text in _TERMS.items()},
    },
    "hourly": {
        **_BUS,
        **_WHEN,
        "weight_h": Column("The hours of a year that the row stands for.", "h"),
        **{f"{name}_mw": Column(text, "MW") for name, text in _TERMS.items()},
        "price": Column("Wholesale price, without the price of the share.", _PER_MWH),
    },
    "dispatch": {
        **_TECHNOLOGY,
        **_COMPONENT,
        **_WHEN,
        "output_mw": Column("Actual output, discharge or flow.", "MW"),
        "charge_mw": Column("Actual charge.", "MW"),
        "level_mwh": Column("Stored energy at the end of the step.", "MWh"),
    },
    "reserves": {
        **_PRODUCT,
        **_BUS,
        "direction": _text("up or down."),
        "requirement_mw": Column("Held in every hour, at the chosen capacities.", "MW"),
        **_CALLED,
        "price_per_mw_h": Column("Mean cost of holding one more MW, with its calls.", "money/MW/h"),
    },
    "provision": {
        **_PRODUCT,
        **_TECHNOLOGY,
        "flow": _text("output, discharge or charge."),
        "mean_mw": Column("Held on average.", "MW"),
        **_CALLED,
    },
    "prosumers": {
        "prosumer": _text("The group's name in prosumers.csv."),
        **_BUS,
        "load_mwh": Column("Their load.", _MWH),
        "self_generation_mwh": Column("The part that their PV and battery meet.", _MWH),
        "purchases_mwh": Column("The rest.", _MWH),
        "sales_mwh": Column("Their surplus.", _MWH),
        "self_generation_price": Column("Cost of one more self-generated MWh.", _PER_MWH),
    },
    **GRID_TABLES,
    "capacities": CAPACITIES,
}
