"""How far load shifting and a battery may move the load of a signed portfolio.

Energy is in mean loads, so that a shop and a smelter give the solver the same numbers.
"""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.ppa.parameters import Shifting, Storage
from wattsweep.models.ppa.prepare.contracts import Exposure
from wattsweep.models.ppa.reader.timeline import Floats, Mask, Positions, Timeline


@dataclass(frozen=True)
class FlexibleLoad:
    mean_load_mwh: float
    load: Floats
    offered: Floats
    movable: Floats
    """What lies above a quantile of its month, time of day and day type."""
    ceiling: Floats
    price: Floats
    day: Positions
    step_hours: float


@dataclass(frozen=True)
class Battery:
    """It charges from surplus, c <= (C - L)+, and discharges into deficit, d <= (L - C)+.

    No interval has both, so one flow serves for c and d, and no binary is needed.
    """

    mean_load_mwh: float
    charging: Mask
    most_flow_mwh: Floats
    gain: Floats
    """What one unit of flow adds to the level."""
    lowest_mwh: float
    usable_mwh: float
    price: Floats

    @property
    def can_cycle(self) -> bool:
        flows = self.most_flow_mwh > 0
        both_ways = flows[self.charging].any() and flows[~self.charging].any()
        return self.usable_mwh > 0 and bool(both_ways)


def flexible_load(params: Shifting, timeline: Timeline, exposure: Exposure) -> FlexibleLoad:
    mean = exposure.load.mean()
    load = exposure.load / mean
    day_types = 2 * timeline.periods["month"].numbers() + timeline.weekend
    fixed = timeline.daily_quantile(load, day_types, params.shift_quantile)
    return FlexibleLoad(
        mean,
        load,
        offered=exposure.offered / mean,
        movable=np.maximum(load - fixed, 0),
        ceiling=load + _headroom(exposure, timeline, params.shift_ceiling) / mean,
        price=exposure.price,
        day=timeline.periods["day"].numbers(),
        step_hours=timeline.step_hours,
    )


def battery(params: Storage, timeline: Timeline, exposure: Exposure) -> Battery:
    surplus = exposure.offered - exposure.load
    charging = surplus > 0
    most_flow = np.minimum(abs(surplus), params.battery_mw * timeline.step_hours)
    most_flow[~charging & (exposure.price <= 0)] = 0
    if params.battery_ceiling:
        headroom = _headroom(exposure, timeline, params.battery_ceiling)
        most_flow = np.where(charging, np.minimum(most_flow, headroom), most_flow)
    gain = np.where(
        charging, params.battery_charge_efficiency, -1 / params.battery_discharge_efficiency
    )
    lowest = params.battery_min_level * params.battery_capacity_mwh
    usable = params.battery_max_level * params.battery_capacity_mwh - lowest
    return Battery(exposure.load.mean(), charging, most_flow, gain, lowest, usable, exposure.price)


def _headroom(exposure: Exposure, timeline: Timeline, span: str | None) -> Floats:
    """What each interval can take on below the meter's peak of its month, quarter or year.

    With no span, below the highest load of all.
    """
    if span is None:
        return exposure.load.max() - exposure.load
    periods, readings = timeline.periods[span], exposure.readings()
    highest = readings.max(axis=1) * readings.shape[1]
    return periods.spread(periods.max(highest)) - highest
