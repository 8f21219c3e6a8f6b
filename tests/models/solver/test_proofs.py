"""`infeasible` and `unbounded` need a proof, and a hint must be one that a user can follow."""

from dataclasses import replace

import linopy
import numpy as np
import pandas as pd
import pytest

from tests.models.solver.small_lps import (
    each_solver,
    ending,
    merit_order,
    random_problem,
    sizing,
    solver,
    truth,
)
from wattsweep.models.solver import selection
from wattsweep.models.solver.backends import ranking
from wattsweep.models.solver.backends.attempt import Attempt
from wattsweep.models.solver.infeasibility.proof import refutes
from wattsweep.models.solver.problem import Problem, new_lp
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.trial import Trial
from wattsweep.models.status import Status


@pytest.mark.parametrize(
    ("demand", "upper", "y", "proves"),
    [
        (11, 5, [1, 0], True),
        (10, 5, [1, 0], False),
        (11, 5, [-1, 0], False),
        (11, np.inf, [1, 0], False),
        (11, 5, [np.nan, 0], False),
    ],
)
def test_only_a_true_sum_of_constraints_refutes(demand, upper, y, proves):
    problem = replace(Problem.from_linopy(merit_order(demand)), upper=np.full(2, upper + 0.0))
    assert refutes(problem, np.array(y, float), np.full(2, 5.0), 1e-9, 0.0) is proves


@pytest.mark.parametrize("claim", [Status.INFEASIBLE, Status.UNBOUNDED])
def test_a_claim_without_a_proof_is_never_stored(claim, monkeypatch):
    problem, honest = Problem.from_linopy(merit_order()), Trial.run

    def lying(trial, given, **how):
        return Attempt(claim, claim.value) if given is problem else honest(trial, given, **how)

    monkeypatch.setattr(Trial, "run", lying)
    assert ending(lambda: solver().solve(problem)).status is Status.FAILED


@pytest.mark.parametrize("claim", [Status.INFEASIBLE, Status.UNBOUNDED])
def test_a_proof_is_found_though_refining_the_least_change_goes_astray(claim, monkeypatch):
    monkeypatch.setattr(Trial, "_made_exact", lambda *_: Attempt(claim, claim.value))
    assert ending(lambda: solver("highs").solve(merit_order(11))).status is Status.INFEASIBLE


@each_solver
def test_the_variable_that_runs_away_is_named(name):
    plants = pd.Index(["wind", "solar"], name="plant")
    lp = new_lp()
    built = lp.add_variables(0, pd.Series([9, np.inf], plants), name="built")
    sold = lp.add_variables(0, coords=[plants], name="sold")
    lp.add_constraints(sold <= 0.3 * built)
    lp.add_objective(10 * sold.sum() - 2 * built.sum(), sense="max")
    end = ending(lambda: solver(name).solve(lp))
    assert end.status is Status.UNBOUNDED
    assert "sold (solar) rises." in end.message


def test_a_ray_does_not_make_an_infeasible_problem_unbounded():
    lp = merit_order(11)
    lp.objective -= 1 * lp.add_variables(0, name="sold")
    assert ending(lambda: solver().solve(lp)).status is Status.INFEASIBLE


@each_solver
def test_a_minimum_above_its_maximum(name):
    lp = new_lp()
    lp.add_objective(1 * lp.add_variables(5, 3, name="capacity"))
    end = ending(lambda: solver(name).solve(lp))
    assert end.status is Status.INFEASIBLE
    assert "capacity must be at least 5 and at most 3" in end.message


def test_bounds_that_only_rounding_has_crossed_are_one():
    lp = new_lp()
    lp.add_objective(1 * lp.add_variables(0.1 + 0.2, 0.3, name="capacity"))
    assert solver().solve(lp).objective == pytest.approx(0.3)


@each_solver
def test_a_load_is_never_asked_to_fall_below_zero(name):
    # The pump needs 10 MW of the 4 that there are, so no load, however small, would do.
    lp = new_lp()
    supply, pump = lp.add_variables(0, 4, name="supply"), lp.add_variables(10, name="pump")
    lp.add_constraints(supply - pump == 1, name="balance")
    lp.add_objective(1 * supply)
    end = ending(lambda: solver(name).solve(lp, {"balance": "the load"}))
    assert "the load must fall by 100 % (from 1 to 0)" in end.message
    assert "the minimum of pump must fall by 60 % (from 10 to 4)" in end.message


def test_following_the_hints_mends_random_problems():
    mended = 0
    for seed in range(80):
        problem = random_problem(seed)
        if truth(problem) != "infeasible":
            continue
        bounds = {
            "row": [problem.row_lower, problem.row_upper],
            "column": [problem.lower, problem.upper],
        }
        for conflict in ending(lambda: solver().solve(problem)).conflicts:  # noqa: B023
            assert conflict.bound * conflict.relaxed_bound >= 0
            assert conflict.bound != 0
            *_, kind, index = conflict.description.split()
            for side in bounds[kind]:
                if side[int(index)] == conflict.bound:
                    side[int(index)] = conflict.relaxed_bound
        assert truth(problem) != "infeasible", seed
        mended += 1
    assert mended > 10


def test_a_blank_bound_is_named():
    problem = replace(Problem.from_linopy(merit_order()), upper=np.array([5, np.nan]))
    end = ending(lambda: solver().solve(problem))
    assert end.status is Status.FAILED
    assert "output (gas)" in end.message


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("auto", {"presolve": "off"}, "Name the one that is meant"),
        ("bordered", {"max_iter": 3}, "takes no options"),
        ("highs", {"presolv": "off"}, "Did you mean presolve"),
        ("highs", {"presolve": "of"}, "does not take 'of'"),
        ("piqp", {"max_iters": 3}, "Did you mean max_iter"),
        ("piqp", {"max_iter": "many"}, "does not take 'many'"),
        ("scip", {"limits/gapp": 0.1}, "Did you mean limits/gap"),
        ("gurobi", {"MIPGapp": 0.1}, "Did you mean MIPGap"),
        ("cplex", {"thread": 1}, "Did you mean threads"),
    ],
)
def test_options_that_would_not_take_effect_are_refused(name, options, message, capfd):
    if name in ("gurobi", "cplex") and name not in linopy.available_solvers:
        pytest.skip("not installed")
    with pytest.raises(ValueError, match=message):
        SolverSettings(name=name, options=options)
    assert capfd.readouterr() == ("", "")


def test_options_of_a_solver_that_cannot_take_the_problem_are_not_dropped():
    chosen = solver("piqp", options={"max_iter": 50})
    assert "takes no integer" in ending(lambda: chosen.solve(merit_order(integer=True))).message


@pytest.mark.parametrize("name", ["piqp", "bordered"])
def test_an_interior_point_method_proves_a_large_problem_infeasible(name, monkeypatch):
    monkeypatch.setattr(selection, "SIMPLEX_COPES", 0)
    monkeypatch.setattr(ranking, "SIMPLEX_COPES", 0)
    lp = sizing(300)
    lp.add_constraints(lp["capacity"] <= 0, name="no_wind")
    chosen = solver(name)
    end = ending(lambda: chosen.solve(lp, {"cap": "the cap"}))
    assert (end.status, chosen.used) == (Status.INFEASIBLE, [name])
    assert "the cap must rise by 900 % (from 3000 to 30000)" in end.message
