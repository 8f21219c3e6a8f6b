"""A head and two nodes, and all that can happen to them while a study runs."""

import os
import random
import shutil
import signal
import time
from functools import partial
from pathlib import Path

import pytest

import wattsweep
from tests.cluster import LoopbackCluster
from tests.runs import (
    TOY,
    Command,
    assert_squares,
    free_port,
    run_toy,
    sockets_of,
    started,
    stored,
    wait_until,
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("cluster")) as running:
        running.add()
        running.add()
        yield running


@pytest.fixture
def journal(tmp_path):
    (tmp_path / "journal").mkdir()
    return tmp_path / "journal"


@pytest.fixture
def run(cluster, tmp_path, journal):
    """Starts the driver of a study over x = 0 to count - 1."""

    def start(count, *overrides):
        study = [f"model={TOY}", "name=s", f"model.x=range({count})", f"model.journal={journal}"]
        study += ["tracking=none", f"cluster={cluster.address}"]
        return cluster.command("run", *study, *overrides, folder=tmp_path)

    return start


def workers_of(node):
    return {process.pid for process in node.family()}


def test_a_worker_and_a_node_are_killed_and_a_node_is_added(cluster, run, tmp_path, journal):
    """The model's file and its input are gone by then, as on a node with a disk of its own."""
    model, offset = tmp_path / "toy.py", tmp_path / "offset.txt"
    shutil.copy(TOY.removesuffix(":Toy"), model)
    offset.write_text("0")
    gate = tmp_path / "gate"
    overrides = ["model=toy.py:Toy", "model.offset=offset.txt", f"model.gate={gate}"]
    with run(12, *overrides) as driver:
        driver.until(lambda: len(started(journal)) == 2)
        model.unlink()
        offset.unlink()
        survivor, victim = cluster.nodes[-2:]
        (worker,) = workers_of(survivor) & {pid for _, pid in started(journal)}
        os.kill(worker, signal.SIGKILL)
        victim.kill_all()
        added = cluster.add()
        driver.until(lambda: workers_of(added) & {pid for _, pid in started(journal)})
        gate.touch()
        assert driver.wait() == 0, driver.output
    assert driver.output.count("Trying again") >= 2
    assert_squares(tmp_path / "results", 12)


@pytest.mark.slow  # test_workers.py has the same on a local Ray
def test_a_solver_that_crashes_its_process(cluster, tmp_path):
    study = [f"model={Path(__file__).with_name('probe.py')}", "model.broken_highs=false,true"]
    study += ["tracking=none", f"cluster={cluster.address}"]
    with cluster.command("run", *study, folder=tmp_path) as driver:
        assert driver.wait() == 0, driver.output
    assert list(wattsweep.open_store(tmp_path / "results").frame("probe").cost) == pytest.approx(
        [600] * 2
    )


@pytest.mark.slow  # test_local_ray.py has the same on a local Ray
def test_the_driver_is_killed_at_random_moments(run, tmp_path, journal):
    moments, kept = random.Random(8), 0
    for _ in range(2):
        before = len(started(journal))
        with run(60, "model.seconds=0.1") as driver:
            driver.until(lambda before=before: len(started(journal)) > before)
            time.sleep(moments.uniform(0, 1))
            driver.process.kill()
        assert stored(tmp_path / "results") >= kept
        kept = stored(tmp_path / "results")
    with run(60, "model.seconds=0.1") as driver:
        assert driver.wait() == 0
    assert f"Solved {60 - kept}, reused {kept}," in driver.output
    assert_squares(tmp_path / "results", 60)


@pytest.mark.slow
def test_two_drivers_share_a_store_while_a_reader_queries(run, tmp_path):
    store, seen = tmp_path / "results", [0]
    with run(40, "model.seconds=0.1") as first, run(40, "model.seconds=0.1") as second:
        first.until(lambda: stored(store))
        while None in (first.process.poll(), second.process.poll()):
            rows = wattsweep.open_store(store).rows(
                "select any_value(y) y, sum(part) parts from toy "
                "left join toy_hours using (scenario_id) group by scenario_id"
            )
            assert all(row["y"] == row["parts"] for row in rows)  # whole, and once
            assert len(rows) >= seen[-1]
            seen.append(len(rows))
            time.sleep(0.2)
        assert (first.wait(), second.wait()) == (0, 0), first.output + second.output
    assert len(set(seen)) > 2
    assert_squares(store, 40)


