import linopy
import numpy as np
import pandas as pd
import pytest

from tests.models.solver.small_lps import ending, merit_order, solver
from wattsweep.models.solver import integers
from wattsweep.models.solver.backends.attempt import Attempt
from wattsweep.models.solver.problem import Point, new_lp
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.trial import Trial
from wattsweep.models.status import Status

each_solver = pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name,
            marks=pytest.mark.skipif(name not in linopy.available_solvers, reason="not installed"),
        )
        for name in ("highs", "scip", "gurobi", "cplex")
    ],
)


def two_sites(big_m):
    """Opening costs 500 and a MW 10. One site needs 40 MW, for 900; both need 16, for 1,160."""
    sites = pd.Index(["east", "west"], name="site")
    lp = new_lp()
    built = lp.add_variables(0, coords=[sites], name="built")
    is_open = lp.add_variables(binary=True, coords=[sites], name="open")
    lp.add_constraints(built <= big_m * is_open, name="only_if_open")
    lp.add_constraints(0.25 * built.sum() + 0.75 * built >= 10, name="served")
    lp.add_objective(500 * is_open.sum() + 10 * built.sum())
    return lp


def knapsack(items, rows=5, seed=0):
    random = np.random.default_rng(seed)
    index = pd.RangeIndex(items, name="item")
    lp = new_lp()
    taken = lp.add_variables(binary=True, coords=[index], name="taken")
    weights = random.uniform(1, 1000, (rows, items))
    for row in weights:
        lp.add_constraints((taken * pd.Series(row, index)).sum() <= row.sum() / 2)
    value = pd.Series(weights.mean(axis=0) + random.uniform(0, 50, items), index)
    lp.add_objective((taken * value).sum(), sense="max")
    return lp


@each_solver
@pytest.mark.parametrize("big_m", [1e2, 1e8, 1e13])
def test_no_site_runs_while_closed(name, big_m, capfd):
    chosen = solver(name)
    solution = chosen.solve(two_sites(big_m))
    assert solution.objective == pytest.approx(900)
    assert sorted(solution.value("open").values) == [0, 1]
    assert chosen.used == [name]
    assert capfd.readouterr() == ("", "")


@each_solver
def test_each_ending_on_each_solver(name):
    solution = solver(name).solve(merit_order(emission_limit=5))
    assert float(solution.dual("emissions")) == pytest.approx(-2)
    assert ending(lambda: solver(name).solve(merit_order(11))).status is Status.INFEASIBLE
    lp = merit_order(integer=True)
    lp.objective -= 1 * lp.add_variables(0, name="sold", integer=True)
    end = ending(lambda: solver(name).solve(lp))
    assert end.status is Status.UNBOUNDED
    assert "sold rises" in end.message


def test_a_big_m_that_keeps_cheating_is_named(monkeypatch):
    honest = Trial.run

    def cheating(trial, problem, **how):
        if problem.integer is None:
            return honest(trial, problem, **how)
        return Attempt(Status.OPTIMAL, "optimal", Point(np.array([8, 8, 8e-8, 8e-8]), None, 160))

    monkeypatch.setattr(Trial, "run", cheating)
    monkeypatch.setattr(integers, "_MOST_SEARCHES", 3)
    end = ending(lambda: solver().solve(two_sites(1e8)))
    assert end.status is Status.FAILED
    assert "big M" in end.message
    assert "only_if_open (east) multiplies open (east) by 1e+08" in end.message


def test_infeasibility_that_only_the_integers_cause():
    lp = merit_order(integer=True)
    lp.add_constraints(lp["output"].sum() == 7.25, name="exact")
    end = ending(lambda: solver().solve(lp))
    assert end.status is Status.INFEASIBLE
    assert "exact must fall by 3.45 % (from 7.25 to 7)" in end.message


def test_the_hint_for_an_integer_problem_is_enough_for_integers():
    end = ending(
        lambda: solver().solve(merit_order(6.5, 3, integer=True), {"emissions": "the cap"})
    )
    assert "the cap must rise by 50 % (from 3 to 4.5)" in end.message


def test_prices_are_those_with_the_integers_fixed():
    solution = solver().solve(two_sites(1e3))
    assert float(solution.dual("served").sum()) == pytest.approx(40)


@each_solver
def test_a_limit_says_the_best_cost_and_the_bound_and_a_gap_ends_the_search(name):
    lp = knapsack(100, rows=10)
    end = ending(lambda: solver(name, options=FEW_NODES[name]).solve(lp))
    assert end.status is Status.LIMIT
    best, bound = (
        float(end.message.split(f"{each} is ")[1].split(",")[0]) for each in ("found", "bound")
    )
    chosen = solver(name, mip_gap=0.05)
    assert 0.95 * best <= chosen.solve(lp).objective <= bound
    assert best < bound
    assert 1e-6 < chosen.certificates[0].gap <= 0.05


FEW_NODES = {
    "highs": {"mip_max_improving_sols": 2},
    "scip": {"limits/solutions": 3},
    "gurobi": {"NodeLimit": 1},
    "cplex": {"timelimit": 0.3},
}


def test_only_a_gap_that_can_change_the_answer_enters_the_id():
    assert SolverSettings(mip_gap=0, time_limit=3).identity == {"tolerance": 1e-6}
    assert SolverSettings(mip_gap=0.01).identity == {"tolerance": 1e-6, "mip_gap": 0.01}


@pytest.mark.parametrize("closed_is_one", [False, True])
def test_a_big_m_does_not_cut_off_the_best_site(closed_is_one):
    sites = pd.RangeIndex(3, name="site")
    for seed in range(8):
        random = np.random.default_rng(seed)
        yields, loads = random.uniform(0.2, 1, (3, 3)), random.uniform(1, 30, 3)
        fixed, price = (pd.Series(random.uniform(1, most, 3), sites) for most in (2000, 20))
        lp = new_lp()
        built = lp.add_variables(0, coords=[sites], name="built")
        switch = lp.add_variables(binary=True, coords=[sites], name="switch")
        is_open = 1 - switch if closed_is_one else 1 * switch
        lp.add_constraints(built <= 10.0 ** (7 + seed) * is_open)
        lp.add_constraints(is_open.sum() <= 1)
        for row, load in zip(yields, loads, strict=True):
            lp.add_constraints((built * pd.Series(row, sites)).sum() >= load)
        sign, constant = (-1, fixed.sum()) if closed_is_one else (1, 0)
        lp.add_objective((built * price).sum() + sign * (switch * fixed).sum())
        alone = fixed + price * (loads[:, None] / yields).max(axis=0)
        assert solver().solve(lp).objective + constant == pytest.approx(alone.min(), rel=1e-5), seed
