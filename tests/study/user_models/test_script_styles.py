"""Scripts as modellers lay them out: in packages, behind a command line, or only printing."""

import pickle
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

import wattsweep
from tests.models.pypsa.test_pypsa_model import town
from wattsweep.models.interface import Context
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.solver.solver import Solver
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.submission.bundle import bundle, write_bundle
from wattsweep.study.user_models.loading import load_model


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize("package", ["..", "grid."])
def test_a_function_in_a_package_takes_its_modules_along(package, tmp_path, monkeypatch):
    write("src/grid/__init__.py", "")
    write("src/grid/runs/__init__.py", "")
    write("src/grid/runs/base.py", f"from {package}costs import GAS\ndef f(mw=1): return GAS * mw")
    config, ids = load_config(["model=src/grid/runs/base.py:f", "model.mw=2"]), []
    for price in (4, 30):
        write("src/grid/costs.py", f"GAS = {price}")
        config.loaded = None
        ids.append(Driver(config).check().ids)
    assert ids[0] != ids[1]

    loaded = load_model(config)
    params, _ = PointResolver(config, loaded).resolve({})
    sent = pickle.dumps({k: each.load() for k, each in loaded.model.sources(params).items()})
    write_bundle(bundle(config, only_what_is_read=True), tmp_path / "copy")
    shutil.rmtree("src")
    result = loaded.model.solve(params, Context(pickle.loads(sent), {}, Solver()))
    assert result.metrics == {"value": 60}
    monkeypatch.chdir(tmp_path / "copy")
    assert Driver(load_config(["study.yaml"])).check().ids == ids[1]


COMMANDS = """
import argparse, warnings
import click, hydra
from omegaconf import DictConfig

warnings.filterwarnings("error")

@click.command()
@click.option("--gas", default=50.0)
@click.option("--hours", default=2)
def clicked(gas, hours):
    return gas * hours

@hydra.main(version_base=None, config_name="config")
def composed(cfg: DictConfig):
    return cfg.costs.gas * cfg["hours"]

def dotted(args):
    return args.costs.gas * vars(args)["hours"]

def parsing(gas):
    parser = argparse.ArgumentParser()
    parser.add_argument("--hours", default=2)
    return gas * parser.parse_args().hours

def guarded(gas):
    return sum(gas for hour in HOURS)

if __name__ == "__main__":
    HOURS = range(2)
    print(guarded(1 / 0))
"""
SETTINGS = {"costs": {"gas": 3}, "hours": 2}


@pytest.mark.parametrize(
    ("function", "params"),
    [
        ("clicked", {"gas": 3}),
        ("composed", {"cfg": SETTINGS}),
        ("dotted", {"args": SETTINGS}),
        ("parsing", {"gas": 3}),
        ("guarded", {"gas": 3}),
    ],
)
def test_the_study_stands_in_for_a_scripts_command_line(function, params):
    write("m.py", COMMANDS)
    filters = list(warnings.filters)
    assert wattsweep.solve(f"m.py:{function}", **params).metrics == {"value": 6}
    assert warnings.filters[0] == filters[0]


def test_a_function_that_returns_nothing_gives_the_network_that_it_solved():
    solved = []

    def main():
        solved.append(n := town())
        with quiet_pypsa():
            n.optimize(log_to_console=False)

    answer = wattsweep.solve(main)
    assert (answer.metrics["objective"], answer.checked) == (solved[0].objective, False)
    assert len(answer.tables["capacity"])


@pytest.mark.parametrize(("mends", "status"), [(False, "infeasible"), (True, "optimal")])
def test_a_rolling_horizon_needs_an_optimum_in_every_window(mends, status):
    def rolling():
        n = town()
        n.generators["p_nom_extendable"] = False
        n.loads_t.p_set["homes"] = [99.0, 10.0]
        with quiet_pypsa():
            n.optimize.optimize_with_rolling_horizon(horizon=1, log_to_console=False)
            if mends:
                n.loads_t.p_set["homes"] = 10.0
                n.optimize(n.snapshots[:1], log_to_console=False)
        return {"gas_mwh": n.generators_t.p["turbine"].sum()}

    assert wattsweep.solve(rolling).status == status


@pytest.mark.parametrize(
    ("said", "status"),
    [
        ("Infeasible", "infeasible"),
        ("maxTimeLimit", "limit"),
        ("infeasible_or_unbounded", "failed"),
        ("ok", "optimal"),
    ],
)
def test_another_tools_word_for_no_optimum_is_believed(said, status):
    assert wattsweep.solve(lambda: SimpleNamespace(status=said, cost=0)).status == status


def test_a_figure_opens_no_window_on_a_worker_and_is_closed(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "svg")
    text = "import matplotlib.pyplot as plt\ndef f():\n    plt.figure()\n"
    write(
        "m.py", text + "    return {'backend': plt.get_backend(), 'open': len(plt.get_fignums())}"
    )
    loaded = load_model(config := load_config(["model=m.py"]))
    params, _ = PointResolver(config, loaded).resolve({})
    sent = pickle.dumps({k: each.load() for k, each in loaded.model.sources(params).items()})
    results = [loaded.model.solve(params, Context(pickle.loads(sent), {}, Solver())) for _ in "ab"]
    assert results[1].metrics == {"backend": "agg", "open": 1}
