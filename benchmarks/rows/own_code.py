"""What it costs to run a user's function alone and watched: for each scenario, and for a rerun.

The peer is the same sum as a `self_contained` class, which runs in the worker and is not verified.
"""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import wattsweep
from benchmarks.measure import WATTSWEEP, measure
from wattsweep.analysis.store.names import unique_name
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver

_FUNCTION = """
import linopy
import pandas as pd
from pathlib import Path

def cost(x=1):
    return x * int(Path(__file__).with_name("price.txt").read_text())
"""
_CLASS = """
import linopy
import pandas as pd
import wattsweep as ws

class Knobs(ws.Parameters):
    x: int = ws.parameter(1, "")

class Cost(ws.Model):
    name, parameters, metrics, self_contained = "cost", Knobs, {"value": ws.Column("")}, True

    def solve(self, params, context):
        return ws.Result({"value": params.x * 7})
"""
_STORED = 10_000


def run(quick: bool, scratch: Path) -> None:
    count, each, reruns = 100 if quick else 1000, {}, {}
    (scratch / "price.txt").write_text("7")
    for side, text in (("alone", _FUNCTION), ("self_contained", _CLASS)):
        (file := scratch / f"{side}.py").write_text(text)
        store, settings = (
            scratch / f"{side} store",
            ["name=s", "tracking=none", "cluster.workers=1"],
        )
        measure(
            WATTSWEEP,
            "run",
            f"model={file}",
            f"model.x=range({count})",
            *settings,
            "--store",
            store,
        )
        (found,) = wattsweep.open_store(store).rows(
            "select sum(value) total, "
            "epoch(max(r.finished) - min(r.finished) filter (x >= 5)) * 1000 / (count(*) - 6) ms "
            "from cost join results r using (scenario_id)"
        )
        assert found["total"] == 7 * sum(range(count))
        each[side] = found["ms"]

        study = [f"model={file}", f"model.x=range({_STORED})", *settings]
        _fill(store, study)
        measure(WATTSWEEP, "run", *study, "--store", store)  # records the larger study
        reruns[side] = measure(WATTSWEEP, "run", *study, "--store", store)
        assert f"reused {_STORED:,}" in reruns[side].stdout
        print(f"{side}: {each[side]:.1f} ms a scenario. Rerun of {_STORED:,}: {reruns[side]}")
    ratio = reruns["alone"].core_seconds / reruns["self_contained"].core_seconds
    print(f"Overhead: {each['alone'] - each['self_contained']:.1f} ms a scenario (target: 50)")
    print(f"The rerun takes {ratio:.2f} times the CPU (target: 2)")


def _fill(store: Path, study: list[str]) -> None:
    """Copies one stored row under each missing id, since a rerun reads no result's numbers."""
    ids = list(Driver(load_config(study), store).check().jobs)
    file = next(store.glob("results/cost/*/*.parquet"))
    rows = pq.read_table(file).take([0] * len(ids))
    pq.write_table(
        rows.set_column(0, rows.field(0), pa.array(ids)), file.with_name(f"{unique_name()}.parquet")
    )
