"""A sweep of 500 full-year bills through the command line, against a sweep of five.

Both optimise one portfolio, and the small one is little more than starting and stopping Ray.
"""

import json
from pathlib import Path

from benchmarks.measure import DATA, WATTSWEEP, measure

FLOORS = (-40, -20, 0, 20, 40)


def run(quick: bool, scratch: Path) -> None:
    strikes = 20 if quick else 100
    seconds, totals = [], []
    for count in (1, strikes):
        store = scratch / str(count)
        taken = measure(
            *(WATTSWEEP, "run", "model=ppa", f"model.data={DATA / 'nem'}", "model.load=foundry"),
            "model.load_unit=MWh",
            *("model.settlement=month", "model.lgc_buy=38", "model.shortfall_penalty=45"),
            f"model.floor_price={','.join(map(str, FLOORS))}",
            f"model.strike=range(50,{50 + count})",
            *("--store", store),
        )
        sql = "select strike, total_cost from ppa where status = 'optimal' order by floor_price"
        query = measure(WATTSWEEP, "query", "--store", store, "--format", "json", sql)
        rows = json.loads(query.stdout)
        if len(rows) != count * len(FLOORS):
            raise SystemExit(f"Only {len(rows)} of {count * len(FLOORS)} bills were stored.")
        size = sum(path.stat().st_size for path in store.rglob("*.parquet"))
        print(f"{len(rows)} bills: {taken}, {size / 1e6:.0f} MB of Parquet")
        seconds.append(taken.wall_seconds)
        totals.append([row["total_cost"] for row in rows if row["strike"] == 50])
    if totals[0] != totals[1]:
        raise SystemExit(f"The bills that both sweeps have differ: {totals}")
    print(f"{strikes} times the bills take {seconds[1] / seconds[0]:.2f} times as long")
