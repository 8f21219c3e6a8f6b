"""What the `res_share` rows have in common. Each side is a fresh process, from files to cost."""

import json
import math
import sys

from benchmarks.measure import DATA, Measurement, measure

HIGHS_IPM = {"output_flag": False, "threads": 1, "solver": "ipm", "run_crossover": "off"}


def scenario(quick_hours: int | None, **params: object) -> dict[str, object]:
    window = {"first_hour": 7056, "hours": quick_hours} if quick_hours else {}
    return {"network": str(DATA / "europe"), "share": 0.8, **window, **params}


def ours(params: dict[str, object]) -> tuple[Measurement, float]:
    measured = measure(sys.executable, "-m", __name__, json.dumps(params))
    answer = json.loads(measured.stdout.splitlines()[-1])
    print(f"wattsweep, by {answer['solver']}: {measured}; gap {answer['gap']:.0e}", flush=True)
    return measured, answer["cost"]


def against_pypsa(params: dict[str, object], stop_after: float) -> None:
    own, cost = ours(params)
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
        f"{peer.wall_seconds / own.wall_seconds:.1f} times the time, "
        f"{peer.largest_process_mb / own.largest_process_mb:.1f} times the memory"
    )


if __name__ == "__main__":
    import wattsweep

    found = wattsweep.solve("res_share", **json.loads(sys.argv[1]))
    if found.status != "optimal":
        raise SystemExit(f"{found.status}: {found.message}")
    print(json.dumps({"cost": found.metrics["cost"], "solver": found.solver, "gap": found.gap}))
