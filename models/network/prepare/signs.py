"""Restates units that have a `sign` in MW fed into their bus.

PyPSA multiplies a unit's output by its sign. PyPSA-Eur sheds load in kW that way, with 0.001. The
column stays, since a global constraint counts in the unit's own measure.
"""

from dataclasses import replace

import numpy as np

from wattsweep.models.network.network import Network, Units

_SIZES = """
    p_nom p_nom_min p_nom_max p_nom_max_cfe e_nom e_nom_min e_nom_max
"""
_AMOUNTS = """
    p_set p_init e_sum_min e_sum_max inflow state_of_charge_initial state_of_charge_set
    p_dispatch_set p_store_set e_initial e_set
"""
_PER_SIZE = "annual_cost energy_capital_cost"
_PER_AMOUNT = "marginal_cost marginal_cost_storage spill_cost"
_MIRRORED = (
    ("p_min_pu", "p_max_pu", -1),
    ("min_utilisation_rate", "max_utilisation_rate", -1),
    ("ramp_limit_up", "ramp_limit_down", 1),
    ("e_sum_min", "e_sum_max", 1),
)


def in_megawatts(network: Network) -> Network:
    loads = network.loads
    if (loads["sign"] != -1).any():
        loads = loads.assign(p_set=-loads["sign"] * loads.hourly("p_set"), sign=-1.0)
    parts = ("generators", "storage_units", "stores")
    return replace(network.with_each(lambda _, units: _restated(units), parts), loads=loads)


def _restated(units: Units) -> Units:
    sign = units["sign"]
    if (sign == 1).all():
        return units

    def values(column: str) -> np.ndarray:
        return units.hourly(column) if column in units.series else units[column]

    factors = {_SIZES: abs(sign), _AMOUNTS: sign, _PER_SIZE: 1 / abs(sign), _PER_AMOUNT: 1 / sign}
    for columns, factor in factors.items():
        present = units.table.columns.intersection(columns.split())
        units = units.assign(**{column: values(column) * factor for column in present})
    for one, other, factor in _MIRRORED if (sign < 0).any() else ():
        units = units.assign(
            **{
                this: np.where(sign < 0, factor * values(that), values(this))
                for this, that in ((one, other), (other, one))
            }
        )
    return units
