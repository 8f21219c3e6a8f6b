"""MLflow as a mirror of the store."""

import asyncio
import io
import os
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import requests

import wattsweep
from tests.runs import Command, assert_squares, free_port, run_toy, started, wait_until
from wattsweep.study.tracking import embedded_database
from wattsweep.study.tracking.mirror import Mirror, experiment_name
from wattsweep.study.tracking.token_gate import TokenGate

PATIENT = {"uri": "local", "wait": 200}


def runs_in(store, uri="local"):
    """The parents, and the children by name."""
    client = Mirror(wattsweep.open_store(store), uri).client
    runs = client.search_runs([each.experiment_id for each in client.search_experiments()])
    parents = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    return parents, sorted((r for r in runs if r not in parents), key=lambda r: r.info.run_name)


@pytest.fixture
def store(tmp_path, shared_ray):
    return tmp_path / "a störe 100%?"


@pytest.fixture(scope="module")
def server(tmp_path_factory, shared_ray):
    """`wattsweep ui` on a store with one study, so this is also that command's test."""
    folder, port = tmp_path_factory.mktemp("served"), free_port()
    run_toy(folder / "results", name="served")
    with Command("ui", "--port", port, "--no-browser", folder=folder) as ui:
        ui.until(lambda: "served: added 1" in ui.output)
        token = re.search(r"token=([\w-]+)", ui.output)[1]
        yield f"user:{token}@127.0.0.1:{port}"
        ui.process.send_signal(signal.SIGINT)
        assert ui.wait() == 0
        wait_until(lambda: not ui.family(), 10)
    kept = (folder / "results").rglob("*")
    assert not any(token.encode() in path.read_bytes() for path in kept if path.is_file())


@pytest.mark.slow
def test_four_processes_can_open_a_new_database(store, tmp_path):
    run_toy(store, "model.x=1,2")
    with ExitStack() as stack:
        sync = ("sync", "--tracking", "local", "--store", store)
        syncs = [stack.enter_context(Command(*sync, folder=tmp_path)) for _ in range(4)]
        assert [each.wait() for each in syncs] == [0] * 4, [each.output for each in syncs]
    assert list(map(len, runs_in(store))) == [1, 2]


def test_mlflow_migrates_an_empty_database_once_for_all_stores(store, monkeypatch):
    Mirror(run_toy(store).store)
    monkeypatch.setattr(embedded_database, "_migrate", None)
    assert Mirror(run_toy(store / "second").store).sync("s") == 1


def test_the_page_wants_its_token(server):
    token, host = server.removeprefix("user:").split("@")
    api = f"http://{host}/api/2.0/mlflow/experiments/get?experiment_id=1"
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Basic \xe9"}):
        assert requests.get(api, headers=headers).status_code == 401
    assert requests.get(api, headers={"Authorization": f"Bearer {token}"}).status_code == 200
    with requests.Session() as browser:
        assert browser.get(f"http://{host}/?token=wrong").status_code == 401
        assert "MLflow" in browser.get(f"http://{host}/?token={token}").text
        assert browser.get(api, headers={"Origin": f"http://{host}"}).status_code == 200
        assert browser.get(api, headers={"Origin": "http://127.0.0.1:1"}).status_code == 401


def test_the_link_that_a_browser_is_started_with_works_once():
    gate = TokenGate(None, "token", "ticket")
    scope = {"type": "http", "path": "/", "headers": [], "query_string": b"token=ticket"}
    statuses = []

    async def send(message):
        statuses.append(message.get("status"))

    for _ in range(2):
        asyncio.run(gate(scope, None, send))
    assert list(filter(None, statuses)) == [303, 401]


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
        patched.setattr(mirror.runs, "end", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            mirror.sync("s")
    assert mirror.sync("s") == 1
    assert [child.info.status for child in runs_in(store)[1]] == ["FINISHED"]


def test_a_server_that_is_down_loses_nothing_and_catches_up(server, tmp_path, cli, monkeypatch):
    tracking = {"uri": f"http://user:hunter2@127.0.0.1:{free_port()}", "wait": 200}
    run = run_toy(tmp_path / "results", "model.x=0,1", tracking=tracking)
    assert run.ok
    assert "wattsweep sync" in run.warnings[0]
    assert "hunter2" not in run.warnings[0]
    assert_squares(tmp_path / "results", 2)
    assert cli("sync").code == 1

    ended = cli("sync", "--tracking", f"http://{server}")
    assert ended.out == "s: up to date, with 2 runs written.\n"
    assert list(map(len, runs_in(run.store.location, f"http://{server}"))) == [2, 3]
    kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"hunter2" not in kept
    assert server.partition("@")[0].encode() not in kept

    with monkeypatch.context() as windows:
        windows.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
        mirror = Mirror(run_toy(tmp_path / "results", "model.x=2").store, f"http://{server}")
        assert mirror.sync("s") == 1
    mirror.delete("s")
    assert list(map(len, runs_in(run.store.location, f"http://{server}"))) == [1, 1]


def test_a_mirror_that_prints_more_than_a_pipe_holds_goes_on(store, tmp_path, monkeypatch):
    """As MLflow did with its two lines for each run on a server."""
    (tmp_path / "sitecustomize.py").write_text(
        "from wattsweep.study.tracking.mirror import Mirror\n"
        "sync = Mirror.sync\n"
        "Mirror.sync = lambda *given: print('View run' * 50_000, flush=True) or sync(*given)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert run_toy(store, tracking=PATIENT).warnings == []


@pytest.mark.slow
def test_five_hundred_runs_reach_a_server(store, server):
    tracking = {"uri": f"http://{server}", "wait": 600}
    assert run_toy(store, "model.x=range(500)", tracking=tracking).warnings == []
    assert Mirror(wattsweep.open_store(store), tracking["uri"]).sync("s") == 0


def test_an_experiment_that_the_user_deleted_stays_deleted(store):
    mirror = Mirror(run_toy(store).store)
    mirror.sync("s")
    first = mirror.client.get_experiment_by_name("wattsweep/toy").experiment_id
    mirror.client.delete_experiment(first)
    assert mirror.sync("s") == 1
    assert mirror.client.get_experiment(first).lifecycle_stage == "deleted"
    assert mirror.client.get_experiment_by_name("wattsweep/toy (2)")


def test_databricks_gets_a_path_for_a_name():
    for uri in ("databricks", "databricks://profile"):
        assert experiment_name(uri, "cfe") == "/Shared/wattsweep-cfe"


def test_deleting_a_study_deletes_its_runs_alone(store):
    for name in ("s", "other"):
        Mirror(run_toy(store, name=name).store).sync(name)
    wattsweep.delete("s", store)
    (parent,), children = runs_in(store)
    assert (parent.info.run_name, len(children)) == ("other", 1)


def test_telemetry_is_off(store, monkeypatch):
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    assert Mirror(run_toy(store).store).client
    from mlflow.environment_variables import MLFLOW_DISABLE_TELEMETRY

    assert MLFLOW_DISABLE_TELEMETRY.get()
