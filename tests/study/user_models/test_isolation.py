"""Each scenario is alone, and what it read is recorded, whichever calls can be watched."""

import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.study.user_models.projects import change_since, worker, write
from wattsweep.study.user_models.isolation import system_calls
from wattsweep.study.user_models.isolation.forking import CAN_FORK
from wattsweep.study.user_models.isolation.host import ProcessDiedError
from wattsweep.study.user_models.reads.snapshot import SMALL_BYTES

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the scenarios use a POSIX shell")
EVALUATES = """
import glob, os, random, shutil, socket, sqlite3, subprocess, sys, tempfile
from pathlib import Path
import numpy as np
import costs

HERE = Path(__file__).resolve().parent
TOP = [random.random(), np.random.rand(), np.random.default_rng().random(), list({"a", "b", "c"})]
SEEDED, UNSEEDED = np.random.default_rng(1), np.random.default_rng()
Path("top.txt").write_text("top")

def sh(command):
    return subprocess.getoutput(command)

def f(code):
    *lines, last = code.split(";;")
    exec("\\n".join(lines), globals())
    return eval(last)
"""


@pytest.fixture(params=["system calls", "Python's calls"])
def sees_all(request, tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    write("m.py", EVALUATES)
    write("costs.py", "GAS = {'price': 50}")
    if request.param == "Python's calls":
        monkeypatch.setattr(system_calls, "can_watch", lambda _: False)
    elif not system_calls.can_watch(os.getpid()):
        pytest.skip("this system's calls cannot be watched")
    return request.param == "system calls"


def value_of(ran):
    assert not ran.problems, ran.log.read_text()
    return ran.value


def test_a_scenario_sees_nothing_of_another_and_its_files_arrive(sees_all):
    for name, text in {"case.dat": "old", "log.txt": "0\n", "data/a.csv": 1, "keep.txt": 5}.items():
        write(name, text)
    with Path("large.bin").open("wb") as file:
        file.truncate(SMALL_BYTES + 1)
    look = (
        "costs.GAS, os.environ.get('SET'), sh('cat case.dat top.txt log.txt keep.txt data/*'), "
        "os.path.exists('out'), os.path.islink('large.bin') or os.stat('large.bin').st_blocks == 0"
    )
    with worker() as solve:
        before = value_of(solve(look))
        assert before == ({"price": 50}, None, "oldtop0\n51", False, True)
        for number in (1, 2):
            meddle = [
                "costs.GAS['price'] = 0; os.environ['SET'] = '1'; sys.stdout.close()",
                f"sh('echo {number} > case.dat; rm keep.txt top.txt; mv data moved')",
                f"os.mkdir('out'); (HERE / 'out/{number}.csv').write_text('mine')",
                f"left_open = open('log.txt', 'a'); left_open.write('{number}\\n')",
                "open('large.bin', 'w').write('small')",
                "sh('cat case.dat moved/a.csv')",
            ]
            assert value_of(solve(";;".join(meddle))) == f"{number}\n1"
            assert value_of(solve(look))[:4] == before[:4]
        assert value_of(solve("len(open('large.bin', 'rb').read())")) == SMALL_BYTES + 1
        write("keep.txt", 6)
        assert value_of(solve("open('keep.txt').read()")) == "5"

        drawn = "TOP, SEEDED.random(), UNSEEDED.random(), np.random.rand(), random.random()"
        draws = [value_of(solve(drawn)) for _ in "ab"]
        assert draws[0][:2] == draws[1][:2]
        assert all(one != other for one, other in zip(draws[0][2:], draws[1][2:], strict=True))
        with pytest.raises(ProcessDiedError, match="SIGKILL"):
            solve("os.kill(os.getpid(), 9)")
        assert "exit code 3" in solve("os._exit(3)").problems[0]
        assert value_of(solve("TOP")) == draws[0][0]
    texts = [Path(name).read_text() for name in ("case.dat", "log.txt", "out/1.csv", "large.bin")]
    assert texts == ["2\n", "0\n1\n2\n", "mine", "small"]
    assert Path("data/a.csv").exists()


def test_all_that_a_scenario_stood_on_is_verified(sees_all, tmp_path, monkeypatch):
    def database(value):
        with closing(sqlite3.connect("costs.db")) as connection:
            connection.executescript(f"drop table if exists t; create table t as select {value}")

    def edit(name):
        return lambda: write(name, "22")

    elsewhere = tmp_path / "far" / "away" / "gas.csv"
    for name in ("PRICES", "engine.txt", "meters/a.csv", "../up.txt", elsewhere, "arrow.txt"):
        write(name, 1)
    write("lazy.py", "V = 1")
    database(1)
    monkeypatch.setenv("GAS_PRICE", "made-up-secret")
    cases = [
        ("open('PRICES').read()", edit("PRICES"), "PRICES has changed."),
        ("sh('cat eng*.txt')", edit("engine.txt"), "engine.txt has changed."),
        ("sh('cat ../up.txt')", edit("../up.txt"), "../up.txt has changed."),
        (f"sh('cat {elsewhere}')", edit(elsewhere), f"{elsewhere} has changed."),
        ("import pyarrow;;pyarrow.OSFile('arrow.txt').read()", edit("arrow.txt"), "arrow.txt has"),
        (
            "sqlite3.connect('costs.db').execute('select * from t').fetchall()",
            lambda: database(2),
            "costs.db has",
        ),
        ("glob.glob('meters/*.csv')", edit("meters/b.csv"), "files in meters has changed."),
        ("os.path.exists('override.csv')", edit("override.csv"), "override.csv is new."),
        ("import lazy;;lazy.V", lambda: write("lazy.py", "V = 2"), "lazy.py has changed."),
        ("try: import local\nexcept ImportError: pass;;0", edit("local.py"), "local was missing"),
        (
            "len(os.environ['GAS_PRICE'])",
            lambda: monkeypatch.setenv("GAS_PRICE", "2"),
            "GAS_PRICE has",
        ),
    ]
    with worker() as solve:
        answers = [solve(code) for code, _, _ in cases]
        by_shell = solve("sh('echo $OIL_PRICE')")
        with_network = solve("socket.socket().connect_ex(('127.0.0.1', 1))")
    assert "made-up" not in repr([(each.shared_reads, each.own_reads) for each in answers])
    assert "127.0.0.1 over the network" in change_since(with_network)
    write("notes.txt", "unrelated")
    for ran, (code, change, why) in zip(answers, cases, strict=True):
        value_of(ran)
        if "eng*" not in code:  # which lists the working folder
            assert change_since(ran) is None, code
        change()
        assert why in change_since(ran) or "eng*" in code, code
    assert "file engine.txt" in answers[1].own_reads
    assert "environment has changed" in change_since(by_shell)


def test_what_a_scenario_writes_before_it_reads_is_no_input(sees_all):
    for name in ("case.dat", "case.sol", "work/old.txt"):
        write(name, "left by the user's own last run")
    write("counter.txt", 1)
    harmless = [
        "open('case.dat', 'w').write('1');;sh('cat case.dat > case.sol');;open('case.sol').read()",
        "os.path.isdir('out') or os.mkdir('out');;Path('out/a.csv').write_text('1')",
        "with tempfile.TemporaryDirectory() as d: Path(d, 'a').write_text('1'); os.listdir(d);;0",
        "os.path.exists('cache.txt') or Path('cache.txt').write_text('1')",
        "open('journal.txt', 'a').write('1')",
    ]
    if sees_all:
        write("engine.py", "import json")
        harmless.append("sh(sys.executable + ' engine.py > printed.txt')")
        netcdf = "import netCDF4;;netCDF4.Dataset('case.nc', 'w').createDimension('a', {})"
        exec(netcdf.format(1).replace(";;", ";"))
        harmless.append(netcdf.format(2) + ".size")
        harmless.append("shutil.rmtree('work'); os.mkdir('work');;Path('work/new').write_text('1')")
    with worker() as solve:
        answers = [solve(code) for code in harmless]
        counting = solve("n = open('counter.txt').read();;open('counter.txt', 'w').write(n + n)")
    for ran, code in zip(answers, harmless, strict=True):
        value_of(ran)
        assert change_since(ran, *answers) is None, code
    assert change_since(counting) == "counter.txt has changed."
    write("cache.txt", "edited by the user")
    assert change_since(answers[3], *answers) == "cache.txt has changed."


def test_an_absolute_path_into_the_project_leads_to_the_scenarios_own_copy(tmp_path):
    if not system_calls.can_watch(os.getpid()):
        pytest.skip("this system's calls cannot be watched")
    write("m.py", EVALUATES)
    write("costs.py", "")
    write("a.txt", "old")
    write(".venv/pyvenv.cfg", "")
    with Path("large.bin").open("wb") as file:
        file.truncate(SMALL_BYTES + 1)
    steps = [
        "open('large.bin').close(); Path('large.bin').resolve(True); Path('.venv').resolve(True)",
        f"os.makedirs('{tmp_path}/new/deep'); shutil.copy2('{tmp_path}/a.txt', '{tmp_path}/new/b')",
        f"sh('echo -n mine > {tmp_path}/a.txt'); os.rename('{tmp_path}/new/b', 'c')",
        f"open('a.txt').read(), open('c').read(), os.listdir('{tmp_path}/new')",
    ]
    with worker() as solve:
        assert [value_of(solve(";;".join(steps))) for _ in "ab"] == [("mine", "old", ["deep"])] * 2


def test_a_top_level_that_cannot_be_forked_runs_for_each_scenario():
    write("lines.txt", "a\nb\n")
    write("m.py", "file = open('lines.txt', 'rb', buffering=0)\ndef f():\n    return file.read(1)")
    with worker() as solve:
        assert [value_of(solve()) for _ in "abc"] == [b"a"] * 3


@pytest.mark.slow
@pytest.mark.skipif(not CAN_FORK, reason="this system has no safe fork")
def test_the_usual_libraries_leave_a_process_that_can_be_forked():
    write(
        "m.py", "import os, pulp, pyomo.environ, pypsa\nTOP = os.getpid()\ndef f():\n    return TOP"
    )
    with worker() as solve:
        assert value_of(solve()) == value_of(solve())


def test_code_runs_in_its_own_folder_if_its_files_are_there():
    write("code/load.csv", 7)
    write("code/m.py", "def f():\n    return open('load.csv').read()")
    with worker("code/m.py") as solve:
        assert value_of(ran := solve()) == "7"
    assert change_since(ran, file="code/m.py") is None
    write("load.csv", 8)
    assert change_since(ran, file="code/m.py") == "load.csv is new."
