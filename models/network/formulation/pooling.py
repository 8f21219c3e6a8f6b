"""Keeps the LP lean: no row that cannot bind, and one variable for units that act alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.network.network import Clock, Mask, Units, has_set_point

_OWN_LIMITS = ("p_min_pu", "p_max_pu", "ramp_limit_up", "ramp_limit_down")
_OWN_LIMITS_YEARLY = ("min_utilisation_rate", "max_utilisation_rate")


@dataclass(frozen=True)
class Binding:
    """Where a limit is tighter than `p_min_pu` and `p_max_pu` already are."""

    ramp_up: Mask
    ramp_down: Mask
    min_utilisation: Mask
    max_utilisation: Mask

    @classmethod
    def of(cls, units: Units, clock: Clock) -> Binding:
        lowest, highest = units.hourly("p_min_pu"), units.hourly("p_max_pu")
        limited = np.isfinite(units["p_nom"])
        rise, fall = highest - np.roll(lowest, 1, axis=0), np.roll(highest, 1, axis=0) - lowest
        rise[0] = fall[0] = np.where(np.isnan(units["p_init"]), -np.inf, np.inf)
        up = (units.hourly("ramp_limit_up") < rise) & limited
        down = (units.hourly("ramp_limit_down") < fall) & limited
        weight = clock.energy_weight_h / clock.energy_weight_h.sum()
        return cls(
            up,
            down,
            (units["min_utilisation_rate"] > weight @ lowest + 1e-12) & limited,
            (units["max_utilisation_rate"] < weight @ highest - 1e-12) & limited,
        )


def pool_of_each(units: Units, binding: Binding, apart_by: tuple[str, ...]) -> NDArray[np.intp]:
    """Number the pools in order of appearance.

    Units with only hourly limits can share a variable, whose limits are the sums of theirs. With
    a ramp or utilisation limit that holds only if they are alike per MW.
    """
    coupled = binding.ramp_up.any(axis=0) | binding.ramp_down.any(axis=0)
    coupled |= binding.min_utilisation | binding.max_utilisation
    alone = has_set_point(units) | np.isinf(units["p_nom"]) | (units["p_nom"] < 0)
    if "blend" in units.table:
        alone |= (units["blend"] != "") | np.isfinite(units["e_sum_min"])
        alone |= np.isfinite(units["e_sum_max"])

    def fingerprints(column: str) -> list[object]:
        if column in units.series:
            return [hourly.tobytes() for hourly in units.hourly(column).T]
        return [str(value) for value in units[column]]

    shared = [fingerprints(column) for column in ("marginal_cost", *apart_by)]
    per_mw = [fingerprints(column) for column in (*_OWN_LIMITS, *_OWN_LIMITS_YEARLY)]
    pools: dict[tuple[object, ...], int] = {}
    pool_of = np.empty(len(units), np.intp)
    for unit in range(len(units)):
        columns = shared + per_mw if coupled[unit] else shared
        key = (unit,) if alone[unit] else tuple(column[unit] for column in columns)
        pool_of[unit] = pools.setdefault(key, len(pools))
    return pool_of
