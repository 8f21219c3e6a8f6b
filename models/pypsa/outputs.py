"""The metrics and tables. Those of a stochastic network are expected values."""

from wattsweep.models.interface import Column
from wattsweep.models.network.outputs import CAPACITIES, STAGE_METRICS

METRICS = {
    "objective": Column(
        "PyPSA's objective with its constant, which takes off the capital of existing plant.",
        "money",
    ),
    "capital_cost": Column("Of the capacity that is added, as the objective counts it.", "money"),
    "running_cost": Column("Marginal, storage, spill, start-up and stand-by costs.", "money"),
    "existing_capital_cost": Column("Of the capacity that was there before.", "money"),
    "emissions_t": Column(
        "As a global constraint on co2_emissions counts them; null if a carrier has none.", "t"
    ),
    "co2_shadow_price": Column("What a tonne less under the emission limit would cost.", "money/t"),
    "demand_mwh": Column("All loads.", "MWh"),
    "curtailed_mwh": Column("Of generators whose availability varies.", "MWh"),
    "unserved_mwh": Column("Load that is shed.", "MWh"),
    "explored_mw": Column("Capacity of the technology named in `explore`; MWh for stores.", "MW"),
    **STAGE_METRICS,
}

_YEAR = Column("The investment period, where there are several.", type="integer")
_COMPONENT = Column("As PyPSA calls it, such as Generator.", type="text")
_CARRIER = Column("The units' carrier.", type="text")
_BUS = Column("Their bus; for a branch, bus0.", type="text")
_TIME = Column("The snapshot, where it is a time.", type="time")
_SNAPSHOT = Column("The snapshot's number, from 0.", type="integer")

TABLES = {
    "capacity": {
        "year": _YEAR,
        "component": _COMPONENT,
        "carrier": _CARRIER,
        "bus": _BUS,
        "capacity_mw": Column("Old and new. A link's is that of its input.", "MW"),
        "added_mw": Column("Beyond what the network came with.", "MW"),
        "capacity_mwh": Column("What storage can hold.", "MWh"),
        "capital_cost": Column("Of the added capacity, without the period's weight.", "money"),
        "running_cost": Column("Without the period's weight.", "money"),
    },
    "energy": {
        "year": _YEAR,
        "component": _COMPONENT,
        "carrier": _CARRIER,
        "bus": Column("The bus that the energy enters or leaves.", type="text"),
        "bus_carrier": Column("That bus's carrier, such as AC or H2.", type="text"),
        "output_mwh": Column("Fed into the bus.", "MWh"),
        "input_mwh": Column("Taken from the bus.", "MWh"),
        "emissions_t": Column("Of generators, and of storage that ends emptier.", "t"),
    },
    "curtailment": {
        "year": _YEAR,
        "carrier": _CARRIER,
        "bus": Column("The generators' bus.", type="text"),
        "available_mwh": Column("What generators whose availability varies could give.", "MWh"),
        "curtailed_mwh": Column("What they did not give of it.", "MWh"),
    },
    "prices": {
        "year": _YEAR,
        "carrier": Column("The bus's carrier.", type="text"),
        "bus": Column("As in the network.", type="text"),
        "mean_price": Column("Marginal price, averaged over time.", "money/MWh"),
        "load_weighted_price": Column("The same, weighted by the bus's load.", "money/MWh"),
        "min_price": Column("The lowest.", "money/MWh"),
        "max_price": Column("The highest.", "money/MWh"),
    },
    "global_constraints": {
        "name": Column("As in the network.", type="text"),
        "type": Column("Such as primary_energy.", type="text"),
        "constant": Column("Its right-hand side."),
        "shadow_price": Column("PyPSA's mu: the objective's change for one unit more."),
    },
    "hourly": {
        "year": _YEAR,
        "snapshot": _SNAPSHOT,
        "time": _TIME,
        "load_mw": Column("On all electricity buses.", "MW"),
        "price": Column("On those buses, weighted by their load.", "money/MWh"),
    },
    "dispatch": {
        "year": _YEAR,
        "snapshot": _SNAPSHOT,
        "time": _TIME,
        "carrier": _CARRIER,
        "output_mw": Column("Fed into the electricity buses, less what is taken from them.", "MW"),
    },
    "buses": {
        "bus": Column("As in the network.", type="text"),
        "carrier": Column("Such as AC or H2.", type="text"),
        "x": Column("Longitude."),
        "y": Column("Latitude."),
    },
    "branches": {
        "branch": Column("A line, transformer or link between electricity buses.", type="text"),
        "component": _COMPONENT,
        "bus0": Column("One end.", type="text"),
        "bus1": Column("The other.", type="text"),
        "capacity_mw": Column("Old and new.", "MW"),
    },
    "stochastic": {
        "branch": Column("One of a stochastic network's own scenarios.", type="text"),
        "probability": Column("Its weight."),
        "running_cost": Column("If it comes true.", "money"),
        "emissions_t": Column("If it comes true.", "t"),
    },
    "capacities": CAPACITIES,
}
NETWORK_FILE = "network.nc"
"""The name of a kept network among a scenario's attachments."""
