from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.models.solver.small_lps import PLANTS, each_solver, ending, merit_order, sizing, solver
from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.dense_splitting import DENSE, split_dense
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.backends.table import HIGHS
from wattsweep.models.solver.backends.through_linopy import solve_through_linopy
from wattsweep.models.solver.certificate import certify
from wattsweep.models.solver.problem import Point, Problem, new_lp
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.models.solver.trial import Trial
from wattsweep.models.status import Status


@each_solver
def test_values_and_duals(name):
    # 5 t allow 3 MW of coal and 4 of gas. A further MW swaps 1 of coal for 2 of gas.
    solution = solver(name).solve(merit_order(emission_limit=5))
    assert solution.objective == pytest.approx(11)
    assert solution.value("output").values == pytest.approx([3, 4])
    assert float(solution.dual("demand")) == pytest.approx(3)
    assert float(solution.dual("emissions")) == pytest.approx(-2)


@each_solver
def test_maximising(name):
    lp = new_lp()
    x = lp.add_variables(0, name="x")
    lp.add_constraints(2 * x <= 6, name="cap")
    lp.add_objective(5 * x, sense="max")
    solution = solver(name).solve(lp)
    assert (solution.objective, float(solution.dual("cap"))) == pytest.approx((15, 2.5))


@each_solver
def test_integer_problems_go_to_highs(name):
    chosen = solver(name)
    assert chosen.solve(merit_order(6.5, integer=True)).objective == pytest.approx(9)
    assert chosen.used == ["highs"]


@pytest.mark.parametrize(("kind", "cost"), [({}, 8), ({"integer": True}, 9)])
def test_the_way_to_linopys_other_solvers(kind, cost):
    problem = Problem.from_linopy(merit_order(6.5, **kind))
    point = solve_through_linopy("highs", problem, Request(1e-6, np.inf)).point
    assert problem.cost @ point.x == pytest.approx(cost)
    assert certify(problem, point).passes(1e-9)


def test_a_solver_that_is_not_installed_is_refused():
    with pytest.raises(ValueError, match="Did you mean highs"):
        SolverSettings(name="higs")


@pytest.mark.parametrize(
    ("x", "y", "failing"),
    [
        ([5, 1.9], [2, 0], "primal_residual"),
        ([5.1, 1.9], [2, 0], "primal_residual"),
        ([4, 3], [2, 0], "gap"),
        ([5, 2], [1.5, 0], "gap"),
        ([5, np.nan], [2, 0], "gap"),
    ],
)
def test_the_check_fails_a_wrong_answer(x, y, failing):
    problem = Problem.from_linopy(merit_order())
    assert certify(problem, Point(np.array([5.0, 2]), np.array([2.0, 0]))).passes(1e-12)
    certificate = certify(problem, Point(np.array(x, float), np.array(y, float)))
    assert not getattr(certificate, failing) < 1e-3
    assert not certificate.passes(1e-6)


def test_the_check_fails_duals_that_prove_nothing():
    # Equal objectives, but at a price of 2 unlimited coal would be worth more than it costs.
    problem = replace(Problem.from_linopy(merit_order()), upper=np.full(2, np.inf))
    certificate = certify(problem, Point(np.array([0.0, 7]), np.array([2.0, 0])))
    assert certificate.gap == 0
    assert certificate.dual_residual == pytest.approx(1 / 3, rel=0.02)


@each_solver
def test_a_tiny_time_limit_is_never_optimal(name):
    lp = Problem.from_linopy(sizing(20_000))
    assert ending(lambda: solver(name, time_limit=0.02).solve(lp)).status is Status.LIMIT


def test_a_loose_interior_point_answer_is_never_optimal_as_it_stands():
    options = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-1}
    options |= {"presolve": "off", "primal_feasibility_tolerance": 1e-1}
    loose = solver("highs", options=options | {"dual_feasibility_tolerance": 1e-1})
    problem = Problem.from_linopy(sizing(500))
    assert not certify(problem, Trial(HIGHS, loose.settings, np.inf).run(problem).point).passes(
        1e-6
    )
    assert loose.solve(problem).objective == pytest.approx(solver().solve(problem).objective)


def test_highs_takes_over_when_piqps_answer_fails_the_check():
    cut_short = solver("piqp", options={"max_iter": 2})
    assert cut_short.solve(merit_order()).objective == pytest.approx(9)
    assert cut_short.used == ["highs"]


def test_a_false_claim_of_infeasibility_is_not_believed(monkeypatch):
    honest, claims = Trial.run, [Attempt(Status.INFEASIBLE, "infeasible")]
    monkeypatch.setattr(
        Trial, "run", lambda *given, **how: claims.pop() if claims else honest(*given, **how)
    )
    assert solver().solve(merit_order()).objective == pytest.approx(9)


