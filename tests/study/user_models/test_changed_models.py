"""A model is solved as it is now: when a function returns it, and by `wattsweep.optimize`."""

import pypsa
import pytest
from pytest import approx
from scipy.optimize import linprog

import wattsweep
from tests.study.user_models.projects import buying
from wattsweep import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def n():
    """Coal serves it for 10 an hour and MW, and gas for 30."""
    with quiet_pypsa():
        n = pypsa.Network(snapshots=range(2))
        n.add("Bus", "town")
        n.add("Load", "town", bus="town", p_set=10)
        n.add("Generator", ["coal", "gas"], bus="town", p_nom=20, marginal_cost=[10, 30])
        yield n


def limit_coal(n, _=None):
    n.model.add_constraints(n.model["Generator-p"].sel(name="coal") <= 4, name="coal")


def test_optimize_builds_anew_unless_the_model_was_edited_by_hand(n):
    with pytest.raises(KeyError):
        wattsweep.optimize(n, extra_functionality=lambda n, _: (limit_coal(n), n.model["typo"]))
    assert wattsweep.optimize(n).objective == approx(200)
    n.optimize.create_model()
    n.loads["p_set"] = 15.0
    assert wattsweep.optimize(
        n, n.snapshots[:1], threads=1, mip_rel_gap=0.01, presolve="off"
    ).objective == approx(150)

    n.optimize.create_model()
    limit_coal(n)
    n.loads["p_set"] = 10.0
    with pytest.raises(InputError, match=r"has changed since n\.model was built"):
        wattsweep.optimize(n)
    n.loads["p_set"] = 15.0
    assert wattsweep.optimize(n).objective == approx(740)


def test_a_model_from_before_the_import_is_compared_with_a_new_one(n):
    n.optimize.create_model().parameters.attrs.clear()
    limit_coal(n)
    n.loads["p_set"] = 15.0
    with pytest.raises(InputError, match="cannot be told"):
        wattsweep.optimize(n)
    n.loads["p_set"] = 10.0
    assert wattsweep.optimize(n).objective == approx(440)


def test_a_network_is_solved_again_only_if_it_has_changed(n):
    def f(price=10.0):
        n.optimize(extra_functionality=limit_coal, log_to_console=False)
        n.generators["note"] = "no input"
        n.generators.loc["coal", "marginal_cost"] = price
        return n

    assert [wattsweep.solve(f, price=p).metrics["objective"] for p in (10, 2)] == approx([440, 40])


def linopy_model():
    (m := buying()).solve("highs", output_flag=False)
    m.constraints["demand"].rhs = 4
    return m


def pulp_model():
    import pulp

    m, x = pulp.LpProblem(), pulp.LpVariable("x", 3)
    m += 5 * x
    m.solve(pulp.HiGHS(msg=False))
    m += x >= 4
    return m


def pyomo_model():
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.x, m.demand = pyo.Var(), pyo.Param(initialize=3, mutable=True)
    m.enough, m.cost = pyo.Constraint(expr=m.x >= m.demand), pyo.Objective(expr=5 * m.x)
    pyo.SolverFactory("appsi_highs").solve(m)
    m.demand = 4
    return m


@pytest.mark.parametrize("function", [linopy_model, pulp_model, pyomo_model])
def test_a_model_that_has_changed_since_its_solve_is_solved_again(function):
    assert wattsweep.solve(function).metrics["objective"] == approx(20)


def blindly():
    return sum(linprog([1], [[-1]], [-mw], bounds=[(0, 10)]).fun or 0 for mw in (20, 5))


def knowingly():
    ends = [linprog([1], [[-1]], [-mw], bounds=[(0, 10)]) for mw in (20, 5)]
    return sum(each.fun for each in ends if each.success) if ends[-1].success else None


def test_a_failed_solve_that_the_function_overlooks_is_no_optimum():
    overlooked = wattsweep.solve(blindly)
    assert (overlooked.status, "allow_failed_solves" in overlooked.message) == ("infeasible", True)
    assert wattsweep.solve(blindly, allow_failed_solves=True).metrics == approx({"value": 5})
    assert wattsweep.solve(knowingly).metrics == approx({"value": 5})
