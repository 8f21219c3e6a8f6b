"""LPs that can be solved by hand or by trying every case, and solvers to give them to."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

from wattsweep.models.solver.problem import Problem, new_lp
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError

PLANTS = pd.Index(["coal", "gas"], name="plant")
each_solver = pytest.mark.parametrize("name", ["highs", "piqp", "bordered"])


def solver(name="auto", **settings):
    return Solver(SolverSettings(name=name, **settings))


def merit_order(demand=7.0, emission_limit=100.0, **kind):
    """Coal costs 1 and emits 1, gas costs 2 and emits 0.5; each has 5 MW."""
    lp = new_lp()
    output = lp.add_variables(0, 5, coords=[PLANTS], name="output", **kind)
    lp.add_constraints(output.sum() >= demand, name="demand")
    emissions = (output * pd.Series([1, 0.5], PLANTS)).sum()
    lp.add_constraints(emissions <= emission_limit, name="emissions")
    lp.add_objective((output * pd.Series([1.0, 2.0], PLANTS)).sum())
    return lp


def sizing(hours, seed=0):
    """Size wind against a dear backup, whose yearly output is capped: a dense column and row."""
    random = np.random.default_rng(seed)
    time = pd.RangeIndex(hours, name="hour")
    lp = new_lp()
    capacity = lp.add_variables(0, name="capacity")
    backup = lp.add_variables(0, coords=[time], name="backup")
    wind = pd.Series(random.uniform(0, 1, hours), time)
    lp.add_constraints(backup + capacity * wind >= 100, name="balance")
    lp.add_constraints(backup.sum() <= 10 * hours, name="cap")
    lp.add_objective(30 * hours * capacity + 80 * backup.sum())
    return lp


def ending(run):
    with pytest.raises(NoOptimumError) as raised:
        run()
    return raised.value


def random_problem(seed, integers=0):
    random = np.random.default_rng(seed)
    height, width = random.integers(2, 7), random.integers(3, 9)
    matrix = random.integers(-5, 6, (height, width)) * (random.random((height, width)) < 0.6)
    bound = random.integers(-9, 10, height) * (random.random(height) < 0.7) + 0.0
    sense = random.choice(["<", ">", "="], height, p=[0.5, 0.3, 0.2])
    lower = random.choice([0, 1, -3, -np.inf], width, p=[0.7, 0.1, 0.1, 0.1])
    upper = random.choice([np.inf, 7, 1], width, p=[0.6, 0.3, 0.1])
    lower[:integers], upper[:integers] = 0, 2
    return Problem(
        random.integers(-3, 8, width) + 0.0,
        sparse.csr_array(matrix + 0.0),
        np.where(sense == "<", -np.inf, bound),
        np.where(sense == ">", np.inf, bound),
        lower,
        upper,
        integer=np.arange(width) < integers if integers else None,
    )


def truth(problem):
    """By trying every value of the integers."""
    matrix = np.vstack([problem.matrix.toarray(), -problem.matrix.toarray()])
    bound = np.append(problem.row_upper, -problem.row_lower)
    rows = {"A_ub": matrix[np.isfinite(bound)], "b_ub": bound[np.isfinite(bound)]}
    count = 0 if problem.integer is None else problem.integer.sum()
    best = np.inf
    for whole in product(range(3), repeat=count):
        bounds = np.column_stack([problem.lower, problem.upper])
        bounds[:count] = np.array(whole)[:, None]
        if linprog(0 * problem.cost, bounds=bounds, **rows).success:
            found = linprog(problem.cost, bounds=bounds, **rows)
            best = min(best, found.fun if found.success else -np.inf)
    return {np.inf: "infeasible", -np.inf: "unbounded"}.get(best, best)
