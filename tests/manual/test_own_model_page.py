"""Runs the examples of docs/own-model.md as they are printed there, in a folder of the user's."""

import json
import os
import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

import wattsweep

PAGE = (Path(__file__).parents[2] / "docs" / "own-model.md").read_text()
FILES = dict(re.findall(r"^`([\w.]+)`\n\n```\w+\n(.*?)```", PAGE, re.S | re.M))
FUNCTION, CLASS = (block.splitlines() for block in re.findall(r"```sh\n(.*?)```", PAGE, re.S))


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def call(cli, shared_ray):
    """What a run prints, or the last column of a query."""

    def call(command):
        _, verb, *arguments = shlex.split(command)
        ended = cli(verb, *arguments, "tracking=none" if verb == "run" else "--format=json")
        assert ended.code == 0, ended.err
        if verb == "run":
            return ended.out + ended.err
        return [list(row.values())[-1] for row in json.loads(ended.out)]

    return call


def test_the_script_is_swept_as_it_is(folder, call):
    run, costs = FUNCTION
    assert "Solved 3, reused 0" in call(run)
    assert call(costs) == approx([1300, 1600, 2000])
    assert call("wattsweep query 'select checked from scenarios'") == [True] * 3


def test_the_class_runs_on_ray_resumes_and_is_solved_afresh_after_an_edit(folder, call):
    first, wider, profits, levels = CLASS
    assert "Solved 2, reused 0" in call(first)
    assert "Solved 1, reused 2" in call(wider)
    assert call(profits) == approx([36, 72, 100])
    assert call(levels) == approx([0.8, 1.6, 0.6, 0])
    checks = wattsweep.open_store(folder / "results").query("select gap, worker from scenarios")
    assert (checks["gap"] < 1e-6).all()
    assert checks["worker"].notna().all()

    model = folder / "battery.py"
    before = model.stat()
    model.write_text(FILES["battery.py"].replace("WEAR_PER_MWH = 5", "WEAR_PER_MWH = 0"))
    os.utime(model, ns=(before.st_atime_ns, before.st_mtime_ns))  # as a bytecode cache sees no edit
    assert "Solved 3, reused 0" in call(wider)
    assert call(profits) == approx([38, 76, 108])

    model.write_text(FILES["battery.py"])
    assert "Solved 0, reused 3" in call(wider)
    assert call(profits) == approx([36, 72, 100])


def test_one_process_sees_an_edit_to_a_file_that_the_model_imports(folder, monkeypatch):
    monkeypatch.chdir(folder)
    code = FILES["battery.py"].replace("WEAR_PER_MWH = 5", "from battery_wear import WEAR_PER_MWH")
    (folder / "battery.py").write_text(code)
    for wear, profit in ((5, 100), (0, 108)):
        (folder / "battery_wear.py").write_text(f"WEAR_PER_MWH = {wear}\n")
        answer = wattsweep.solve("battery.py", prices="prices.csv")
        assert answer.metrics["profit"] == approx(profit)
