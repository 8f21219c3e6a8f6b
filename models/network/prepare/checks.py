"""Checks a scenario on the driver, without preparing a network for each.

The network is prepared once for each set of keys. Costs and demand may then take any value. For
the other values, the range that has been found to work is remembered: each can go wrong only by
being too high or too low, so a range works if its two ends do.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from wattsweep.models.errors import InputError
from wattsweep.models.network.adjustment_keys import Adjustment, adjustments
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import Network
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.carrier_notes import note_carriers
from wattsweep.models.network.prepare.scenario_network import with_parameters
from wattsweep.models.network.prepare.unknown_carriers import refuse_unknown_cleanness
from wattsweep.models.network.prepare.window import snapshots_within
from wattsweep.models.notes import collect_notes

_ANY_VALUE = """
    capital_cost annual_fixed_costs fom_cost fuel_price marginal_cost marginal_cost_storage
    spill_cost demand p_set inflow constant
"""
_ANY_FACTOR = "total_capital_cost overnight_cost energy_capital_cost max_hours"
_ALWAYS_FITS = {(column, True) for column in (_ANY_VALUE + _ANY_FACTOR).split()}
_ALWAYS_FITS |= {(column, False) for column in _ANY_VALUE.split()}
_UPPER_LIMITS = ("availability", "potential", "_max", "_max_pu")
"""Columns that are at their tightest when low, by their endings. The others are when high."""


@dataclass
class _Range:
    low: list[float]
    high: list[float]


def check_network(
    network: Network,
    params: NetworkParameters,
    changes: list[Adjustment] | None = None,
    counts: Literal["clean", "renewable"] = "clean",
) -> None:
    """Raises what `prepared` would. `counts` is what the model's results depend on."""
    given = adjustments(params.scale, params.replace) if changes is None else changes
    ranged = [each for each in given if (each.column, each.is_factor) not in _ALWAYS_FITS]
    ranged = [each for each in ranged if math.isfinite(each.value)]
    values = [change.value for change in ranged]

    def first_look() -> _Range:
        changed = with_parameters(network, params, given)
        note_carriers(changed)
        if counts == "clean" and params.clean_carriers is None:
            refuse_unknown_cleanness(changed)
        return _Range(values, values)

    def works(low: list[float], high: list[float]) -> bool:
        for tight, loose in ((low, high), (high, low)):
            ends = {
                change.key: one if change.column.endswith(_UPPER_LIMITS) else other
                for change, one, other in zip(ranged, tight, loose, strict=True)
            }
            try:
                with collect_notes():
                    moved = [replace(each, value=ends.get(each.key, each.value)) for each in given]
                    with_parameters(network, params, moved)
            except InputError:
                return False
        return True

    lists = (params.clean_carriers, params.renewable_carriers, params.electricity_buses)
    keys = tuple(change.key for change in given)
    lifted = tuple(math.isinf(change.value) for change in given)
    ages = getattr(params, "planning_year", None) is not None
    switches = (ages, params.buses, params.blends, params.retire, params.carbon_price > 0)
    known = once(network, (counts, keys, lifted, switches, lists), first_look)
    snapshots_within(network.clock, params.first_hour, params.hours)
    low, high = list(map(min, known.low, values)), list(map(max, known.high, values))
    if (low, high) == (known.low, known.high):
        return
    # Reaching twice as far keeps a sweep in one direction from being looked at at every step.
    spans = list(zip(low, high, known.low, known.high, strict=True))
    lower = [max(2 * a - b, a / 2) if 0 <= a < was else a for a, b, was, _ in spans]
    higher = [2 * b - a if b > was else b for a, b, _, was in spans]
    capped = [min(far, 1.0) if b <= 1 else far for far, b in zip(higher, high, strict=True)]
    for wider in ((lower, capped), (low, high)):
        if works(*wider):
            known.low, known.high = wider
            return
    with_parameters(network, params, given)
