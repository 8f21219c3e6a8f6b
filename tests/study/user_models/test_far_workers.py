"""A network and a function on a real cluster, whose worker cannot see the user's folder."""

import subprocess
import sys

import pytest
from pytest import approx

import wattsweep
from tests.cluster import LoopbackCluster
from tests.models.pypsa.test_pypsa_model import town
from tests.runs import WATTSWEEP, Command
from wattsweep.models.network.pypsa_files import quiet_pypsa

SCRIPT = """
import os
import pandas as pd
import pypsa
from costs import GAS

DEMAND = pd.read_csv("data/demand.csv")["mw"][0]

def prepare(n, factors="data/factors.csv"):
    n.loads["p_set"] = float(DEMAND * pd.read_csv(factors)["demand"][0])

def whole(folder, seen):
    n = pypsa.Network(folder)
    n.generators.loc["turbine", "marginal_cost"] = GAS
    n = yield n
    return {"cost": n.objective, "sees": os.path.exists(f"/{seen}/costs.py")}
"""
FROM_MEMORY = """
import sys, wattsweep
from pathlib import Path
DEMAND = Path("data/demand.csv").resolve()
def letters(times=1):
    return times * len(DEMAND.read_text())
wattsweep.run(model=letters, sweep={"times": [2]}, cluster=sys.argv[1], tracking="none")
"""


@pytest.mark.slow
def test_both_ways_run_where_the_users_files_are_hidden(tmp_path):
    if sys.platform != "linux" or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("hiding a folder takes a mount namespace")
    (mine := tmp_path / "mine").mkdir()
    (mine / "data").mkdir()
    texts = {"policy.py": SCRIPT, "costs.py": "GAS = 40", "notebook.py": FROM_MEMORY}
    texts |= {"data/demand.csv": "mw\n10\n", "data/factors.csv": "demand\n2\n"}
    for name, text in texts.items():
        (mine / name).write_text(text)
    with quiet_pypsa():
        town().export_to_netcdf(mine / "town.nc")
        town().export_to_csv_folder(mine / "town")

    with LoopbackCluster(tmp_path) as cluster:
        hidden = ["-rm", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', mine, WATTSWEEP]
        options = [
            f"--address={cluster.address}",
            "--num-cpus=1",
            "--object-store-memory=100000000",
        ]
        options += ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
        node = Command(
            *hidden,
            "node",
            *options,
            folder=tmp_path,
            environment=cluster.environment,
            program="unshare",
        )
        cluster.nodes.append(node)
        node.until(lambda: "Ray runtime started" in node.output)
        where = [f"cluster={cluster.address}", "tracking=none"]
        for program, *arguments in (
            [
                WATTSWEEP,
                "run",
                "model=pypsa",
                "model.network=town.nc",
                "model.prepare=policy.py:prepare",
                *where,
            ],
            [
                WATTSWEEP,
                "run",
                "model=policy.py:whole",
                "model.folder=town",
                f"model.seen={str(mine)[1:]}",
                *where,
            ],
            [sys.executable, "notebook.py", cluster.address],
        ):
            with Command(
                *arguments, folder=mine, environment=cluster.environment, program=program
            ) as run:
                assert run.wait() == 0, run.output

    store = wattsweep.open_store(mine / "results")
    assert store.rows("select objective from pypsa") == [{"objective": approx(1100)}]
    assert store.rows("select cost, sees from whole") == [{"cost": approx(500), "sees": False}]
    assert store.rows("select value from letters") == [{"value": 12}]
