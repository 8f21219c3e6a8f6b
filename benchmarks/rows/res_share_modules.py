"""Germany, 8,760 hours, with reserves, prosumers and vehicles, beside the same with none.

PyPSA has no such modules, so there is no peer. Both answers pass the optimality check.
"""

from pathlib import Path

from benchmarks.res_share import ours, scenario


def run(quick: bool, scratch: Path) -> None:
    params = scenario(336 if quick else None, buses=["DE"])
    print("No modules")
    plain, _ = ours(params)
    print("All modules")
    full, _ = ours(params | {"reserves": True, "prosumers": True, "ev": True})
    print(
        f"{full.wall_seconds / plain.wall_seconds:.1f} times the time, "
        f"{full.largest_process_mb / plain.largest_process_mb:.1f} times the memory"
    )
