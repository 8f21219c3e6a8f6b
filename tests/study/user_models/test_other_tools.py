"""Functions that use PuLP, Pyomo or SciPy."""

import pytest
from pytest import approx
from scipy.optimize import linprog, minimize

import wattsweep


def scipy_cost(demand):
    return {"objective": linprog([2], [[-1]], [-demand], bounds=[(0, 10)]).fun}


def pulp_model(demand):
    import pulp

    model, x = pulp.LpProblem("buy"), pulp.LpVariable("x", 0, 10)
    model += 2 * x
    model += x >= demand
    return model


def pulp_cost(demand):
    import pulp

    (model := pulp_model(demand)).solve(pulp.HiGHS(msg=False))
    return {"objective": model.objective}


def pyomo_model(demand):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var([0], bounds=(0, 10), initialize=3)
    model.demand = pyo.Constraint(expr=model.x[0] >= demand)
    model.cost = pyo.Objective(expr=2 * model.x[0])
    return model


def pyomo_cost(demand):
    import pyomo.environ as pyo

    pyo.SolverFactory("appsi_highs").solve(model := pyomo_model(demand), load_solutions=False)
    return {"objective": model.cost}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("function", [scipy_cost, pulp_model, pulp_cost, pyomo_model, pyomo_cost])
def test_no_optimum_is_never_stored_as_one(function):
    answer = wattsweep.solve(function, demand=3)
    assert (answer.metrics, answer.checked) == ({"objective": approx(6)}, False)
    assert wattsweep.solve(function, demand=20).status == "infeasible"
    assert not hasattr(linprog, "__wrapped__")


def test_a_failed_result_among_the_returned_values_is_believed():
    def f():
        result = minimize(lambda x: (x[0] - 3) ** 4, [0], options={"maxiter": 1})
        return result.x, result

    assert wattsweep.solve(f).status == "failed"
