"""A scenario's log, solving it again under a debugger, and outputs that are not declared."""

import os
from pathlib import Path

import pytest

import wattsweep
from tests.runs import TOY, run_toy, started

pytestmark = pytest.mark.usefixtures("shared_ray")
NOISY = """
import logging, os, sys
import pandas as pd
from wattsweep import Model, Parameters, Result, parameter

class Knobs(Parameters):
    x: float = parameter(1.0, "")

class Noisy(Model):
    name, parameters, metrics, open_outputs = "noisy", Knobs, {}, True

    def solve(self, params, context):
        print(f"printed é at {params.x:g}")
        os.write(2, b"from compiled code\\n")
        logging.getLogger("wattsweep.noisy").info("chose a solver")
        if params.x == 3:
            print("chatter\\n" * 100_000)
            raise KeyError("no luck")
        metrics = {"half": params.x / 2 if params.x else 0, "mixed": "a" if params.x else 7}
        metrics["rare"] = True if params.x == 2 else None
        parts = {"when": pd.period_range("2030", periods=2, freq="Y"), "n": [1, metrics["half"]]}
        return Result(metrics, {"parts": pd.DataFrame(parts)}, {"n.bin": bytes([int(params.x)])})
"""


@pytest.fixture
def noisy(cli):
    Path("noisy.py").write_text(NOISY, encoding="utf-8")
    return ("run", "model=noisy.py", "tracking=none", "name=n")


def ids():
    return list(wattsweep.open_store().query("select scenario_id from points").scenario_id)


def test_a_log_has_the_traceback_and_the_output_of_its_own_scenario(cli, noisy):
    ended = cli(*noisy, "model.x=1,3")
    fine, failed = ids()
    assert f"wattsweep logs {failed}" in ended.out
    assert "chose a solver" not in ended.err
    log = cli("logs", fine[:8]).out
    assert "printed é at 1\nfrom compiled code\nchose a solver" in log
    assert "at 3" not in log
    log = cli("logs", failed).out
    assert all(part in log for part in ("at 3", "bytes are left out", 'raise KeyError("no luck")'))
    assert len(log) < 40_000
    assert cli("logs", "zzz").code == 2


@pytest.mark.parametrize("before", [True, False])
def test_verbose_shows_what_the_workers_log(cli, noisy, before):
    ended = cli("--verbose", *noisy) if before else cli(*noisy, "--verbose")
    assert "noisy: chose a solver" in ended.err
    assert cli("status").err == ""


def test_debug_solves_here_from_any_folder_with_the_code_as_it_is_now(cli, noisy, monkeypatch):
    cli(*noisy, "model.x=3")
    (failed,), store, model = ids(), Path("results").absolute(), Path("noisy.py").absolute()
    monkeypatch.chdir(store)
    with pytest.raises(KeyError, match="no luck"):
        cli("run", "--debug", failed, "--store", store)
    model.write_text(NOISY.replace("== 3", "== 4"), encoding="utf-8")
    ended = cli("run", "--debug", failed, "--store", store)
    assert (ended.code, "half: 1.5" in ended.out, "have changed" in ended.err) == (0, True, True)
    assert cli("status", "--store", store).out.count("failed. KeyError") == 1


def test_debug_takes_stored_steps_and_can_solve_a_step(tmp_path):
    from wattsweep.study.calls.debug import debug

    (journal := tmp_path / "journal").mkdir()
    run = run_toy(
        tmp_path / "s", "model.x=2", "model.depth=2", f"model.journal={journal}", model=TOY
    )
    assert debug(run.frame().scenario_id[0], run.store).result.metrics["y"] == 6
    (step,) = run.store.query("from toy_base where level = 1").scenario_id
    assert debug(step, run.store).result.metrics == {"level": 1}
    assert started(journal)[3:] == [("x2", os.getpid()), ("base0", os.getpid())]


def test_outputs_that_are_not_declared_get_one_type_for_all_scenarios(cli, noisy):
    for _ in ("solved", "reused"):
        assert "half" in cli(*noisy, "model.x=0,1,2,3").out.splitlines()[1]
    store = wattsweep.open_store()
    assert [tuple(row.values()) for row in store.rows("select half, mixed, rare from noisy")] == [
        (0, "7", None),
        (0.5, "a", None),
        (1, "a", True),
        (None, None, None),
    ]
    assert store.rows('select min("when") a, sum(n) b from noisy_parts') == [
        {"a": "2030", "b": 4.5}
    ]
    assert [store.attachment(id_, "n.bin") for id_ in ids()] == [b"\0", b"\1", b"\2", None]
    assert not store.query("from scenarios").checked.any()

    Path("noisy.py").write_text(NOISY.replace('"mixed"', '"other"'), encoding="utf-8")
    cli(*noisy, "model.x=1")
    assert list(store.frame("n"))[3:] == ["x", "half", "other"]
