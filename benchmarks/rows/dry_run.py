"""`--dry-run` of a Taiwan sample of 10,000 that varies costs, demand and load share, beside 16."""

from pathlib import Path

from benchmarks.driver_load import write_sample
from benchmarks.measure import WATTSWEEP, measure

_VARIED = {
    "scale.capital_cost.OffshoreWind": [0.6, 1.2],
    "scale.capital_cost.Batteries": [0.5, 1.2],
    "scale.p_set": [0.9, 1.2],
    "load_share": [0.02, 0.08],
}


def run(quick: bool, scratch: Path) -> None:
    runs = []
    for size in (16, 16, 1000 if quick else 10_000):  # the first fills the caches of bytecode
        study = write_sample(scratch / "sample.yaml", size, _VARIED)
        runs.append(measure(WATTSWEEP, "run", study, "--dry-run", "--store", scratch / "none"))
        assert f"{size:,} to solve" in runs[-1].stdout
    print(f"16 scenarios: {runs[1]}\n{size:,} scenarios: {runs[2]}")
    print(
        f"{runs[2].wall_seconds / runs[1].wall_seconds:.1f} times as long, and "
        f"{runs[2].core_seconds / runs[1].core_seconds:.1f} times the CPU (target for 10,000: 5)"
    )
