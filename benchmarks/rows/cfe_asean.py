"""All eight buses of South-East Asia with a buyer in Singapore: every third hour, then every hour."""

import json
import sys

from benchmarks.measure import DATA, WATTSWEEP, measure


def run(quick, scratch):
    for step_hours in (3, 1):
        settings = {"network": DATA / "asean", "region": "SGPXX", "load_share": 0.04, "step_hours": step_hours}
        settings |= {"first_hour": 4368, "hours": 168} if quick else {}
        overrides = [f"model.{key}={value}" for key, value in settings.items()]
        store = scratch / str(step_hours)
        ours = measure(WATTSWEEP, "run", "model=cfe", *overrides, "--store", store)
        sql = "select status, rounds, cost_per_mwh, seconds, gap from cfe join scenarios using (study, scenario_id, status)"
        (row,) = json.loads(measure(WATTSWEEP, "query", "--store", store, "--format", "json", sql).stdout)
        print(f"step_hours={step_hours}, reference and one scenario: {ours}; {row}", flush=True)
        if row["status"] != "optimal":
            sys.exit("It has no optimum.")
