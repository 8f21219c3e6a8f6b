"""Runs the example of docs/own-model.md as it is printed there, in a folder of the user's."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import wattsweep

PAGE = (Path(__file__).parents[1] / "docs" / "own-model.md").read_text()
FILES = dict(re.findall(r"^`([\w.]+)`\n\n```\w+\n(.*?)```", PAGE, re.S | re.M))
COMMANDS = re.search(r"```sh\n(.*?)```", PAGE, re.S)[1].splitlines()


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def call(folder, command, *more):
    program, *arguments = shlex.split(command)
    ended = subprocess.run(
        [Path(sys.executable).with_name(program), *arguments, *more],
        cwd=folder,
        env={key: value for key, value in os.environ.items() if key != "WATTSWEEP_STORE"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout + ended.stderr if arguments[0] == "run" else ended.stdout


def test_it_runs_on_ray_resumes_and_is_solved_afresh_after_an_edit(folder):
    first, wider, profits, levels = COMMANDS

    def run(command):
        return call(folder, command, "tracking=none", "cluster.workers=1")

    def last_column(query):
        rows = json.loads(call(folder, query, "--format", "json"))
        return [list(row.values())[-1] for row in rows]

    assert "Solved 2, reused 0" in run(first)
    assert "Solved 1, reused 2" in run(wider)
    assert last_column(profits) == approx([36, 72, 100])
    assert last_column(levels) == approx([0.8, 1.6, 0.6, 0])
    checks = wattsweep.open_store(folder / "results").query("select gap, worker from scenarios")
    assert (checks["gap"] < 1e-6).all()
    assert checks["worker"].notna().all()

    model = folder / "battery.py"
    before = model.stat()
    model.write_text(FILES["battery.py"].replace("WEAR_PER_MWH = 5", "WEAR_PER_MWH = 0"))
    os.utime(model, ns=(before.st_atime_ns, before.st_mtime_ns))  # as a bytecode cache sees no edit
    assert "Solved 3, reused 0" in run(wider)
    assert last_column(profits) == approx([38, 76, 108])

    model.write_text(FILES["battery.py"])
    assert "Solved 0, reused 3" in run(wider)
    assert last_column(profits) == approx([36, 72, 100])


def test_one_process_sees_an_edit_to_a_file_that_the_model_imports(folder, monkeypatch):
    monkeypatch.chdir(folder)
    code = FILES["battery.py"].replace("WEAR_PER_MWH = 5", "from battery_wear import WEAR_PER_MWH")
    (folder / "battery.py").write_text(code)
    for wear, profit in ((5, 100), (0, 108)):
        (folder / "battery_wear.py").write_text(f"WEAR_PER_MWH = {wear}\n")
        answer = wattsweep.solve("battery.py", prices="prices.csv")
        assert answer.metrics["profit"] == approx(profit)
