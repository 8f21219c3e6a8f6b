"""Eight buses of South-East Asia with a buyer in Singapore: every third hour, then every hour."""

import sys

import wattsweep
from benchmarks.measure import DATA, WATTSWEEP, measure


def run(quick, scratch):
    for step_hours in (3, 1):
        settings = {"network": DATA / "asean", "region": "SGPXX", "load_share": 0.04}
        settings |= {"step_hours": step_hours, "palette": "wind_solar_battery"}
        settings |= {"first_hour": 4368, "hours": 168} if quick else {}
        overrides = [f"model.{key}={value}" for key, value in settings.items()]
        folder = scratch / str(step_hours)
        ours = measure(WATTSWEEP, "run", "model=cfe", *overrides, "--store", folder)
        print(f"step_hours={step_hours}, reference and one scenario: {ours}")
        store = wattsweep.open_store(folder)
        print(store.query("select model, status, solver, seconds, gap from results"), flush=True)
        (row,) = store.rows("select status, rounds, cost_per_mwh from cfe")
        print(row)
        if row["status"] != "optimal":
            sys.exit("It has no optimum.")
