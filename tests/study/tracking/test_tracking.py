"""MLflow as a mirror of the store."""

import os
import shutil
import signal
import sqlite3
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import wattsweep
from tests.runs import Command, assert_squares, free_port, run_toy, started, wait_until
from wattsweep.study.tracking.mirror import Mirror

PATIENT = {"uri": "local", "wait": 200}


def runs_in(store, uri="local"):
    """The parents, and the children by name."""
    client = Mirror(wattsweep.open_store(store), uri).client
    runs = client.search_runs([each.experiment_id for each in client.search_experiments()])
    parents = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    return parents, sorted((r for r in runs if r not in parents), key=lambda r: r.info.run_name)


@pytest.fixture(scope="module")
def database(tmp_path_factory, shared_ray):
    """Made by four processes at once, and shared, since MLflow takes seconds to make one."""
    folder = tmp_path_factory.mktemp("raced")
    run_toy(folder / "results", "model.x=1,2", name="raced")
    with ExitStack() as stack:
        syncs = [
            stack.enter_context(Command("sync", "--tracking", "local", folder=folder))
            for _ in range(4)
        ]
        assert [each.wait() for each in syncs] == [0] * 4, [each.output for each in syncs]
    return folder / "results" / "mlflow" / "mlflow.db"


@pytest.fixture
def store(database, tmp_path):

    folder = tmp_path / "a störe 100%?"
    (folder / "mlflow").mkdir(parents=True)
    shutil.copy(database, folder / "mlflow")
    with sqlite3.connect(folder / "mlflow" / "mlflow.db") as connection:
        connection.execute("delete from runs")
        connection.execute("delete from experiments where name <> 'Default'")
    return folder


def test_four_processes_can_open_a_new_database(database):
    parents, children = runs_in(database.parents[1])
    assert (len(parents), len(children)) == (1, 2)


def test_a_run_is_mirrored_once_even_if_its_worker_is_killed(store, tmp_path):
    (journal := tmp_path / "journal").mkdir()
    params = {"region": "r" * 7000, "seconds": 1, "journal": str(journal), "scale.cost.a(b)": 2}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, store, "model.x=2,3", params=params, tracking=PATIENT)
        os.kill(wait_until(lambda: started(journal))[0][1], signal.SIGKILL)
        run = running.result()
    assert run.warnings == []
    (parent,), children = runs_in(store)
    assert (parent.info.run_name, parent.info.status) == ("s", "FINISHED")
    assert [child.info.run_name for child in children] == ["x=2", "x=3"]
    data = children[1].data
    assert (data.params["x"], data.metrics["y"], data.tags["status"]) == ("3.0", 9, "optimal")
    assert data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert data.params["region"] == "r" * 4997 + "..."
    assert set(run.frame().region) == {"r" * 7000}


def test_a_failure_that_is_mended_updates_its_run(store, tmp_path):
    for expected in ("FAILED", "FINISHED"):
        run = run_toy(store, "model.act=fail_once", f"model.journal={tmp_path}")
        assert Mirror(run.store).sync("s") == 1
        (parent,), (child,) = runs_in(store)
        assert parent.info.status == child.info.status == expected
    assert Mirror(run.store).sync("s") == 0


def test_a_run_that_was_cut_off_is_completed_and_not_repeated(store, monkeypatch):
    mirror = Mirror(run_toy(store).store)
    with monkeypatch.context() as patched:
        patched.setattr(mirror.client, "set_terminated", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            mirror.sync("s")
    assert mirror.sync("s") == 1
    assert [child.info.status for child in runs_in(store)[1]] == ["FINISHED"]


def test_a_server_that_is_down_loses_nothing_and_catches_up(store, tmp_path, cli):
    """The server is `wattsweep ui` on another store, so this is also that command's test."""
    port = free_port()
    tracking = {"uri": f"http://user:hunter2@127.0.0.1:{port}", "wait": 200}
    run = run_toy(tmp_path / "results", "model.x=0,1", tracking=tracking)
    assert run.ok
    assert "wattsweep sync" in run.warnings[0]
    assert "hunter2" not in run.warnings[0]
    assert_squares(tmp_path / "results", 2)
    assert cli("sync").code == 1

    run_toy(store, name="served")
    with Command("ui", "--store", store, "--port", port, "--no-browser", folder=tmp_path) as ui:
        ui.until(lambda: "served: added 1" in ui.output)
        assert b"MLflow" in urllib.request.urlopen(f"http://127.0.0.1:{port}").read()
        assert "2 runs written" in cli("sync").out
        parents, children = runs_in(store, f"http://127.0.0.1:{port}")
        assert (len(parents), len(children)) == (2, 3)
        ui.process.send_signal(signal.SIGINT)
        assert ui.wait() == 0
        wait_until(lambda: not ui.family(), 10)
    for folder in (store, tmp_path / "results"):
        assert not any(b"hunter2" in p.read_bytes() for p in folder.rglob("*") if p.is_file())


def test_telemetry_is_off(store, monkeypatch):
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    Mirror(run_toy(store).store)
    from mlflow.environment_variables import MLFLOW_DISABLE_TELEMETRY

    assert MLFLOW_DISABLE_TELEMETRY.get()
