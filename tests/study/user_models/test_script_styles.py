"""Scripts as modellers lay them out: in packages, behind a command line, or only printing."""

import warnings
from types import SimpleNamespace

import pytest

import wattsweep
from tests.models.pypsa.town import town
from tests.study.user_models.projects import write
from wattsweep.models.network.pypsa_files import quiet_pypsa


@pytest.mark.parametrize("package", ["..", "grid."])
def test_a_function_in_a_package_finds_its_modules_as_they_are_now(package):
    write("src/grid/__init__.py", "")
    write("src/grid/runs/__init__.py", "")
    write("src/grid/runs/base.py", f"from {package}costs import GAS\ndef f(mw=1): return GAS * mw")
    for price in (4, 5):
        write("src/grid/costs.py", f"GAS = {price}")
        assert wattsweep.solve("src/grid/runs/base.py:f", mw=2).metrics == {"value": 2 * price}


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
    print(guarded(1) / 0)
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
