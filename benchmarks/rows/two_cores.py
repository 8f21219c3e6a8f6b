"""One large solve on two cores and on one, by the clock. The machine must be idle."""

import math
import sys
import time
from pathlib import Path

import wattsweep
from benchmarks.race import EUROPE, FRANCE
from wattsweep.models.network.pypsa_files import load_pypsa, quiet_pypsa
from wattsweep.models.solver.backends.bordered import memory


def run(quick: bool, scratch: Path) -> None:
    seconds, costs = {}, {}
    for cores in (1, 2):
        n = load_pypsa(EUROPE if quick else FRANCE)
        memory.forget()
        start = time.perf_counter()
        with quiet_pypsa():
            lp = n.optimize.create_model(include_objective_constant=True)
        built = time.perf_counter()
        costs[cores] = wattsweep.optimize(lp, cores=cores).objective
        seconds[cores] = time.perf_counter() - built
        print(f"{cores}: {seconds[cores]:.1f} s, after {built - start:.1f} s for PyPSA's build")
    if not math.isclose(costs[1], costs[2], rel_tol=1e-7):
        sys.exit(f"The costs differ: {costs}.")
    print(f"Two cores are {seconds[1] / seconds[2]:.2f} times as fast")
