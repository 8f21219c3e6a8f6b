"""The commands, as a user sees them."""

import csv
import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.runs import TOY
from wattsweep.models.cfe.model import Cfe
from wattsweep.models.cfe.prepare import checks
from wattsweep.models.registry import BUNDLED
from wattsweep.study.config.groups import bundled_studies

RUN = ("run", f"model={TOY}", "tracking=none", "name=s")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model.regoin=a", "no key model.regoin. Did you mean region?"),
        ("model.scale.cots.a=1", "no key model.scale.cots. Did you mean cost?"),
        ("model.share=0.5,90", "90 is above the most allowed, 1. For 90 %, write 0.9."),
        ("model.mode=anual", "Did you mean annual?"),
        ("model.grid=iterat", "Did you mean iterate?"),
        ("model.x=abc", "model.x: abc is not a number"),
        ("model.x=nan", "not a finite number"),
        ("model.region=North,Atlantis", "no region Atlantis"),
        ("model.offset=numbr.txt", "does not exist. Did you mean number.txt?"),
        ("model.offset=number.txt", "number.txt, line 1: not a number"),
        ("model.x=[1,", "Cannot read"),
        ("model.x=range(100000000)", "100,000,000 scenarios"),
        ("model.memory_mb=1e9", "needs about 1,000,000.0 GB"),
        ("model=cef", "Did you mean cfe?"),
        ("x=1", "written model.x"),
        ("study=cfe_target", "Did you mean cfe_targets?"),
        ("solver=hihgs", "Did you mean highs?"),
        ("solver.time_limt=1", "Did you mean time_limit?"),
        ("cluster.workers=1,2", "cannot be swept"),
        ("cluster=locl", "cluster=locl"),
        ("tracking=non", "Did you mean none?"),
    ],
)
def test_a_mistake_exits_2_before_anything_is_solved(cli, override, message):
    Path("number.txt").write_text("one")
    ended = cli(*RUN, override)
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model.region=Nort", "Did you mean North?"),
        ("model.palette=[Solr]", "Did you mean solar?"),
        ("model.target=90", "write 0.9"),
        ("model.scale.capital_cost.solar=-1", "capital_cost.solar: -1 is below"),
        ("model.network=nowhere", "nowhere does not exist"),
    ],
)
def test_a_mistake_in_the_default_study_exits_2(cli, override, message):
    ended = cli("run", override)
    assert ended.code == 2
    assert message in ended.err


def test_a_dry_run_lists_all_problems_at_once(cli):
    Path("number.txt").write_text("one")
    ended = cli(*RUN, "--dry-run", "model.share=0.5,7", "model.offset=number.txt", "cluster.a=1")
    assert ended.code == 2
    assert len(ended.err.splitlines()) == 3


@pytest.mark.parametrize("declared", [False, True])
def test_scenarios_that_a_check_cannot_tell_apart_are_checked_once(cli, monkeypatch, declared):
    """`cfe` tells them apart by itself. Any model may declare what its check ignores."""
    checked = []
    if declared:
        check = Cfe.check
        monkeypatch.setattr(Cfe, "unchecked", ("target",))
        monkeypatch.setattr(Cfe, "check", lambda *given: checked.append(given[1]) or check(*given))
    else:
        prepare = checks.prepare_case
        monkeypatch.setattr(
            checks, "prepare_case", lambda *given: checked.append(given[0]) or prepare(*given)
        )
    study = ("run", "model=cfe", "model.hours=24", "model.target=0.8,0.9,1", "--dry-run")
    assert cli(*study, "model.region=North,South").code == 0
    assert sorted(params.region for params in checked) == ["North", "South"]
    ended = cli(*study, "model.region=North,Nowhere")
    assert ended.code == 2
    assert "no bus Nowhere" in ended.err


def test_a_dry_run_says_what_is_stored_and_writes_nothing(cli, shared_ray):
    assert cli(*RUN, "-m", "model.x=1").code == 0
    before = sorted(Path("results").rglob("*"))
    ended = cli(*RUN, "--dry-run", "model.x=1,2,3")
    assert "3 scenarios: 1 stored already, 2 to solve." in ended.out
    assert sorted(Path("results").rglob("*")) == before


def test_failures_are_shown_as_they_happen_and_stop_nothing(cli, shared_ray):
    ended = cli(*RUN, "model.act=raise,ok,infeasible", "model.x=1,2")
    assert ended.code == 1
    for x in (1, 2):
        line = f"act=raise x={x}: failed. RuntimeError: no luck at {x} (toy.py, line"
        assert line in ended.err
        assert line in cli("status").out
    status = cli("status", "s").out
    assert status.splitlines()[2].split()[:9] == ["s", "toy", "6", "2", "2", "0", "0", "2", "0"]
    assert "The cap must rise." in status
    assert "Solved 2, reused 4" in cli(*RUN, "model.act=raise,ok,infeasible", "model.x=1,2").out