def test_a_new_study_says_that_it_waits_and_gets_a_core_as_tasks_end(run, tmp_path, journal):
    gate, quick = tmp_path / "gate", ["name=quick", "model.x=range(-6,0)"]
    with run(200, "model.seconds=1", f"model.gate={gate}") as long:
        long.until(lambda: len(started(journal)) == 2)
        with run(6, *quick) as new:
            new.until(lambda: "Waiting for a core: the cluster is also solving s (" in new.output)
            gate.touch()
            assert new.wait() == 0, new.output
        assert long.process.poll() is None
        long.process.send_signal(signal.SIGINT)
        assert long.wait() == 130
    labels = [label for label, _ in started(journal)]
    assert len(labels) == len(set(labels)) < 100
    assert "Trying again" not in long.output


@pytest.mark.slow
def test_a_node_with_other_versions_solves_nothing(cluster, run, tmp_path, journal):
    (other := tmp_path / "site" / "linopy-0.0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: linopy\nVersion: 0.0.1\n")
    gate = tmp_path / "gate"
    with run(8, f"model.gate={gate}") as driver:
        driver.until(lambda: len(started(journal)) == 2)
        odd = cluster.add(environment={"PYTHONPATH": str(other.parent)})
        try:
            driver.until(lambda: "A node that joined has linopy 0.0.1" in driver.output)
            gate.touch()
            assert driver.wait() == 0, driver.output
            assert not workers_of(odd) & {pid for _, pid in started(journal)}
            with run(9, "--store=new") as refused:
                assert refused.wait() == 2
        finally:
            odd.process.terminate()
            wait_until(lambda: not odd.family())
    assert "has linopy 0.0.1 (here" in refused.output
    assert not (tmp_path / "new").exists()
    assert_squares(tmp_path / "results", 8)


def test_a_scenario_too_large_for_every_node_is_refused(run):
    with run(1, "model.memory_mb=1e8") as driver:
        assert driver.wait() == 2
    assert "the cluster's largest node has" in driver.output


def call_jobs(cluster, folder, user, *arguments):
    with cluster.command(
        *arguments, "--address", cluster.dashboard, folder=folder, user=user
    ) as command:
        assert command.wait() == 0, command.output
    return command.output


def test_a_job_is_submitted_followed_stopped_and_resumed(cluster, tmp_path, journal):
    call = partial(call_jobs, cluster, tmp_path, "ada")
    shutil.copy(TOY.removesuffix(":Toy"), tmp_path)
    # Over Ray's limit for a job's files. Trailing blanks keep it a number.
    (tmp_path / "my offset.txt").write_text("0" + " " * 110_000_000)
    store, gate = tmp_path / "it's a store; $HOME", tmp_path / "gate"
    study = ["model=toy.py:Toy", "model.offset=my offset.txt", "model.x=range(4)", "name=s"]
    study += [f"model.gate={gate}", f"model.journal={journal}", "tracking=none", f"--store={store}"]
    sending, job, *_ = call("submit", *study).splitlines()
    assert sending == "Sending my offset.txt (110 MB) through the store."
    wait_until(lambda: started(journal))
    assert " running " in call("job", "status", job)
    call("job", "stop", job)
    assert "4 scenarios" in call("job", "logs", job, "--follow")

    gate.touch()
    job = call("submit", *study).splitlines()[0]
    log = call("job", "logs", job, "--follow")
    assert "4 optimal" in log
    assert [line.split()[1] for line in call("job", "status").splitlines()[2:]] == [
        "stopped",
        "succeeded",
    ]
    assert_squares(store, 4)
    assert wattsweep.open_store(store).rows("select distinct owner from runs") == [{"owner": "ada"}]
    inputs = wattsweep.open_store(store).study("s").inputs
    assert not any(Path(path).is_relative_to(tmp_path) for path in inputs)
    assert [path.name for path in (store / "inputs").iterdir()] == list(inputs.values())
    assert cluster.token not in log
    assert not any(
        cluster.token.encode() in p.read_bytes() for p in store.rglob("*") if p.is_file()
    )
    wattsweep.delete("s", store)
    assert not list((store / "inputs").iterdir())


