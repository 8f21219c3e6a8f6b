import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.planning import assert_same_problem
from wattsweep.models.solver.problem import Problem, new_lp
from wattsweep.models.solver.template import fill_template


def knapsack(items, numbers):
    index = [pd.Index(items, name="item")]
    value, weight, most = (xr.DataArray(numbers[key], index) for key in ("value", "weight", "most"))
    lp = new_lp()
    x = lp.add_variables(0, most, name="x")
    lp.add_constraints((-weight * x).sum() >= -float(numbers["room"]), name="room")
    lp.add_constraints(2 * x.sum() <= 50, name="constants")
    lp.add_objective((value * x).sum(), sense="max")
    return lp


def numbers_of(**changes):
    numbers = {"value": [3, 2], "weight": [4, 1], "most": [5, 6], "room": 9} | changes
    return {name: np.array(value, dtype=float) for name, value in numbers.items()}


def test_one_build_serves_all_numbers_of_a_shape():
    builds = []

    def counted(items, numbers):
        builds.append(items)
        return knapsack(items, numbers)

    cases = [numbers_of(), numbers_of(weight=[0, -2], most=[np.inf, 1e12]), numbers_of(room=0)]
    filled = [fill_template(counted, ("a", "b"), numbers) for numbers in cases]
    fill_template(counted, ("a", "c"), cases[0])
    assert builds == [("a", "b"), ("a", "c")]
    for problem, numbers in zip(filled, cases, strict=True):
        assert_same_problem(problem, Problem.from_linopy(knapsack(("a", "b"), numbers)))


@pytest.mark.parametrize("compute", [lambda a: 2 * a, lambda a: a + 1, lambda a: 1 / a, np.log])
def test_arithmetic_inside_the_build_is_refused(compute):
    def computing(items, numbers):
        return knapsack(items, numbers | {"weight": compute(numbers["weight"])})

    with pytest.raises(ValueError, match="computes with its numbers"):
        fill_template(computing, ("a", "b"), numbers_of())


def test_nan_is_refused_by_name():
    with pytest.raises(ValueError, match="weight must not be NaN"):
        fill_template(knapsack, ("a", "b"), numbers_of(weight=[1, np.nan]))
