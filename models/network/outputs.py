"""The result tables of every model that stands on a network."""

from wattsweep.models.interface import Column

CHARGE_MW = Column("Charging capacity of a store behind links, which is sized apart.", "MW")
GRID_TABLES = {
    "buses": {
        "bus": Column("The bus.", type="text"),
        "carrier": Column("What it carries.", type="text"),
        "country": Column("Its country, where the files give one.", type="text"),
        "electric": Column("Whether it carries electricity.", type="flag"),
        "x": Column("Longitude; null where the files give none.", "degrees"),
        "y": Column("Latitude.", "degrees"),
        "demand_mwh": Column("Its load.", "MWh/year"),
        "price": Column("Mean wholesale price.", "money/MWh"),
    },
    "branches": {
        "branch": Column("The name in the inputs.", type="text"),
        "component": Column("links, lines or transformers.", type="text"),
        "carrier": Column("Its carrier.", type="text"),
        "bus0": Column("Where it starts.", type="text"),
        "bus1": Column("Where it ends.", type="text"),
        "existing_mw": Column("The capacity that stood already.", "MW"),
        "capacity_mw": Column("Capacity.", "MW"),
        "flow_mwh": Column("Energy carried, both ways added up.", "MWh/year"),
        "congested_hours": Column("Hours in which it is full.", "h/year"),
    },
    "global_constraints": {
        "name": Column("The name in the inputs.", type="text"),
        "type": Column("PyPSA's type, such as primary_energy.", type="text"),
        "carrier_attribute": Column("What it limits, such as co2_emissions.", type="text"),
        "sense": Column("<=, >= or ==.", type="text"),
        "constant": Column("The limit."),
        "value": Column("What the optimum reaches."),
        "dual": Column("d cost / d constant, PyPSA's mu. For a CO2 limit, minus the price."),
    },
}
