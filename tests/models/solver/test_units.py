"""No verdict depends on the units. The truth comes from the problem in small whole numbers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests.models.solver.small_lps import random_problem, sizing, solver, truth
from wattsweep.models.solver.certificate import certify
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.status import NoOptimumError


def restated(problem, seed, spread=9):
    """Also the factors on the cost, on each row, and on each column's unit."""
    random = np.random.default_rng(seed)
    money, rows, columns = (
        10 ** random.uniform(-spread, spread, count) for count in (None, *problem.matrix.shape)
    )
    if problem.integer is not None:
        columns[problem.integer] = 1
    matrix = sparse.diags_array(rows) @ problem.matrix @ sparse.diags_array(columns)
    other = replace(
        problem,
        cost=money * columns * problem.cost,
        matrix=sparse.csr_array(matrix),
        row_lower=rows * problem.row_lower,
        row_upper=rows * problem.row_upper,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )
    return other, money, rows, columns


def verdict(problem, name="auto", money=1.0):
    try:
        return solver(name).solve(problem).objective / money
    except NoOptimumError as end:
        return end.status.value


def agrees(expected):
    return expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "integers", "count"), [("auto", 0, 120), ("auto", 2, 40), ("piqp", 0, 30)]
)
def test_random_problems_in_random_units(name, integers, count):
    kinds = set()
    for seed in range(count):
        problem = random_problem(seed, integers)
        expected = truth(problem)
        kinds.add(expected if isinstance(expected, str) else "optimal")
        other, money, *_ = restated(problem, seed)
        assert verdict(problem, name) == agrees(expected), seed
        assert verdict(other, name, money) == agrees(expected), seed
    assert kinds == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("seed", range(3))
def test_the_figures_of_the_check_are_the_same_in_any_units(seed):
    problem = Problem.from_linopy(sizing(50))
    exact = solver().solve(problem).point
    random = np.random.default_rng(seed)
    x, y = (each + 1e-4 * random.normal(size=len(each)) for each in (exact.x, exact.y))
    other, money, rows, columns = restated(problem, seed)
    first, second = (
        certify(problem, Point(x, y)),
        certify(other, Point(x / columns, y * money / rows)),
    )
    assert min(vars(first).values()) > 0
    assert vars(second) == pytest.approx(vars(first), rel=1e-3)


@pytest.mark.parametrize("name", ["piqp", "bordered"])
def test_an_interior_point_method_copes_with_wild_units_and_huge_limits(name):
    problem = Problem.from_linopy(sizing(500))
    cost = solver("highs").solve(problem).objective
    other, money, *_ = restated(problem, 0, spread=6)
    unlimited = replace(problem, upper=np.minimum(problem.upper, 1e15))
    in_billions = replace(problem, cost=problem.cost * 1e-9)
    for each, unit in ((other, money), (unlimited, 1), (in_billions, 1e-9)):
        chosen = solver(name)
        assert chosen.solve(each).objective / unit == pytest.approx(cost, rel=1e-6)
        assert chosen.used == [name]


def by_rows(cost, rows, lower=0.0, upper=np.inf):
    """Each row is (least, coefficients, most)."""
    least, matrix, most = (np.array(each, float) for each in zip(*rows, strict=True))
    lower, upper = (np.broadcast_to(each, len(cost)) + 0.0 for each in (lower, upper))
    return Problem(np.array(cost, float), sparse.csr_array(matrix), least, most, lower, upper)


INF = np.inf
MIXED_SCALES = {
    "watts in gigawatts": (by_rows([3], [(2, [1e-9], INF)]), 6e9),
    "grams in kilotonnes": (by_rows([-1], [(-INF, [1e-9], 5)]), -5e9),
    "short by 0.1 MW, in TW": (by_rows([1], [(5e-7, [1], INF)], upper=4e-7), "infeasible"),
    "1e15 for no limit": (by_rows([20, 60], [(100, [0.4, 0.25], INF)], upper=1e15), 5000),
    "1e15 beside the only real limit": (
        by_rows([-1, -2], [(-INF, [1, 1], 1e15), (-INF, [1, -1], 0)], upper=[1e15, 5]),
        -15,
    ),
    "a limit of 1e15 that binds": (by_rows([-1], [(1, [1], INF)], upper=1e15), -1e15),
    "a village is short beside a country": (
        by_rows([1, 1, 0], [(1e9, [1, 0, -1], INF), (5e-4, [0, 1, 1], INF)], 0, [INF, 2e-4, 2e-4]),
        "infeasible",
    ),
    "penalties dwarf the costs": (
        by_rows([1e14, 1e14, 1e14, 2, 1], [(10, [1, 1, 1, 1, 1], INF)]),
        10,
    ),
    "a tiny revenue has no limit": (
        by_rows([1e6, 1e6, -1e-9], [(10, [1, 1, 1], INF), (1, [1, 1, 0], INF)]),
        "unbounded",
    ),
    "costs and revenues cancel": (by_rows([1e9, -1e9], [(0, [1, -1], INF)], lower=[0, 3]), 0),
    "only an empty row": (by_rows([1], [(0, [0], 0)], lower=2), 2),
}


@pytest.mark.parametrize("name", ["auto", "piqp", "bordered"])
@pytest.mark.parametrize("case", MIXED_SCALES)
def test_scales_that_no_change_of_units_evens_out(case, name):
    problem, expected = MIXED_SCALES[case]
    if expected == 0:
        assert abs(verdict(problem, name)) <= 1e-9 * 6e9
    else:
        assert verdict(problem, name) == agrees(expected)
