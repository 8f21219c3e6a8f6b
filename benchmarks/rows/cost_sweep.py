"""Ten solar costs on the 37-node network in one worker, beside ten solves that remember nothing."""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.race import EUROPE
from wattsweep.models.outcome import solve_scenario
from wattsweep.models.pypsa.model import Pypsa
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare import kept_build
from wattsweep.models.pypsa.reader import read_network
from wattsweep.models.solver.backends.bordered import memory
from wattsweep.models.solver.settings import SolverSettings


def run(quick: bool, scratch: Path) -> None:
    inputs, settings = {"network": read_network(EUROPE)}, SolverSettings(cores=1)

    def sweep(factors: list[float], remembers: bool) -> tuple[float, list[float]]:
        start, costs = time.process_time(), []
        for number, factor in enumerate(factors):
            if not (remembers and number):
                memory.forget()
                kept_build.forget()
            params = PypsaParameters(network=EUROPE, scale={"capital_cost": {"solar": factor}})
            outcome = solve_scenario(Pypsa(), params, inputs, {}, settings)
            costs.append(outcome.result.metrics["objective"])
        return time.process_time() - start, costs

    sweep([1.0], remembers=False)  # so that neither side pays for the imports
    factors = np.linspace(1.4, 0.5, 10).tolist()[: 2 if quick else None]
    (cold, alone), (warm, together) = sweep(factors, False), sweep(factors, True)
    if not np.allclose(alone, together, rtol=1e-7):
        sys.exit(f"The costs differ: {alone} and {together}.")
    print(f"From cold {cold:.1f} core-s, as a sweep {warm:.1f}: {cold / warm:.2f} times as fast")