@pytest.mark.slow
def test_a_job_replaces_another_persons_study_only_if_told_to(cluster, tmp_path):
    def log_of(user, *arguments):
        call = partial(call_jobs, cluster, tmp_path, user)
        study = ["model=toy.py:Toy", "name=s", "tracking=none", f"--store={store}"]
        return call("job", "logs", call("submit", *study, *arguments).split()[0], "--follow")

    shutil.copy(TOY.removesuffix(":Toy"), tmp_path)
    store = tmp_path / "store"
    assert "2 optimal" in log_of("ada", "model.x=range(2)")
    assert "belongs to ada, and this run by ben" in log_of("ben", "model.x=range(3)")
    assert_squares(store, 2)
    assert "Solved 1, reused 2" in log_of("ben", "model.x=range(3)", "--replace")
    assert_squares(store, 3)
    opened = wattsweep.open_store(store)
    assert [run.owner for run in opened.runs()] == ["ada", "ben"]
    assert opened.study("s").owner == "ben"


def test_a_wrong_token_is_named(cluster, tmp_path):
    wrong = cluster.environment | {"RAY_AUTH_TOKEN": "0" * 64}
    for arguments in (
        ["job", "status", "--address", cluster.dashboard],
        ["run", f"model={TOY}", f"cluster={cluster.address}"],
    ):
        with Command(*arguments, folder=tmp_path, environment=wrong) as command:
            assert command.wait() == 2, command.output
        assert "token" in command.output
        assert "Traceback" not in command.output


def test_nodes_keep_to_loopback_and_load_no_statistics(cluster):
    family = [process for node in cluster.nodes for process in node.family()]
    listening = {each.laddr.ip for each in sockets_of(family) if each.status == "LISTEN"}
    assert listening
    assert listening <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    log = (cluster.logs / "dashboard.log").read_text()
    assert "JobHead" in log
    assert "Usage reporting is" not in log


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--store=results"], "full path on the cluster's head"),
        (["--store=/a", "tracking=http://me:hunter2@127.0.0.1:1"], "holds a credential"),
        (["--store=/a", "solver.options.WLSSECRET=hunter2"], "holds a credential"),
        (["--store=/a", "model.share=90"], "write 0.9"),
        (["--store=/a"], "No Ray dashboard answers"),
    ],
)
def test_submit_refuses_what_cannot_work(cli, arguments, message):
    ended = cli("submit", f"model={TOY}", *arguments, f"--address=127.0.0.1:{free_port()}")
    assert ended.code == 2
    assert message in ended.err
    assert "hunter2" not in ended.err


def test_a_head_that_is_not_there_is_named_at_once(tmp_path):
    with Command("run", f"model={TOY}", f"cluster=127.0.0.1:{free_port()}", folder=tmp_path) as run:
        assert run.wait() == 2
    assert "No Ray head answers" in run.output


def test_the_head_is_lost(cluster, tmp_path, shared_ray):
    """It comes last, since it ends the cluster."""
    store = tmp_path / "results"
    study = [f"model={TOY}", "name=s", "model.x=range(30)", "model.seconds=0.2", "tracking=none"]
    cluster.environment["RAY_gcs_rpc_server_reconnect_timeout_s"] = "5"
    with cluster.command("run", *study, f"cluster={cluster.address}", folder=tmp_path) as driver:
        driver.until(lambda: stored(store))
        cluster.nodes[0].kill_all()
        assert driver.wait() == 1, driver.output
    assert f"The Ray head at {cluster.address} does not answer" in driver.output
    assert "Traceback" not in driver.output
    kept = stored(store)
    assert 0 < kept < 30
    assert run_toy(store, *study[2:4]).solved == 30 - kept
    assert_squares(store, 30)
