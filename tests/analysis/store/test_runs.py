"""Who is running what, and who may replace or delete it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

import pytest

import wattsweep
from tests.runs import TOY, assert_squares, run_toy, wait_until
from wattsweep.analysis.store.runs import RunRecord, utc_now
from wattsweep.study.driver import Driver

pytestmark = pytest.mark.usefixtures("shared_ray")


@pytest.fixture(autouse=True)
def user(monkeypatch):
    def become(name):
        monkeypatch.setenv("WATTSWEEP_USER", name)

    become("ana")
    return become


@contextmanager
def running(store, gate):
    """The study s, with x = 0 and 1, is live until the block ends."""
    opened = run_toy(store, name="first").store
    with ThreadPoolExecutor() as pool:
        run = pool.submit(run_toy, store, "model.x=0,1", f"model.gate={gate}")
        try:
            wait_until(lambda: run.done() or any(each.revision for each in opened.runs("s")))
            yield opened
        finally:
            gate.touch()
        assert run.result().ok


def test_a_live_study_is_shown_and_neither_replaced_nor_deleted(store, tmp_path, cli):
    with running(store, tmp_path / "gate") as opened:
        status = cli("status", "s", "--store", store).out.splitlines()
        assert status[0].split()[-4:] == ["rate", "time", "left", "size"]
        assert status[2].split()[8:11] == ["2", "running", "ana"]
        changed = ("run", f"model={TOY}", "name=s", "model.x=5", "tracking=none")
        for call in (changed, (*changed, "--dry-run"), ("delete", "s", "--yes")):
            ended = cli(*call, "--store", store)
            assert ended.code == 2
            assert "The study s is running (ana on " in ended.err
    assert_squares(store, 2)
    sql = "select state, owner, scenarios, done, solved, failed from runs where study = 's'"
    assert [tuple(row.values()) for row in opened.rows(sql)] == [("finished", "ana", 2, 2, 2, 0)]


def test_another_persons_study_is_replaced_only_on_request(place, user, cli):
    store = place
    opened = run_toy(store, "model.x=0,1").store
    user("ben")
    for overrides, settings in ((["model.x=7"], {}), (["model.x=0,1"], {"again": True})):
        with pytest.raises(wattsweep.InputError, match=r"belongs to ana.*--replace"):
            run_toy(store, *overrides, **settings)
    assert run_toy(store, "model.x=0,1", description="Mine now?").solved == 0
    assert (opened.study("s").owner, opened.study("s").description) == ("ana", "")
    assert run_toy(store, "model.x=7", replace=True).solved == 1
    assert opened.status()[0]["owner"] == "ben"
    assert "with the runs of ana and ben" in cli("delete", "s", "--yes", "--store", store).out
    assert opened.runs() == []


def test_unnamed_runs_of_several_people_add_up(place, user):
    run_toy(place, "model.x=0", name="")
    user("ben")
    run_toy(place, "model.x=1", name="")
    assert_squares(place, 2, "toy")
    with pytest.raises(wattsweep.InputError, match="belongs to ana,"):
        run_toy(place, "model.x=1", name="toy")


def test_a_study_with_no_owner_is_anyones(place):
    run = run_toy(place, "model.x=0")
    replace(run.record, owner=None, definition=None).write(run.store.files)
    assert run_toy(place, "model.x=1").record.owner == "ana"


def test_a_killed_run_is_lost_and_its_study_can_be_run_again(place):
    opened = run_toy(place, "model.x=0").store
    (run,) = opened.runs()
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as dead:
        pass
    live = replace(run, state="running", ended=None)
    far = replace(live, process=dead.pid, process_space="another machine")
    replace(live, run_id="here", process=dead.pid).write(opened.files)
    replace(far, run_id="silent", heartbeat=utc_now() - timedelta(seconds=61)).write(opened.files)
    replace(far, run_id="recent").write(opened.files)
    states = [opened.run(name).state for name in ("here", "silent", "recent")]
    assert states == ["lost", "lost", "running"]
    assert run_toy(place, "model.x=0", "cluster.retries=9").ok
    with pytest.raises(wattsweep.InputError, match="is running"):
        run_toy(place, "model.x=1")


def test_own_code_that_left_scenarios_unsolved_on_another_machine_can_be_run_again(store, tmp_path):
    (code := tmp_path / "cube.py").write_text("def cube(x: float = 1):\n    return {'y': x**3}\n")
    study = (f"model={code}:cube", "name=s", "model.x=1,2", "tracking=none")
    opened = wattsweep.run(*study, store=store).store
    (run,) = opened.runs()
    wattsweep.delete("s", store=store)
    replace(run, state="running", ended=None, process_space="another machine").write(opened.files)
    with pytest.raises(wattsweep.InputError, match="is running"):
        wattsweep.run(*study, "model.x=3", store=store)
    assert wattsweep.run(*study, store=store).solved == 2


def test_of_two_runs_that_start_at_once_the_second_to_write_is_refused(place, monkeypatch):
    files = run_toy(place, name="first").store.files
    open_store = Driver._open_store

    def after_a_rival(*arguments):
        RunRecord("s", owner="ben", definition="another").write(files)
        open_store(*arguments)

    monkeypatch.setattr(Driver, "_open_store", after_a_rival)
    with pytest.raises(wattsweep.InputError, match=r"is running \(ben"):
        run_toy(place)
    assert [each.name for each in wattsweep.open_store(place).studies()] == ["first"]


def test_a_run_with_a_given_id_is_followed_from_before_its_start(place):
    opened = run_toy(place, name="first").store
    RunRecord("s", "job-1").write(opened.files)
    assert opened.run("job-1").state == "running"
    with pytest.raises(wattsweep.InputError):
        run_toy(place, "model.region=Atlantis", run_id="job-1")
    assert opened.run("job-1").state == "stopped"
    assert "There is no region Atlantis" in opened.run("job-1").message
    with pytest.raises(wattsweep.InputError, match="has a run job-1 already"):
        run_toy(place, run_id="job-1")
    with pytest.raises(wattsweep.StoreError, match="A run's id is"):
        run_toy(place, run_id="../out")
    assert opened.run(run_toy(place, "model.act=raise").id).failed == 1
