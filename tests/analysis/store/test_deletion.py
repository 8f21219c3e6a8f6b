"""Deleting a study frees what only it needs, whatever else goes on."""

import errno
import io
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

import wattsweep
from tests.runs import TOY, assert_squares, run_toy, started, stored, wait_until
from wattsweep.analysis.store import deletion
from wattsweep.analysis.store.compaction import compact, merge_small_files
from wattsweep.analysis.store.deletion import StudyDeleter
from wattsweep.analysis.store.files import Files
from wattsweep.study.calls.delete import delete
from wattsweep.study.calls.run import finish
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.execution.progress import Progress

pytestmark = pytest.mark.usefixtures("shared_ray")


@pytest.fixture
def filled(place, monkeypatch):
    """The study s has x = 0 to 5, and other shares 0 to 2, all in one file."""
    monkeypatch.setenv("WATTSWEEP_STORE", place)
    run_toy(place, "model.x=range(6)")
    run_toy(place, "model.x=range(3)", name="other")
    compact(Files(place))
    return place


class KilledError(BaseException):
    pass


def test_only_what_no_other_study_needs_is_freed(store):
    run_toy(store, "model.x=9", "model.depth=3")  # an earlier revision
    run_toy(store, "model.x=0,1,2", "model.depth=2")
    opened = run_toy(store, "model.x=0", "model.depth=2", name="other").store
    sizes = opened.sizes()
    assert sizes["s"] > sizes["other"] > 0
    freed = delete("s", store)
    assert (freed.results, freed.shared) == (4, 3)
    assert [record.name for record in opened.studies()] == ["other"]
    assert opened.rows("select model, count(*) n from results group by 1 order by 1") == [
        {"model": "toy", "n": 1},
        {"model": "toy_base", "n": 2},
    ]
    assert run_toy(store, "model.x=0", "model.depth=2", name="other").solved == 0
    delete("other", store)
    assert not [name for name in opened.files.sizes("results") if name.endswith(".parquet")]
    assert opened.status() == []


def test_the_command_asks_first(filled, cli, monkeypatch):
    for answer, code in (("n\n", 1), ("", 2)):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        ended = cli("delete", "s")
        assert (ended.code, stored(filled)) == (code, 6)
        assert "That frees 3 results" in ended.out
    assert "Did you mean other?" in cli("delete", "othr", "--yes").err
    assert cli("status").out.splitlines()[2].endswith((" kB", " MB"))
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert cli("delete", "s").code == 0
    assert_squares(filled, 3, "other")
    assert cli("delete", "other", "--yes").code == 0
    assert stored(filled) == 0


@pytest.mark.parametrize("changes_done", range(1, 7))
def test_a_kill_at_any_moment_loses_nothing_and_is_finished_later(
    filled, monkeypatch, changes_done
):
    """The changes are: the notice, the record, the points, the run, the new file, the old one."""
    done = []

    def counted(change):
        def call(*arguments):
            if len(done) == changes_done:
                raise KilledError
            done.append(change(*arguments))

        return call

    with monkeypatch.context() as patched:
        patched.setattr(Files, "write", counted(Files.write))
        patched.setattr(Files, "delete", counted(Files.delete))
        with pytest.raises(KilledError):
            delete("s", filled)
    assert_squares(filled, 3, "other")
    delete("s", filled)
    assert stored(filled) == 3
    assert not Files(filled).sizes("deleting")
    assert_squares(filled, 3, "other")


def test_a_study_that_starts_while_the_user_is_asked_keeps_its_results(filled):
    def start_another(_):
        return run_toy(filled, "model.x=range(5)", name="late").solved == 0

    assert delete("s", filled, start_another)
    assert_squares(filled, 5, "late")
    assert stored(filled) == 5


def test_a_run_between_the_last_look_and_the_removal_solves_again(filled, monkeypatch):
    rewrite, runs = deletion.rewrite, []

    def after_a_run(*arguments):
        if not runs:
            runs.append(run_toy(filled, "model.x=range(5)", name="late"))
            merge_small_files(Files(filled))
        rewrite(*arguments)

    monkeypatch.setattr(deletion, "rewrite", after_a_run)
    delete("s", filled)
    assert runs[0].solved == 2
    assert_squares(filled, 5, "late")
    assert stored(filled) == 5


def test_a_deletion_between_planning_and_recording_is_noticed(filled):
    class DeletingOnceCounted(Progress):
        def say(self, line):
            if line == "late: 6 scenarios, 6 stored already.":
                delete("s", filled)

    study = load_config([f"model={TOY}", "model.x=range(6)", "name=late", "tracking=none"])
    assert finish(Driver(study, filled, DeletingOnceCounted(shown=False))).solved == 3
    assert_squares(filled, 6, "late")


@pytest.mark.parametrize("deleted", ["s", "running"])
def test_a_running_study_ends_whole(place, tmp_path, deleted, monkeypatch):
    gate, journal = tmp_path / "gate", tmp_path / "journal"
    journal.mkdir()
    params = {"depth": 1, "journal": str(journal), "gate": str(gate)}
    gate.touch()
    run_toy(place, "model.x=0", params=params)
    gate.unlink()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, place, "model.x=1,2", params=params, name="running")
        try:
            wait_until(lambda: len(started(journal)) > 2)
            with monkeypatch.context() as patched:
                patched.setattr("wattsweep.analysis.store.runs.LOST_AFTER", timedelta(0))
                delete(deleted, place)  # as if the run's machine had fallen silent
        finally:
            gate.touch()
        assert list(running.result().frame().y) == [2, 5]
    opened = wattsweep.open_store(place)
    assert list(opened.frame("running").y) == [2, 5]
    assert opened.rows("select level from toy_base") == [{"level": 1}]


def test_a_full_disk_can_be_freed(tmp_path, monkeypatch):
    run_toy(tmp_path, "model.x=range(3)")

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert delete("s", tmp_path).results == 3
    assert stored(tmp_path) == 0


def test_nothing_is_freed_while_another_studys_points_are_damaged(filled):
    files = Files(filled)
    files.write(wattsweep.open_store(filled).study("other").points_file(0), b"half")
    with pytest.raises(wattsweep.StoreError, match="not known which results"):
        StudyDeleter(files, "s")
    assert run_toy(filled, "model.x=range(3)", name="other").solved == 0
    assert delete("s", filled).results == 3
