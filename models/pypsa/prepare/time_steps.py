"""A coarser step, and the windows of a rolling horizon."""

import numpy as np
import pandas as pd
import pypsa

from wattsweep.models.errors import InputError, doubt
from wattsweep.models.network.adjustment_keys import adjustments, selectors
from wattsweep.models.network.prepare.global_limits import ENERGY_LIMITS
from wattsweep.models.network.stock import is_no_decision
from wattsweep.models.notes import note_reading
from wattsweep.models.pypsa.parameters import PypsaParameters, Rolling
from wattsweep.models.pypsa.prepare.components import names_of

_RAMPS = ("ramp_limit_up", "ramp_limit_down")
_COUNTS = ("min_up_time", "min_down_time", "up_time_before", "down_time_before")
_CYCLIC = {"storage_units": "cyclic_state_of_charge", "stores": "e_cyclic"}


def coarsened(n: pypsa.Network, step_hours: int) -> pypsa.Network:
    """By PyPSA's own resampling, which leaves limits that count in snapshots as they were."""
    stamps = n.snapshots.get_level_values(-1)
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError("model.step_hours needs snapshots that are dates and times. Leave it out.")
    if n.has_scenarios:
        raise InputError(
            "model.step_hours: PyPSA cannot resample a stochastic network. Leave it out."
        )
    step = (stamps - stamps[0].normalize()) // pd.Timedelta(hours=step_hours)
    periods = [n.snapshots.get_level_values(0)] if n.has_periods else []
    weights = n.snapshot_weightings.groupby([*periods, step])
    if (merged := int(weights.size().max())) == 1:
        return n
    if not np.allclose(weights.min(), weights.max(), rtol=1e-3):
        raise InputError(
            f"model.step_hours={step_hours} would take a plain mean over snapshots of unequal "
            "weight, which changes the demand. Leave it out, or resample in model.prepare."
        )
    coarse = n.cluster.temporal.resample(f"{step_hours}h")
    for c in coarse.components:
        static = c.static
        for ramp in static.columns.intersection(_RAMPS):
            if static[ramp].notna().any() or not c.dynamic[ramp].empty:
                static[ramp], c.dynamic[ramp] = static[ramp] * merged, c.dynamic[ramp] * merged
                note_reading(f"Ramp limits are per snapshot, so they are taken {merged} times.")
        for count in static.columns.intersection(_COUNTS):
            static[count] = -(-static[count] // merged)
    return coarse


def windows_of(snapshots: pd.Index, rolling: Rolling) -> list[pd.Index]:
    starts = range(0, len(snapshots), rolling.horizon - rolling.overlap)
    return [snapshots[start : start + rolling.horizon] for start in starts]


def check_rolling(n: pypsa.Network, params: PypsaParameters, sizes: pd.DataFrame) -> None:
    """PyPSA would let each window choose its own plant, and use up the whole year's limits."""
    if n.has_periods or "snapshots" in params.optimize:
        raise InputError("model.rolling takes neither investment periods nor optimize.snapshots.")
    if len(chosen := sizes.index[sizes["extendable"] & ~is_no_decision(sizes)]):
        raise InputError(
            f"model.rolling: {chosen[0][1]} is extendable, and each window would choose its "
            "capacity anew. Choose capacities in a stage before this one, or set "
            f"model.replace.{chosen[0][2]}_extendable=false."
        )
    changes = adjustments(params.scale, params.replace)
    for component, cyclic in _CYCLIC.items():
        static = n.c[component].static
        if (static[cyclic] & static["active"]).any() and not selectors(changes, cyclic):
            doubt(
                f"With model.rolling, cyclic {component.replace('_', ' ')} would not carry their "
                "level from one window to the next.",
                ("replace", cyclic),
                False,
                True,
                hint="false starts at the initial level; true makes each window cyclic",
            )
    limits, given = n.c.global_constraints.static, selectors(changes, "constant")
    yearly = limits["type"].isin(ENERGY_LIMITS) & np.isfinite(limits["constant"])
    for name in names_of(limits[yearly & (limits["constant"] != 0)]).unique():
        if not given & {None, name}:
            doubt(
                f"With model.rolling, each window would have all of the global constraint {name}.",
                ("replace", "constant", name),
                "inf",
                hint="inf lifts it; or the limit for one window",
            )
    for limit, lifted in (("e_sum_min", "-inf"), ("e_sum_max", "inf")):
        values = n.c.generators.static[limit]
        if (np.isfinite(values) & (values != 0)).any() and not selectors(changes, limit):
            doubt(
                f"With model.rolling, each window would have all of the generators' {limit}.",
                ("replace", limit),
                lifted,
                hint="or the limit for one window",
            )
