"""1,000 and 10,000 `expansion` scenarios: time per scenario, driver memory, query and rerun."""

import time
from pathlib import Path

import wattsweep
from benchmarks.measure import WATTSWEEP, measure


def run(quick: bool, scratch: Path) -> None:
    small, large = (100, 1000) if quick else (1000, 10_000)
    first = {}
    for size in (small, large):
        store = scratch / str(size)
        sweep = [
            "model.discount_rate=range(0.02,0.12,0.01)",
            f"model.carbon_price=range(0,100,{1000 / size})",
        ]
        command = [WATTSWEEP, "run", "model=expansion", *sweep, "name=size", "tracking.wait=0"]
        command += ["--store", store]
        first[size] = measure(*command)
        files = [path.stat().st_size for path in store.rglob("*.parquet")]
        print(
            f"{size:,} scenarios: {first[size]}, driver {first[size].own_mb:.0f} MB, {len(files)} "
            f"files. Each: {1000 * first[size].wall_seconds / size:.1f} ms, "
            f"{sum(files) / size / 1000:.1f} kB"
        )
    per_scenario = (first[large].wall_seconds / large) / (first[small].wall_seconds / small)
    print(f"Time per scenario: {per_scenario:.2f} times (target: under 1.2)")
    print(
        f"Driver memory: {first[large].own_mb / first[small].own_mb:.2f} times (target: under 1.2)"
    )

    start = time.perf_counter()
    rows = wattsweep.open_store(store).rows(
        "select discount_rate, avg(cost), count(cost) as solved from expansion group by 1"
    )
    print(f"Aggregate query: {time.perf_counter() - start:.2f} s (target: under 1)")
    assert sum(row["solved"] for row in rows) == large

    again = measure(*command)
    assert "Solved 0," in again.stdout
    share = again.wall_seconds / first[large].wall_seconds
    print(f"Rerun: {again.wall_seconds:.1f} s, {share:.1%} of the first run (target: under 5%)")
