"""What the `res_share` rows have in common. Each side is a fresh process, from files to cost."""

import json
import math
import sys

from benchmarks.measure import DATA, measure
from benchmarks.one_solve import solve_alone

HIGHS_IPM = {"output_flag": False, "threads": 1, "solver": "ipm", "run_crossover": "off"}


def scenario(quick_hours: int | None, **params: object) -> dict[str, object]:
    window = {"first_hour": 7056, "hours": quick_hours} if quick_hours else {}
    return {"network": str(DATA / "europe"), "share": 0.8, **window, **params}


def against_pypsa(params: dict[str, object], stop_after: float) -> None:
    own, metrics = solve_alone("res_share", params)
    cost = metrics["cost"]
    job = json.dumps(params | {"options": HIGHS_IPM})
    command = (sys.executable, "-m", "benchmarks.peers.pypsa_res_share", job)
    peer = measure(*command, stop_after=stop_after)
    verdict = "costs not compared; over"
    if not peer.stopped:
        peer_cost = float(peer.stdout.splitlines()[-1])
        if not math.isclose(cost, peer_cost, rel_tol=1e-6):
            raise SystemExit(f"The cost {cost} differs from PyPSA's {peer_cost}.")
        verdict = "same cost;"
    print(
        f"PyPSA and HiGHS (interior point, no crossover): {peer}; {verdict} "
        f"{peer.core_seconds / own.core_seconds:.1f} times the time, "
        f"{peer.largest_process_mb / own.largest_process_mb:.1f} times the memory"
    )
