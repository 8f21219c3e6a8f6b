"""`model=pypsa` on the two largest shared networks, from the file to the result tables.

Release 0.1 has no such model, so its solver gets PyPSA's LP of `eur-5-1h`, and only that is timed.
"""

import math
import sys
from pathlib import Path

from benchmarks import peers
from benchmarks.measure import DATA, measure
from benchmarks.one_solve import solve_alone
from benchmarks.release import released_command


def run(quick: bool, scratch: Path) -> None:
    python = released_command().with_name("python")
    network = DATA / "networks" / ("model-energy.nc" if quick else "eur-5-1h.nc")
    own, metrics = solve_alone("pypsa", {"network": str(network)})
    peer = measure(python, Path(peers.__file__).with_name("released_solver.py"), network)
    seconds, cost = map(float, peer.stdout.split()[-2:])
    if not math.isclose(cost, metrics["objective"], rel_tol=1e-6):
        sys.exit(f"The cost {metrics['objective']} differs from the release's {cost}.")
    print(f"Release 0.1: {peer}, of which its solver {seconds:.1f} s; same cost, {cost:.10g}")
    print(f"{network.name}: {seconds / own.core_seconds:.1f} times as fast (target: 3)", flush=True)
    if not quick:
        _, metrics = solve_alone("pypsa", {"network": str(DATA / "networks" / "earth-15-3H.nc")})
        print(f"earth-15-3H.nc: cost {metrics['objective']:.10g} (target: 10 minutes and 4 GB)")
