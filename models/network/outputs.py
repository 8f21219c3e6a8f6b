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
CAPACITIES = {
    "component": Column("Such as generators or stores.", type="text"),
    "name": Column("The unit. It has a row for each vintage.", type="text"),
    "attribute": Column("p_nom, s_nom, e_nom, or charge_nom for a store's charger.", type="text"),
    "carrier": Column("Its carrier.", type="text"),
    "bus": Column("Its bus; for a branch, bus0.", type="text"),
    "capacity": Column("In MW, or in MWh for e_nom."),
    "build_year": Column("Null where no year is known."),
    "retires": Column("The first year in which it is gone; null for never."),
    "capital_cost": Column("Of what a stage added, at that stage's costs.", "money"),
    "chosen": Column("Whether a stage chose it. Only that is handed on.", type="flag"),
}
STAGE_HEADLINE = ("total_cost", "capital_cost", "running_cost", "unserved_mwh", "emissions_t")
STAGE_METRICS = {
    "inherited_cost": Column(
        "Capital cost of what earlier stages built, and still stands.", "money"
    ),
    "total_cost": Column("This scenario's own cost plus the inherited cost.", "money"),
}