def test_infeasible_is_an_answer_and_a_warning_is_shown_once(cli, shared_ray):
    for _ in ("solved", "reused"):
        ended = cli(*RUN, "model.act=warn,infeasible", "model.x=1,2")
        assert ended.code == 0
        assert ended.out.count("Mind the gap.") == 1


def test_the_suggested_commands_work(cli, shared_ray):
    out = cli(*RUN, "name=it's", "model.scale.cost.Wind=1,2", "--store", "my store").out
    commands = [shlex.split(line) for line in out.partition("Next:\n")[2].splitlines()]
    assert len(commands) >= 2
    for command in commands:
        assert cli(*command[1:]).code == 0


def test_query_formats(cli, shared_ray, monkeypatch):
    monkeypatch.setenv("WATTSWEEP_STORE", "elsewhere")
    cli(*RUN, "model.region='=1+1','-5','@a'", "model.x=-2")
    sql = "select region, x, 'nan'::double as \"=n\", carriers from toy"
    assert json.loads(cli("query", "--format", "json", sql).out) == [
        {"region": region, "x": -2, "=n": None, "carriers": ["Solar"]}
        for region in ("=1+1", "-5", "@a")
    ]
    rows = list(csv.reader(io.StringIO(cli("query", "--format", "csv", sql).out)))
    assert [row[:2] for row in rows[1:]] == [["'=1+1", "-2.0"], ["-5", "-2.0"], ["'@a", "-2.0"]]
    assert rows[0][2] == "'=n"
    assert cli("query", sql, "-o", "a.parquet").code == 0
    assert list(pd.read_parquet("a.parquet").region) == ["=1+1", "-5", "@a"]
    assert cli("query", "--format", "json", "from toy where false").out == "[]\n"
    assert "=1+1" in cli("query", sql).out
    listed = json.loads(cli("query", "--format", "json").out)
    assert {"view": "toy", "column": "y", "unit": "m2"}.items() <= next(
        row for row in listed if row["column"] == "y"
    ).items()
    assert cli("query", "--format", "csv", "select now(), 1.5").code == 0

    for wrong, message in {
        "from toyy": "toy_hours",
        "select z from toy": '"z"',
        "selec": "syntax",
    }.items():
        ended = cli("query", "--format", "json", wrong)
        assert (ended.code, ended.out) == (2, "")
        assert message in ended.err
    assert "no store" in cli("query", "--store", "nowhere").err


@pytest.mark.parametrize("study", bundled_studies())
def test_init_gives_a_copy_with_the_same_scenarios_and_its_own_inputs(cli, study, tmp_path):
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.driver import Driver

    assert cli("init", study, "my copy").code == 0
    original, copy = (Driver(load_config([each])) for each in (study, "my copy/study.yaml"))
    for driver in (original, copy):
        for point in driver.design.points:
            driver.planner.identifier.identify(driver.resolver.chain(point))
    read, copied = (each.planner.identifier.digests.by_path() for each in (original, copy))
    assert sorted(read.values()) == sorted(copied.values())
    assert all(Path(path).is_relative_to(tmp_path) for path in copied)
    assert len(copy.design.points) == len(original.design.points)
    for pair in zip(original.design.points, copy.design.points, strict=True):
        theirs, ours = original.resolver.resolve(pair[0])[0], copy.resolver.resolve(pair[1])[0]
        assert all(
            value == getattr(theirs, key) for key, value in ours if "Path(" not in repr(value)
        )
    assert "exists already" in cli("init", study, "my copy").err


def test_a_dry_run_says_how_each_input_was_read(cli):
    assert "technologies.csv: 8 rows" in cli("run", "model=expansion", "--dry-run").out


def test_models_lists_models_studies_and_parameters(cli):
    listed = cli("models").out
    assert all(name in listed for name in (*BUNDLED, *bundled_studies()))
    line = next(each for each in cli("models", TOY).out.splitlines() if each.startswith("share"))
    assert line.split() == ["share", "number", ">=", "0", "and", "<=", "1", "0.5", "A", "fraction."]


def imported_by(*arguments):
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    script += "from wattsweep.study.cli import main; main()"
    ended = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    return set(ended.stdout.splitlines()[-1].split())


def test_commands_import_only_what_they_need(cli, shared_ray):
    run = ("run", "model=expansion", "tracking=none", "name=e")
    assert cli(*run).code == 0
    heavy = {"ray", "mlflow", "linopy", "scipy", "wattsweep.models.inputs.tables"}
    assert not imported_by(*run) & heavy
    assert not imported_by("query", "from expansion") & {*heavy, "pandas", "hydra"}
    assert not imported_by("--help") & {*heavy, "numpy", "duckdb", "hydra"}
