"""A PyPSA network whose optimum can be worked out by hand."""

import pandas as pd
import pypsa

from wattsweep.models.network.pypsa_files import quiet_pypsa


def town():
    """Two hours of 10 MW. Solar gives 1 and 0.5 for 30 a MW; gas costs 50 and emits 0.4 t/MWh.

    10 MW of solar save 75 each, and the next 10 only 25. So the cost is 300 + 5 * 50 = 550.
    """
    with quiet_pypsa():
        n = pypsa.Network()
        n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
        n.add("Carrier", ["solar", "gas"], co2_emissions=[0, 0.2])
        n.add("Bus", "town")
        n.add("Load", "homes", bus="town", p_set=10)
        sun = {"capital_cost": 30, "p_max_pu": [1, 0.5], "p_nom_extendable": True}
        n.add("Generator", "roofs 1.5", bus="town", carrier="solar", **sun)
        gas = {"p_nom": 20, "marginal_cost": 50, "efficiency": 0.5}
        n.add("Generator", "turbine", bus="town", carrier="gas", **gas)
        n.add("GlobalConstraint", "CO2Limit", sense="<=", constant=100)
    return n
