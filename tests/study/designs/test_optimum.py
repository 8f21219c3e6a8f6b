"""Searches for a least or a most value, on functions whose optimum is known."""

import numpy as np
import pytest
from pytest import approx

import wattsweep
from tests.formulas import LINEAR
from tests.pages import findings
from wattsweep import InputError
from wattsweep.analysis.sensitivity.emulator.improvement import Explorer


@pytest.fixture
def search(tmp_path, shared_ray):
    def run(*overrides, **settings):
        quiet = {"tracking": "none", "progress": False, "store": tmp_path / "results"}
        return wattsweep.run(*overrides, model=LINEAR, name="s", search=settings, **quiet)

    return run


def test_the_least_of_branins_three_valleys_is_found():
    def branin(quantiles):
        a, b = 15 * quantiles[:, 0] - 5, 15 * quantiles[:, 1]
        valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
        return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10

    declared = {name: {"uniform": [0, 1]} for name in "ab"}
    explorer = Explorer(declared, lambda q: [{"a": a, "b": b} for a, b in q.tolist()], seed=0)
    for _ in range(12):
        batch = explorer.propose(4, 1e-4)
        explorer.add(batch, branin(batch))
    assert explorer.values.min() == approx(0.397887, abs=0.01)


def test_a_maximum_at_the_edge_of_what_is_feasible_and_a_rerun_that_solves_nothing(search):
    """4 a - 2 b + units is largest at the cap on a, the least b and the most units."""
    settings = {"method": "maximize", "parameters": {"a": [0, 4], "b": [1, 2], "units": [0, 3]}}
    settings |= {"batch": 6, "max_points": 60}
    run = search("model.cap=3", **settings)
    best = run.frame().nlargest(1, "cost").iloc[0]
    assert (best.cost, best.units) == (approx(13, abs=0.15), 3)
    assert search("model.cap=3", **settings).solved == 0
    said = " ".join(findings(wattsweep.report("s", run.store)))
    assert "The most cost found is 1" in said
    assert "units" in said.partition("at an end of the range of")[2]


def test_each_subset_has_a_search_of_its_own_which_ends_by_itself(search, cli):
    settings = {"method": "minimize", "metric": "square", "parameter": "a", "between": [-1, 3]}
    run = search("model.units=0,1", **settings, batch=4)
    assert (run.frame().groupby("units").square.min() < 1e-3).all()
    assert (run.scenarios <= 60, run.warnings) == (True, [])
    assert "end of the range" not in " ".join(findings(wattsweep.report("s", run.store)))


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        (None, "needs lines such as"),
        ({"a": [1, 2, 3]}, r"needs \[low, high\]"),
        ({"d": [0, 1]}, "d"),
    ],
)
def test_a_wrong_search_is_refused(search, parameters, said):
    with pytest.raises(InputError, match=said):
        search(method="minimize", parameters=parameters)