def test_the_size_chooses_the_solver_and_a_retry_avoids_it():
    used = []
    for lp, avoid in ((merit_order(), False), (sizing(10_000), False), (merit_order(), True)):
        chosen = Solver(avoid_first=avoid)
        chosen.solve(lp)
        used += chosen.used
    assert used == ["highs", "bordered", "piqp"]


@each_solver
def test_infeasibility_is_explained_in_the_models_words(name):
    # 7 MW emit at least 5 * 0.5 + 2 = 4.5 t.
    limits = {"emissions": "the emission limit"}
    end = ending(lambda: solver(name).solve(merit_order(emission_limit=4), limits))
    assert end.status is Status.INFEASIBLE
    assert "the emission limit must rise by 12.5 % (from 4 to 4.5)" in end.message
    solver(name).solve(merit_order(emission_limit=end.conflicts[0].relaxed_bound))


def test_the_limits_that_force_a_change_are_named():
    limits = {"emissions": "the emission limit", "demand": "demand"}
    end = ending(lambda: solver().solve(merit_order(emission_limit=4), limits))
    assert "demand must fall by 7.14 % (from 7 to 6.5)" in end.message
    assert "In conflict with: the emission limit." in end.message


@each_solver
def test_infeasibility_that_no_limit_can_mend_names_the_row(name):
    end = ending(lambda: solver(name).solve(merit_order(11), {"emissions": "the emission limit"}))
    assert "demand must fall by 9.09 % (from 11 to 10)" in end.message


@each_solver
def test_unbounded(name):
    lp = new_lp()
    x = lp.add_variables(0, name="x")
    lp.add_constraints(x >= 1, name="floor")
    lp.add_objective(-1 * x)
    assert ending(lambda: solver(name).solve(lp)).status is Status.UNBOUNDED


def test_a_blank_coefficient_does_not_become_zero():
    output = new_lp().add_variables(0, 5, coords=[PLANTS], name="output")
    with pytest.raises(ValueError, match="NaN"):
        output * pd.Series([1.0, np.nan], PLANTS)


@pytest.mark.parametrize("seed", range(3))
def test_splitting_leaves_nothing_dense_and_keeps_the_optimum(seed):
    problem = Problem.from_linopy(sizing(1000, seed))
    split = split_dense(problem)
    for matrix in (split.matrix, sparse.csr_array(split.matrix.T)):
        assert np.diff(matrix.indptr).max() <= DENSE
    whole = solver("highs").solve(problem).objective
    assert solver("highs").solve(split).objective == pytest.approx(whole, rel=1e-9)
    assert solver("piqp").solve(problem).objective == pytest.approx(whole, rel=1e-7)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_row_that_leaves_no_interior_fixes_its_columns(sign):
    lp = merit_order(demand=4)
    coal = lp["output"].sel(plant="coal")
    lp.add_constraints(sign * 3 * coal, "<=" if sign > 0 else ">=", 0, name="ban")
    chosen = solver("piqp")
    solution = chosen.solve(lp)
    assert solution.value("output").values[0] == 0
    assert float(solution.dual("ban")) == pytest.approx(-sign / 3)
    assert chosen.used == ["piqp"]


def test_columns_that_one_row_fixes_can_leave_another_no_interior():
    lp = merit_order(demand=4)
    sold = lp.add_variables(0, name="sold")
    coal = lp["output"].sel(plant="coal")
    lp.add_constraints(coal <= 0, name="ban")
    lp.add_constraints(sold <= coal, name="sale")
    lp.objective -= 5 * sold
    problem = Problem.from_linopy(lp)
    assert Reduction.of(problem).fixed_x.tolist() == [0, 4, 0]  # gas is left in no row
    chosen = solver("piqp")
    solution = chosen.solve(problem)
    # A MW of coal would save 2 - 1 on gas, and sell for 5.
    assert [float(solution.dual(row)) for row in ("sale", "ban")] == pytest.approx([-5, -6])
    assert chosen.used == ["piqp"]


@each_solver
def test_a_row_with_no_variables_still_has_to_hold(name):
    def with_island(load):
        lp = merit_order()
        nothing = lp["output"].where(pd.Series([True, False], PLANTS).to_xarray()).fillna(0)
        lp.add_constraints(nothing >= pd.Series([1, load], PLANTS), name="island")
        return lp

    assert solver(name).solve(with_island(0)).objective == pytest.approx(9)
    end = ending(lambda: solver(name).solve(with_island(3)))
    assert "island (gas) must fall by 100 %" in end.message


def test_the_choice_and_the_solvers_own_output_are_logged_and_not_printed(caplog, capfd):
    with caplog.at_level("DEBUG", "wattsweep"):
        solver().solve(merit_order())
    solver().solve(merit_order())
    assert "with highs, because it is small" in caplog.text
    assert "Model status" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_piqp_under_a_time_limit_gives_the_same_answer():
    problem = Problem.from_linopy(sizing(2000))
    limited = solver("piqp", time_limit=120)
    assert limited.solve(problem).objective == solver("piqp").solve(problem).objective
    assert limited.used == ["piqp"]
