"""Lines and transformers: lossless flows that obey Kirchhoff's voltage law."""

from collections.abc import Sequence
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from scipy import sparse

from wattsweep.models.lp.linear import (
    Linear,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
    require,
)
from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow
from wattsweep.models.network.formulation.cycles import cycle_basis
from wattsweep.models.network.network import Array, Clock, Units, incidence


@dataclass(frozen=True)
class Lines:
    """The voltage angle falls along a branch by  impedance * flow + its phase shift."""

    units: Units
    clock: Clock
    capacity: Capacity
    flow: Variable
    impedance: Array
    """Per unit: the reactance in an AC grid, the resistance in a DC grid."""
    fixed_shift: Array
    """In radians, snapshots by branches."""
    shift: Variable | None
    """In degrees, and 0 unless the solve may choose it."""

    def fed_into(self, buses: pd.Index) -> Linear:
        """By snapshot and bus, flows in less flows out."""
        leaving, arriving = (
            self.flow.by(buses.get_indexer(self.units[end]), buses) for end in ("bus0", "bus1")
        )
        return arriving - leaving

    def angle_drops(self, weights: sparse.csr_array, rows: pd.Index) -> Linear:
        """By snapshot and row of `weights`, the weighted sum of the branches' falls in angle."""
        drops = self.flow * self.impedance + self.fixed_shift
        if self.shift is not None:
            drops += self.shift * np.radians(1)
        return drops.combined(weights, rows)


def add_lines(lp: linopy.Model, name: str, units: Units, clock: Clock) -> Lines:
    """A branch of infinite impedance, such as a line of no circuits, is open."""
    index, impedance = units.names.rename(name), _impedance(units)
    closed = np.isfinite(impedance)
    capacity = add_capacity(lp, f"{name}_added", units, index)
    most = units.hourly("s_max_pu") * closed
    flow = add_flow(
        f"{name}_flow", capacity, -most, most, np.arange(len(units)), clock.index, index
    )
    fixed_shift, shift = np.zeros_like(most), None
    if "phase_shift" in units.table:
        is_free = units["phase_shift_min"] < units["phase_shift_max"]
        fixed_shift = np.radians(units.hourly("phase_shift")) * ~is_free
        if is_free.any():
            lower, upper = (units[f"phase_shift_{side}"] * is_free for side in ("min", "max"))
            shift = add_variable(lp, f"{name}_phase_shift", lower, upper, clock.index, index)
    units = units.assign(closed=closed)
    lines = Lines(units, clock, capacity, flow, np.where(closed, impedance, 0), fixed_shift, shift)
    limited = np.isfinite(units["v_ang_max"]) & (lines.impedance != 0)
    if "phase_shift" not in units.table:
        limited &= units["carrier"] == "AC"
    if limited.any():
        per_mw = 1 / abs(lines.impedance[limited])
        weights = sparse.csr_array(incidence(index, index[limited]).T * per_mw[:, None])
        widest = np.radians(units["v_ang_max"][limited]) * per_mw
        _limit_angles(name, lines.angle_drops(weights, index[limited]), widest)
    return lines


def _impedance(units: Units) -> Array:
    own = np.where(units["is_ac"], units["x"], units["r"])
    with np.errstate(divide="ignore", invalid="ignore"):
        if "tap_ratio" in units.table:
            return own / units["s_nom"] * units["tap_ratio"]
        # A standard type's values follow the length and the circuits, which `scale` may change.
        stretched = units["length"] / units["num_parallel"] / units["km_per_circuit"]
        is_typed = units["km_per_circuit"] > 0
        return own * np.where(is_typed, stretched, 1.0) / units["v_nom"] ** 2


def _limit_angles(name: str, drop: Linear, widest: Array) -> None:
    """-v_ang_max <= impedance * flow + phase shift <= v_ang_max,  divided by the impedance."""
    require(f"{name}_angle_max", drop <= widest)
    require(f"{name}_angle_min", drop >= -widest)


def add_voltage_law(name: str, parts: Sequence[Lines], buses: pd.Index) -> None:
    """`parts` are the lines and the transformers, whose cycles run through both."""
    closed = np.flatnonzero(np.concatenate([part.units["closed"] for part in parts]))
    starts, ends = (
        buses.get_indexer(np.concatenate([part.units[end] for part in parts]))
        for end in ("bus0", "bus1")
    )
    every_branch = sparse.eye_array(len(starts), format="csr")
    cycles = cycle_basis(starts[closed], ends[closed], len(buses)) @ every_branch[closed]
    if not cycles.shape[0]:
        return
    # Each row is scaled so that its largest factor is 1, as in the balance.
    impedance = np.concatenate([part.impedance for part in parts])
    largest = abs(cycles.multiply(impedance[None])).max(axis=1).toarray().ravel()
    cycles = sparse.csr_array(cycles.multiply(1 / largest[:, None].clip(min=1e-300)))[largest > 0]
    if not cycles.shape[0]:
        return
    rows, edges = pd.RangeIndex(cycles.shape[0], name="cycle"), np.cumsum([0, *map(_count, parts)])
    drops = [
        part.angle_drops(cycles[:, first:last], rows)
        for part, first, last in zip(parts, edges, edges[1:], strict=False)
    ]
    _close_cycles(name, added_up(drops))


def _count(lines: Lines) -> int:
    return len(lines.units)


def _close_cycles(name: str, around_cycle: Linear) -> None:
    """sum over a cycle of  direction * (impedance * flow + phase shift) = 0,  in each snapshot."""
    require(name, around_cycle.equals(0))
