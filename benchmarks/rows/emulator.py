"""How far the emulator's total-order indices are from known ones, and how often intervals hold."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from benchmarks.known_functions import FUNCTIONS, total_orders
from wattsweep.analysis.sensitivity.emulator.of_sample import emulate
from wattsweep.analysis.sensitivity.point_groups import Solved


def emulated_totals(
    function: Callable[[np.ndarray], np.ndarray], inputs: int, size: int, seed: int
) -> np.ndarray:
    """Values, lows and highs, from the points that `method: sobol_sequence` would solve."""
    keys = [f"x{at}" for at in range(inputs)]
    cube = qmc.Sobol(inputs, rng=seed).random(2 ** (size - 1).bit_length())[:size]
    members = [
        Solved(dict(zip(keys, row, strict=True)), "optimal", {"y": y})
        for row, y in zip(cube.tolist(), function(cube).tolist(), strict=True)
    ]
    design, declared = {"kind": "sobol_sequence", "inputs": keys}, {"uniform": [0, 1]}
    found = emulate(design, dict.fromkeys(keys, declared), members, "y").indices
    totals = [(i.value, i.low, i.high) for i in found if i.measure == "total_order"]
    return np.array(totals, float).T


def _kinked(u: np.ndarray) -> np.ndarray:
    return np.minimum(u[:, :10].sum(axis=1), u[:, 10:] @ np.linspace(2, 0, 10))


def run(quick: bool, scratch: Path) -> None:
    seeds = 5 if quick else 100
    for name, (function, inputs) in FUNCTIONS.items():
        truth = total_orders(name)
        runs = [emulated_totals(function, inputs, 512, seed) for seed in range(seeds)]
        value, low, high = np.stack(runs, axis=1)
        held = ((low <= truth) & (truth <= high)).sum(axis=0).min()
        print(
            f"{name}, 512 points: largest error {abs(value - truth).max():.4f}; each interval held "
            f"in at least {held} of {seeds} seeds; widest {(high - low).max():.3f}",
            flush=True,
        )
    start = time.process_time()
    emulated_totals(_kinked, 20, 10_000, 0)
    print(f"20 inputs and 10,000 points: {time.process_time() - start:.1f} core-seconds")
