"""Our interior-point method, against dense algebra and against HiGHS."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from wattsweep.models.solver.backends import ranking
from wattsweep.models.solver.backends.bordered import backend, factor, memory
from wattsweep.models.solver.backends.bordered.kernels import CompileError, ints
from wattsweep.models.solver.backends.bordered.range_rows import RangeRows
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.symbolic import Symbolic
from wattsweep.models.solver.backends.presolve import Reduction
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


def expansion_problem(seed, hours=60, cost_factor=1.0):
    """Every limit is a row, as PyPSA writes it, with each kind that the method treats specially."""
    random, one = np.random.default_rng(seed), sparse.eye_array(hours, format="csr")
    before = one[np.roll(np.arange(hours), 1)]
    names = ["wind", "must_run", "gas", "line", "flow", "level", "shed", "capacities"]
    wind, load = random.random(hours) * (random.random(hours) > 0.2), random.uniform(50, 99, hours)
    rows = []

    def add(lower, upper, capacity=0, share=0.0, **terms):
        height = max((each.shape[0] for each in terms.values()), default=hours)
        blocks = [terms.get(name, sparse.csr_array((height, hours))) for name in names[:-1]]
        shares = sparse.csr_array(-np.outer(np.broadcast_to(share, height), np.eye(4)[capacity]))
        rows.append(
            (sparse.hstack([*blocks, shares]), np.full(height, lower), np.full(height, upper))
        )

    for name, capacity, least, most in [
        ("wind", 0, 0.0, wind),
        ("must_run", 1, 0.8, np.where(random.random(hours) < 0.5, 0.8, 1.0)),
        ("line", 2, -1.0, 1.0),
        ("level", 3, 0.0, 1.0),
    ]:
        add(0, np.inf, capacity, least, **{name: one})
        add(-np.inf, 0, capacity, most, **{name: one})
    add(0, 60, gas=one)
    add(0, np.inf, shed=2 * one)
    add(-np.inf, 15, gas=one - before)
    add(-np.inf, 10, gas=before - one)
    add(0, 0, level=one - 0.99 * before, flow=one)
    add(load, load, wind=one, must_run=one, gas=one, line=one, flow=one, shed=one)
    add(-np.inf, 20 * hours, gas=sparse.csr_array(np.ones((1, hours))))
    running = [0, 20, 50, 0, 0, 0, 900] * np.ones((hours, 1))
    running[:, 3] = random.uniform(0, 120, hours)
    cost = np.append(running.T, hours * np.array([15 * cost_factor, 30, 45, 1]))
    lower, upper = np.full(len(cost), -np.inf), np.full(len(cost), np.inf)
    lower[-4:], upper[-2] = [0, 5, 1, 0], 30
    matrix = sparse.csr_array(sparse.vstack([each[0] for each in rows]))
    matrix.eliminate_zeros()
    bounds = (np.concatenate([each[side] for each in rows]) for side in (1, 2))
    return Problem(cost, matrix, *bounds, lower, upper)


def least_cost(problem, name):
    solver = Solver(SolverSettings(name=name))
    objective = solver.solve(problem).objective
    assert solver.used == [name]
    return objective


@pytest.mark.parametrize(("reach", "dense_lines"), [(2, 0), (2, 3), (9, 0), (9, 1), (60, 5)])
def test_the_factor_agrees_with_a_dense_solve(reach, dense_lines, monkeypatch):
    monkeypatch.setattr(factor, "_CHUNK_VALUES", 0)
    monkeypatch.setattr(factor, "_LEAST_CHUNK_ROWS", 30)
    random = np.random.default_rng(reach)
    matrix = chained_matrix(random, 260, reach, dense_lines).tocsc()
    is_node = (np.diff(matrix.indptr) > 200) | (random.random(matrix.shape[1]) < 0.05)
    ordinary, nodes = matrix[:, ~is_node], matrix[:, is_node]
    rows = ordinary @ ordinary.T + sparse.eye_array(matrix.shape[0])
    whole = sparse.block_array([[rows, nodes], [nodes.T, -sparse.eye_array(nodes.shape[1])]])
    symbolic = Symbolic(sparse.csr_array(whole))
    assert symbolic.border == 2 * dense_lines
    number, entries = symbolic.number, sparse.tril(whole).tocoo()
    order = np.argsort(number)
    solver = factor.Factor(symbolic, np.sign(whole.diagonal())[order])
    solver.values[symbolic.slots(ints(number[entries.row]), ints(number[entries.col]))] = (
        entries.data
    )
    solver.factorise()
    right = random.normal(size=len(order))
    found = right[order]
    solver.solve(found)
    np.testing.assert_allclose(found[number], np.linalg.solve(whole.toarray(), right), atol=1e-9)


def test_the_ordering_keeps_a_mesh_sparse():
    side = 40
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    symbolic = Symbolic(sparse.csr_array(sparse.kronsum(line, line)))
    assert symbolic.value_count < 0.4 * side**3  # row by row it would be side**3


@pytest.mark.parametrize("make", [random_problem, expansion_problem])
@pytest.mark.parametrize("seed", range(8))
def test_random_problems_agree_with_highs(make, seed):
    problem = make(seed)
    assert least_cost(problem, "bordered") == pytest.approx(least_cost(problem, "highs"), 1e-7)


def test_limits_written_as_rows_leave_only_the_equations_and_one_row_a_ramp():
    form = StandardForm(RangeRows(Reduction.of(expansion_problem(0)).problem).problem)
    assert form.matrix.shape[0] == 3 * 60 + 1 + 4  # the gas total, and a tie for each capacity


@pytest.fixture
def starts(monkeypatch, caplog):
    """The kind of start, and the iterations, of each search so far."""
    monkeypatch.setattr(memory, "_LEAST_COLUMNS", 0)
    memory.forget()
    caplog.set_level(logging.INFO, backend.logger.name)
    yield lambda: [each.args[::-1] for each in caplog.records if each.name == backend.logger.name]
    memory.forget()


def test_a_neighbour_saves_iterations_and_changes_no_cost(starts):
    problem = expansion_problem(0, 200, cost_factor=1.02)
    alone = least_cost(problem, "bordered")
    memory.forget()
    least_cost(expansion_problem(0, 200), "bordered")
    assert least_cost(problem, "bordered") == pytest.approx(alone, 2e-8)
    (first, cold), _, (last, warm) = starts()
    assert (first, last) == ("cold", "warm")
    assert warm < 0.8 * cold


def test_a_start_that_leads_nowhere_costs_time_only(starts, monkeypatch):
    problem = expansion_problem(0)
    alone = least_cost(problem, "bordered")

    def broken(self):
        self._system.columns[:] = np.nan
        self._system.measure()
        return True

    monkeypatch.setattr(memory.Starts, "start_warm", broken)
    assert least_cost(problem, "bordered") == pytest.approx(alone, 1e-12)
    assert [kind for kind, _ in starts()] == ["cold", "warm", "cold"]


def test_a_neighbour_may_have_other_entries(starts):
    problem = expansion_problem(0, 200)
    least_cost(problem, "bordered")
    matrix = problem.matrix.copy()
    matrix.data[-5:] = 0.0  # five hours no longer count towards the total
    matrix.eliminate_zeros()
    changed = replace(problem, matrix=matrix)
    assert least_cost(changed, "bordered") == pytest.approx(least_cost(changed, "highs"), 1e-7)
    assert [kind for kind, _ in starts()] == ["cold", "warm"]


def test_auto_chooses_it_for_all_but_small_problems(monkeypatch):
    problem = random_problem(0)
    for large, chosen in ((problem.size + 1, "highs"), (problem.size, "bordered")):
        monkeypatch.setattr(ranking, "LARGE", large)
        solver = Solver()
        solver.solve(problem)
        assert solver.used == [chosen]


def test_another_solver_takes_over_where_nothing_compiles(monkeypatch, caplog):
    def refuse(form):
        raise CompileError("No module named numba")

    monkeypatch.setattr(ranking, "LARGE", 0)
    monkeypatch.setattr(backend, "tiles_for", refuse)
    solver = Solver()
    solver.solve(random_problem(0))
    assert solver.used == ["highs"]
    assert "No module named numba" in caplog.text
