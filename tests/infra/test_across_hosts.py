"""A study across a network: a head, two workers, SeaweedFS and MLflow, with no shared folder."""

import csv
import io
import re
import secrets
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from tests.infra.hosts import Hosts, missing
from tests.runs import started

ROOT = Path(__file__).parents[2]
CANNOT = missing("weed", "vde_switch", "wirefilter")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(bool(CANNOT), reason=CANNOT)]

STORE = ("--store", "s3://wattsweep/results")
CREDENTIALS = {
    "AWS_ENDPOINT_URL": "http://objects:9000",
    "AWS_ACCESS_KEY_ID": "wattsweep",
    "AWS_SECRET_ACCESS_KEY": secrets.token_hex(20),
    "AWS_REGION": "us-east-1",
    "MLFLOW_TRACKING_TOKEN": secrets.token_hex(20),
}
SMALL = ("--object-store-memory=100000000", "--num-gpus=0")
ROUND_TRIP = (
    "import socket, time; socket.create_connection(('head', 6379)); start = time.time();"
    "socket.create_connection(('head', 6379)); print(time.time() - start)"
)
COUNT_RUNS = (
    "import mlflow; client = mlflow.MlflowClient('http://mlflow:5000');"
    "runs = client.search_runs([each.experiment_id for each in client.search_experiments()]);"
    "print(sum('wattsweep.scenario_id' in run.data.tags for run in runs))"
)
COUNT_RESULTS = "select count(*) n, count(distinct scenario_id) ids from results where model='toy'"


@pytest.fixture(scope="module")
def hosts():
    """Only the head and the laptop hold credentials."""
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with Hosts("head", "near", "far", "objects", "mlflow", "laptop", environment=token) as hosts:
        hosts.delay("far", 21)  # each way; the relay can release a packet a little early
        services = yaml.safe_load((ROOT / "infra" / "compose.yaml").read_text())["services"]
        as_in_compose = [
            word.replace("$$", "$").replace("/data", str(hosts.own))
            for word in services["objects"]["entrypoint"]
        ]
        objects = hosts.start("objects", *as_in_compose, environment=CREDENTIALS)
        as_in_compose = [w.replace("/data", str(hosts.own)) for w in services["mlflow"]["command"]]
        mlflow = hosts.start("mlflow", *as_in_compose, environment=CREDENTIALS)
        head = start_node(hosts, "head", "--head", "--num-cpus=0", "--dashboard-host=0.0.0.0")
        for worker in ("near", "far"):
            start_node(hosts, worker, "--address=head:6379", "--num-cpus=1")
        objects.until(lambda: "created bucket" in objects.output)
        hosts.wait_for_port("objects", 9000, objects)
        hosts.wait_for_port("mlflow", 5000, mlflow)
        hosts.wait_for_port("head", 8265, head)
        yield hosts


def start_node(hosts, name, *options):
    command = ("wattsweep", "node", "--host", hosts.addresses[name], *SMALL, *options)
    node = hosts.start(name, *command, environment=CREDENTIALS if name == "head" else None)
    node.until(lambda: "Ray runtime started" in node.output)
    return node


def on_laptop(hosts, *command):
    return hosts.run("laptop", *command, environment=CREDENTIALS)


def query(hosts, sql):
    text = on_laptop(hosts, "wattsweep", "query", sql, "--format", "csv", *STORE)
    return [{k: float(v) for k, v in row.items()} for row in csv.DictReader(io.StringIO(text))]


def test_the_far_worker_is_far(hosts):
    assert float(hosts.run("far", sys.executable, "-c", ROUND_TRIP)) >= 0.04


def test_a_submitted_study_takes_its_files_along(hosts):
    shutil.copy(ROOT / "tests" / "toy.py", hosts.folder("laptop"))
    (hosts.folder("laptop") / "offset.txt").write_text("100")
    study = ["model=toy.py:Toy", "name=sent", "tracking=none", "model.offset=offset.txt"]
    address = ("--address", "http://head:8265")
    said = on_laptop(hosts, "wattsweep", "submit", *study, "model.x=range(6)", *STORE, *address)
    job = re.search(r"sent-\w{6}", said)[0]
    on_laptop(hosts, "wattsweep", "job", "logs", job, "--follow", *address)
    rows = query(hosts, "select y from toy where study = 'sent' order by x")
    assert [row["y"] for row in rows] == [100 + x * x for x in range(6)]


def test_a_link_that_is_cut_mid_run_loses_and_doubles_nothing(hosts):
    shutil.copy(ROOT / "tests" / "toy.py", hosts.folder("head"))
    journals = {name: hosts.folder(name) / "journal" for name in ("near", "far")}
    for journal in journals.values():
        journal.mkdir()
    study = ["model=toy.py:Toy", "name=cut", "model.x=range(60)", "model.seconds=0.6"]
    study += [f"model.journal={hosts.own / 'journal'}", "cluster=auto"]
    study += ["tracking=http://mlflow:5000", "tracking.wait=120"]
    driver = hosts.start("head", "wattsweep", "run", *study, *STORE, environment=CREDENTIALS)
    driver.until(lambda: len(started(journals["far"])) >= 4)
    hosts.cut("far")
    assert driver.wait() == 0, driver.output

    near, far = ({label for label, _ in started(each)} for each in journals.values())
    assert near & far, "the work that the cut stranded was done again"
    rows = query(
        hosts,
        "select x, y, count(part) n from toy left join toy_hours using (scenario_id) "
        "where study = 'cut' group by all order by x",
    )
    assert rows == [{"x": x, "y": x * x, "n": 2} for x in range(60)]
    (results,) = query(hosts, COUNT_RESULTS)
    assert results["n"] == results["ids"]
    assert on_laptop(hosts, sys.executable, "-c", COUNT_RUNS).split()[-1] == "60"
