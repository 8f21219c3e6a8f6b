"""A store that cannot be written for a while: a clear message, and a clean resume."""

import errno
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.runs import TOY, assert_squares, run_toy, started, stored, wait_until

pytestmark = pytest.mark.usefixtures("shared_ray")
RUN = ("run", f"model={TOY}", "name=s", "tracking=none", "cluster.store_patience=0.5")


def test_a_disk_that_fills_up(cli, monkeypatch, tmp_path):
    assert cli(*RUN, "model.x=range(2)").code == 0
    flush = os.fsync

    def full(descriptor):
        if len(list(tmp_path.glob("results/results/toy/*/.*"))) and stored("results") > 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        flush(descriptor)

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full)
        ended = cli(*RUN, "model.x=range(30)")
    assert ended.code == 1
    assert "No space left on device" in ended.err
    assert not list(tmp_path.rglob("*.unfinished"))
    kept = stored("results")
    assert f"Solved {30 - kept}, reused {kept}," in cli(*RUN, "model.x=range(30)").out
    assert_squares("results", 30)


@pytest.mark.slow
def test_a_real_disk_that_fills_up(cli, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", disk]).returncode:
        pytest.skip("mounting a small file system needs root")
    try:
        ended = cli(*RUN, "model.x=range(1000)", "--store", disk)
        assert (ended.code, "No space left on device" in ended.err) == (1, True)
        assert 0 < stored(disk) < 1000
        subprocess.run(["mount", "-o", "remount,size=50m", disk], check=True)
        assert cli(*RUN, "model.x=range(1000)", "--store", disk).code == 0
        assert_squares(disk, 1000)
    finally:
        subprocess.run(["umount", disk], check=True)


def test_an_object_store_that_is_down_for_a_while(bucket, object_store, tmp_path, capsys):
    (journal := tmp_path / "journal").mkdir()
    params = {"journal": str(journal), "gate": str(tmp_path / "gate")}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, bucket, "model.x=range(6)", params=params, progress=True)
        wait_until(lambda: started(journal))
        object_store.stop()
        try:
            (tmp_path / "gate").touch()
            wait_until(lambda: "Trying again for 120 s" in capsys.readouterr().err)
        finally:
            object_store.start()
        assert running.result().solved == len(started(journal)) == 6
    assert_squares(bucket, 6)


def test_an_object_store_that_stays_down(bucket, object_store, cli):
    assert cli(*RUN, "model.x=0", "--store", bucket).code == 0
    object_store.stop()
    try:
        ended = cli(*RUN, "model.x=0,1", "--store", bucket)
    finally:
        object_store.start()
    assert ended.code == 1
    assert f"Cannot read the store {bucket}" in ended.err
    assert "dummy-secret" not in ended.err
    assert "Solved 1, reused 1" in cli(*RUN, "model.x=0,1", "--store", bucket).out


def test_a_bucket_that_does_not_exist_is_named(bucket, cli):
    ended = cli(*RUN, "--store", "s3://no-such-bucket/a")
    assert ended.code
    assert "no-such-bucket" in ended.err
