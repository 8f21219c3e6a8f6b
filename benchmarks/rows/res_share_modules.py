"""Germany, 8,760 hours, alone and with reserves, prosumers and vehicles.

PyPSA has no such modules, so there is no peer. Both answers pass the optimality check.
"""

from pathlib import Path

from benchmarks.one_solve import solve_alone
from benchmarks.res_share import scenario


def run(quick: bool, scratch: Path) -> None:
    params = scenario(336 if quick else None, buses=["DE"])
    plain, _ = solve_alone("res_share", params)
    full, _ = solve_alone("res_share", params | {"reserves": True, "prosumers": True, "ev": True})
    print(
        f"All modules: {full.wall_seconds / plain.wall_seconds:.1f} times the time, "
        f"{full.largest_process_mb / plain.largest_process_mb:.1f} times the memory"
    )
