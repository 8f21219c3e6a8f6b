"""Seeded LPs with the shapes that our interior-point method treats specially."""

import numpy as np
from scipy import sparse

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


def least_cost(problem, name, **settings):
    solver = Solver(SolverSettings(name=name, **settings))
    objective = solver.solve(problem).objective
    assert solver.used == [name]
    return objective


def mesh_problem(seed, side=4, hours=40, dear_share=0.0):
    """A square of nodes, each with wind, gas and a store to size, joined by lines to size."""
    random, nodes = np.random.default_rng(seed), side * side
    step = sparse.eye_array(side, side - 1) - sparse.eye_array(side, side - 1, k=-1)
    along = sparse.eye_array(side)
    lines = sparse.hstack([sparse.kron(along, step), sparse.kron(step, along)])
    every_hour, one = sparse.eye_array(hours, format="csr"), sparse.eye_array(nodes * hours)
    fall = sparse.kron(sparse.eye_array(nodes), every_hour[np.roll(np.arange(hours), 1)]) - one
    balance = sparse.hstack([one, one, fall, sparse.kron(lines, every_hour)])
    hourly, plants = balance.shape[1], 3 * nodes + lines.shape[1]
    available = np.ones(hourly)
    available[: nodes * hours] = random.random(nodes * hours)
    size = sparse.diags_array(available) @ sparse.kron(
        sparse.eye_array(plants), np.ones((hours, 1))
    )
    is_line = np.arange(hourly) >= 3 * nodes * hours
    own = sparse.eye_array(hourly, format="csr")
    blocks = [[balance, None], [own, -size], [-own[is_line], -size.tocsr()[is_line]]]
    matrix, load = sparse.block_array(blocks, format="csr"), random.uniform(5, 9, nodes * hours)
    limits = np.zeros(matrix.shape[0] - len(load))
    running = np.repeat([0.0, 50.0, 0.0, 0.0], [nodes * hours] * 3 + [is_line.sum()])
    capital = np.repeat([15.0, 8.0, 2.0, 1.0], [nodes] * 3 + [lines.shape[1]])
    capital[: 3 * nodes] *= np.where(np.random.default_rng(0).random(3 * nodes) < dear_share, 30, 1)
    cost = np.append(running, hours * capital * random.uniform(0.8, 1.2, plants))
    lower = np.append(np.where(is_line, -np.inf, 0.0), np.zeros(plants))
    rows = np.append(load, limits - np.inf), np.append(load, limits)
    return Problem(cost, matrix, *rows, lower, np.full(len(cost), np.inf))
