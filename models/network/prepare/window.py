"""Cuts a network to a window of hours, and averages it to a coarser step."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.errors import InputError
from wattsweep.models.network.network import Array, Clock, Network, Units

_ROUNDING_H = 1e-6
_LEVELS = ("state_of_charge_set", "e_set")
"""They hold at the end of a step, so they are not averaged."""


def snapshots_within(clock: Clock, first_hour: int, hours: int | None) -> NDArray[np.intp]:
    if not first_hour and hours is None:
        return np.arange(len(clock))
    total_h = float(clock.duration_h.sum())
    last_hour = total_h if hours is None else first_hour + hours
    if first_hour >= total_h or last_hour > total_h + _ROUNDING_H:
        raise InputError(
            f"model.first_hour={first_hour} and model.hours={hours} reach past the {total_h:g} "
            f"hours of the data. Keep first_hour + hours at or below {total_h:g}."
        )
    start_h = clock.start_h + _ROUNDING_H
    inside = np.flatnonzero((start_h >= first_hour) & (start_h < last_hour))
    if len(inside) == 0:
        raise InputError(f"No snapshot starts within model.hours={hours}. Widen the window.")
    if not (clock.cost_weight_h[inside].any() and clock.energy_weight_h[inside].any()):
        raise InputError(
            f"All snapshots from model.first_hour={first_hour} to hour {last_hour:g} have a "
            "weighting of 0. Move or widen the window."
        )
    return inside


def windowed(
    network: Network, first_hour: int, hours: int | None, step_hours: int | None
) -> Network:
    """Running costs and yearly energy are scaled up to all the data; storage is not."""
    clock = network.clock
    inside = snapshots_within(clock, first_hour, hours)
    if len(inside) == len(clock) and step_hours is None:
        return network

    step = np.arange(len(inside))
    if step_hours is not None:
        step = (clock.start_h[inside] + _ROUNDING_H - clock.start_h[inside[0]]) // step_hours
    # A snapshot with a weighting of 0 is there for its limits, which a mean would hide.
    apart = (clock.duration_h * clock.cost_weight_h * clock.energy_weight_h)[inside] == 0
    firsts = np.flatnonzero((np.diff(step, prepend=-1) != 0) | apart | np.roll(apart, 1))

    def summed(values: Array) -> Array:
        return np.add.reduceat(values, firsts)

    def scaled_up(weight: Array) -> Array:
        return summed(weight[inside]) * weight.sum() / weight[inside].sum()

    duration_h = clock.duration_h[inside]
    merged = np.diff(firsts, append=len(inside))
    share = np.divide(
        duration_h, np.repeat(summed(duration_h), merged), np.ones(len(inside)), where=~apart
    )

    def mean(values: Array) -> Array:
        return summed((values[inside].T * share).T)

    def last(values: Array) -> Array:
        return values[inside[firsts + merged - 1]]

    def averaged(_: str, units: Units) -> Units:
        series = {
            name: pd.DataFrame(
                (last if name in _LEVELS else mean)(frame.to_numpy()), columns=frame.columns
            )
            for name, frame in units.series.items()
        }
        units = Units(units.table, len(firsts), series)
        if inside[0] > 0 and "p_init" in units.table:
            units = units.assign(p_init=np.nan)
        if len(firsts) < len(inside) and "ramp_limit_up" in units.table:
            # A ramp limit holds from one snapshot to the next, so it grows with the step.
            ramps = ("ramp_limit_up", "ramp_limit_down")
            units = units.assign(**{ramp: units.hourly(ramp) * merged.max() for ramp in ramps})
        return units

    return replace(
        network.with_each(averaged),
        clock=Clock(
            clock.stamps[inside[firsts]],
            summed(duration_h),
            scaled_up(clock.cost_weight_h),
            scaled_up(clock.energy_weight_h),
            repeats=float(clock.energy_weight_h.sum() / clock.energy_weight_h[inside].sum()),
        ),
        extras={name: mean(values) for name, values in network.extras.items()},
    )
