"""The interior-point method for many buses, against dense algebra and against HiGHS."""

import numpy as np
import pytest
from scipy import sparse

from wattsweep.models.solver.backends import ranking
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver


def chained_matrix(random, height, reach, dense_lines):
    """Each column ties a few rows within `reach` of each other, round a ring; then dense lines."""
    count = 3 * height
    rows = (np.arange(count)[:, None] // 3 + random.integers(reach, size=(count, 3))) % height
    columns = np.repeat(np.arange(count), 3)
    band = sparse.csr_array((random.normal(size=rows.size), (rows.ravel(), columns)))
    wide = sparse.hstack([band, random.normal(size=(height, dense_lines))])
    return sparse.csr_array(sparse.vstack([wide, random.normal(size=(dense_lines, wide.shape[1]))]))


@pytest.mark.parametrize(("reach", "dense_lines"), [(2, 0), (2, 3), (9, 0), (9, 1), (30, 4)])
def test_the_newton_system_agrees_with_a_dense_solve(reach, dense_lines, monkeypatch):
    monkeypatch.setattr("wattsweep.models.solver.backends.bordered.band._CHUNK_ROWS", 100)
    random = np.random.default_rng(reach)
    matrix = chained_matrix(random, 260, reach, dense_lines)
    height, width = matrix.shape
    hessian, right = random.uniform(0.1, 10, width), random.normal(size=width + height)
    system = NewtonSystem(matrix)
    system.factorise(hessian, 1e-3)
    dense = matrix.toarray()
    whole = np.block([[-np.diag(hessian), dense.T], [dense, 1e-3 * np.eye(height)]])
    found = np.concatenate(system.solve(right[:width], right[width:]))
    np.testing.assert_allclose(found, np.linalg.solve(whole, right), atol=1e-8)


def random_problem(seed, height=260, dense_lines=2):
    """Feasible and bounded by construction, with every kind of bound on rows and columns."""
    random = np.random.default_rng(seed)
    matrix = chained_matrix(random, height, 6, dense_lines)

    def bounds_and_dual(value):
        def room():
            return random.choice([0, 0.5, 3, np.inf], len(value), p=[0.2, 0.3, 0.3, 0.2])

        lower, upper = value - room(), value + room()
        dual = random.exponential(size=(2, len(value)))
        return lower, upper, dual[0] * np.isfinite(lower) - dual[1] * np.isfinite(upper)

    x = random.normal(size=matrix.shape[1])
    lower, upper, reduced_cost = bounds_and_dual(x)
    row_lower, row_upper, y = bounds_and_dual(matrix @ x)
    return Problem(reduced_cost + matrix.T @ y, matrix, row_lower, row_upper, lower, upper)


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_agree_with_highs(seed):
    problem = random_problem(seed)
    bordered, highs = (Solver(SolverSettings(name=name)) for name in ("bordered", "highs"))
    assert bordered.solve(problem).objective == pytest.approx(highs.solve(problem).objective, 1e-7)
    assert bordered.used == ["bordered"]


@pytest.mark.parametrize(("dense_lines", "chosen"), [(2, "piqp"), (15, "bordered")])
def test_a_wide_border_chooses_it(dense_lines, chosen, monkeypatch):
    monkeypatch.setattr(ranking, "LARGE", 0)
    monkeypatch.setattr(ranking, "_HUGE", 0)
    solver = Solver()
    solver.solve(random_problem(0, dense_lines=dense_lines))
    assert solver.used == [chosen]


def test_a_vast_problem_chooses_it_whatever_its_border(monkeypatch):
    problem = random_problem(0)
    monkeypatch.setattr(ranking, "LARGE", 0)
    monkeypatch.setattr(ranking, "_VAST", problem.size)
    solver = Solver()
    solver.solve(problem)
    assert solver.used == ["bordered"]


def test_rows_in_cliques_are_peeled_too():
    """Like reserve limits: 12 rows an hour, all tied together, and one to the next hour."""
    random, hours = np.random.default_rng(0), 20
    cliques = sparse.block_diag([random.normal(size=(12, 12)) for _ in range(hours)])
    first_row = np.eye(12, 1)
    chain_of_hours = sparse.kron(sparse.eye(hours) + sparse.eye(hours, k=-1), first_row)
    matrix = sparse.csr_array(sparse.hstack([cliques, chain_of_hours]))
    system = NewtonSystem(matrix)
    assert len(system.band.core) < 0.4 * matrix.shape[0]
    system.factorise(np.ones(matrix.shape[1]), 0.0)
    wanted = random.normal(size=matrix.shape[0])
    dx, _ = system.solve(np.zeros(matrix.shape[1]), wanted)
    np.testing.assert_allclose(matrix @ dx, wanted, atol=1e-9)
