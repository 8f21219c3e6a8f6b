"""A network and a function on a real cluster, whose worker cannot see the user's folder."""

import subprocess
import sys

import pytest
from pytest import approx

import wattsweep
from tests.cluster import LoopbackCluster
from tests.models.pypsa.town import town
from tests.runs import WATTSWEEP, Command
from wattsweep.models.network.pypsa_files import quiet_pypsa

SCRIPT = """
import os, subprocess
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
    subprocess.run("cat data/dem*.csv > copy.csv", shell=True, check=True)
    return {"cost": n.objective + int(os.environ["FEE"]) + int(open(f"/{seen}/fee.txt").read())}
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
    texts = {
        "policy.py": SCRIPT,
        "costs.py": "GAS = 40",
        "fee.txt": "3",
        "notebook.py": FROM_MEMORY,
    }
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
        commands = (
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
                "keep_files=[copy.csv]",
                *where,
            ],
            [sys.executable, "notebook.py", cluster.address],
        )
        for program, *arguments in (*commands, commands[1]):
            with Command(
                *arguments,
                folder=mine,
                environment=cluster.environment | {"FEE": "20"},
                program=program,
            ) as run:
                assert run.wait() == 0, run.output
        assert "Solved 0, reused 1" in run.output

    store = wattsweep.open_store(mine / "results")
    assert store.rows("select objective from pypsa") == [{"objective": approx(1100)}]
    assert store.rows("select cost from whole") == [{"cost": approx(523)}]
    assert not (mine / "copy.csv").exists()
    (kept,) = wattsweep.export("whole", tmp_path / "kept", store, format="files").glob("*/copy.csv")
    assert kept.read_text() == texts["data/demand.csv"]
    assert store.rows("select value from letters") == [{"value": 12}]
