"""Germany, 8,760 hours, alone, with reserves, prosumers and vehicles, and with its neighbours.

PyPSA has no such modules, so there is no peer. All answers pass the optimality check.
"""

from pathlib import Path

from benchmarks.res_share import ours, scenario


def run(quick: bool, scratch: Path) -> None:
    params = scenario(336 if quick else None, buses=["DE"])
    print("No modules")
    plain, _ = ours(params)
    larger = {
        "All modules": params | {"reserves": True, "prosumers": True, "ev": True},
        "Five countries": scenario(168 if quick else None),
    }
    for label, each in larger.items():
        print(label)
        full, _ = ours(each)
        print(
            f"{full.wall_seconds / plain.wall_seconds:.1f} times the time, "
            f"{full.largest_process_mb / plain.largest_process_mb:.1f} times the memory"
        )
