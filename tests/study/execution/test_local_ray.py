"""The real command, with the Ray that it starts and stops itself."""

import ipaddress
import os
import shutil
import signal
import sys

import psutil
import pytest

from tests.runs import (
    TOY,
    WATTSWEEP,
    Command,
    assert_squares,
    run_toy,
    sockets_of,
    started,
    stored,
    wait_until,
)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill -9"])
def test_an_interrupted_run_keeps_what_finished_and_leaves_no_process(tmp_path, ending, shared_ray):
    store, journal = tmp_path / "results", tmp_path / "journal"
    journal.mkdir()
    overrides = ["model.x=range(16)", "model.seconds=0.5", f"model.journal={journal}"]
    with Command("run", f"model={TOY}", "name=s", *overrides, folder=tmp_path) as run:
        run.until(lambda: len(started(journal)) >= 2)
        assert len(run.family()) > 4
        run.until(lambda: stored(store))
        if ending == signal.SIGINT:
            os.killpg(run.process.pid, ending)  # as a terminal does
            assert run.wait() == 130
            assert "the same command does the rest" in run.output
        else:
            run.process.kill()
        wait_until(lambda: not run.family(), 30)
        assert "Traceback" not in run.output
    kept = stored(store)
    assert 0 < kept < 16
    assert run_toy(store, *overrides).solved == 16 - kept
    assert_squares(store, 16)


def is_loopback(address):
    ip = ipaddress.ip_address(address)
    return (getattr(ip, "ipv4_mapped", None) or ip).is_loopback


def test_an_awkward_place_and_a_fresh_home_beside_another_ray(tmp_path, shared_ray):
    """Also: under `uv run`, beside much data and the user's own `models` and `analysis`."""
    folder = tmp_path / "mes études"
    temporary, home, journal = tmp_path / ("t" * 100), tmp_path / "home", tmp_path / "journal"
    for each in (folder / "models", temporary, home, journal):
        each.mkdir(parents=True)
    for name in ("analysis.py", "models/__init__.py", "study.py"):
        (folder / name).write_text("raise RuntimeError('the wrong module')")
    with (folder / "data.bin").open("wb") as sparse:
        sparse.truncate(10**9)
    (folder / "données.txt").write_text("0")
    environment = {
        "TMPDIR": str(temporary),
        "HOME": str(home),
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "1",
    }
    arguments = ["run", f"model={TOY}", "name=s", "tracking=none", "model.offset=données.txt"]
    arguments += ["model.x=0,1", "model.seconds=1", f"model.journal={journal}"]
    uv = shutil.which("uv")
    through = [uv, "run", "--no-project", "--offline", "--python", sys.executable] if uv else []
    program, *rest = [*through, WATTSWEEP, *arguments]
    with Command(*rest, folder=folder, environment=environment, program=program) as run:
        worker = psutil.Process(run.until(lambda: started(journal))[0][1])
        family = run.family()
        assert worker in family
        assert worker.exe() == os.path.realpath(sys.executable)
        assert worker.cwd() == str(folder)
        assert sys.platform != "linux" or "--serve" in worker.parent().cmdline()
        # The dashboard's process is the one that would report usage and ask for cloud metadata.
        assert not any(part.endswith("dashboard.py") for p in family for part in p.cmdline()[:4])
        assert not any(part.endswith("agent.py") for p in family for part in p.cmdline()[:4])
        sockets = sockets_of(family)
        assert sockets
        assert all(
            is_loopback(end.ip) for each in sockets for end in (each.laddr, each.raddr) if end
        )
        assert run.wait() == 0, run.output
        assert not run.family()
    assert_squares(folder / "results", 2)


def test_python_can_run_twice_in_one_process(tmp_path):
    script = f"""
import os, wattsweep
before = dict(os.environ)
for count in (1, 2):
    run = wattsweep.run(model={TOY!r}, sweep={{"x": range(count)}}, name="s", tracking="none")
    assert (run.solved, run.ok) == (1, True)
import ray
assert not ray.is_initialized()
assert os.environ.get("OMP_NUM_THREADS") == before.get("OMP_NUM_THREADS")
"""
    with Command("-c", script, folder=tmp_path, program=sys.executable) as run:
        assert run.wait() == 0, run.output
        assert not run.family()
    assert_squares(tmp_path / "results", 2)
