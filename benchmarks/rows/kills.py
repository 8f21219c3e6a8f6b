"""Kills the driver with SIGKILL at 50 seeded moments, and compares with an undisturbed run."""

import random
import time
from pathlib import Path

import wattsweep
from benchmarks.measure import WATTSWEEP, measure
from tests.runs import Command, stored, wait_until

ANSWERS = (
    "select scenario_id, cost, count(*) as n, round(sum(capacity_mw), 3) as mw "
    "from expansion left join expansion_capacity using (scenario_id) group by all order by 1"
)


def run(quick: bool, scratch: Path) -> None:
    kills, size = (2, 200) if quick else (50, 1500)
    study = ["run", "model=expansion", f"model.carbon_price=range(0,{size / 10},0.1)", "name=k"]
    study += ["tracking.wait=0"]
    calm = measure(WATTSWEEP, *study, "--store", scratch / "calm")
    expected = wattsweep.open_store(scratch / "calm").rows(ANSWERS)
    assert len(expected) == size

    moments = random.Random(8)
    finished = kept = killed = 0
    while killed < kills:
        store = scratch / f"killed-{finished}"
        with Command(*study, "--store", store, folder=scratch) as driver:
            time.sleep(moments.uniform(0, 0.6 * calm.wall_seconds))
            has_ended = driver.process.poll() is not None
            driver.family()
            driver.process.kill()
            wait_until(lambda driver=driver: not driver.family(), 60)
        assert stored(store) >= kept
        kept, killed = stored(store), killed + (not has_ended)
        if has_ended or killed == kills:
            last = measure(WATTSWEEP, *study, "--store", store)
            assert f"reused {kept:,}," in last.stdout
            assert wattsweep.open_store(store).rows(ANSWERS) == expected
            finished, kept = finished + 1, 0
    print(
        f"{killed} kills over {finished} studies of {size:,} scenarios: nothing lost, nothing "
        "twice, no process left, and the same numbers as an undisturbed run."
    )
