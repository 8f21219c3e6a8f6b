"""100,000 `cfe` results of real size, with no hourly tables: the driver's memory, and a query."""

import time
from pathlib import Path

import wattsweep
from benchmarks.driver_load import NOT_HOURLY, STAND_IN, prepare_stand_in, run_driver, write_sample

_VARIED = {"target": [0.8, 0.99], "load_share": [0.02, 0.08]}
_AGGREGATE = (
    "select round(target, 2), avg(cost_per_mwh), count(cost_per_mwh) as solved "
    "from stand_in group by 1"
)


def run(quick: bool, scratch: Path) -> None:
    prepare_stand_in(scratch)
    peaks_mb = []
    for size in (1000, 10_000) if quick else (10_000, 100_000):
        store = scratch / str(size)
        study = write_sample(scratch / "sample.yaml", size, _VARIED, STAND_IN)
        used = run_driver(study, f"tables={NOT_HOURLY}", "--store", store)
        files = [path.stat().st_size for path in store.rglob("*.parquet")]
        peaks_mb.append(used.peak_mb)
        print(
            f"{size:,} scenarios: driver {used.peak_mb:.0f} MB and {used.cpu_seconds:.0f} core-s; "
            f"{len(files)} files, {sum(files) / 1e6:.0f} MB",
            flush=True,
        )
    print(f"Driver memory: {peaks_mb[1] / peaks_mb[0]:.2f} times, for ten times the scenarios")
    start = time.perf_counter()
    rows = wattsweep.open_store(store).rows(_AGGREGATE)
    print(f"Aggregate query: {time.perf_counter() - start:.2f} s (target: under 1)")
    assert sum(row["solved"] for row in rows) == size
