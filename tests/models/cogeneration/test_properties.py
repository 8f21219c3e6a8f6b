import pytest
from pytest import approx

from tests.planning import assert_same_problem, result_of
from wattsweep.models.cogeneration.formulation import build_lp, shape_and_numbers
from wattsweep.models.cogeneration.model import Cogeneration
from wattsweep.models.cogeneration.prepare import prepare_case
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.template import fill_template


@pytest.mark.parametrize(
    "changes",
    [
        {"heat_to_power": 2, "reserve_margin": 0.4, "fuel_path": "high", "discount_rate": 0.1},
        {"allow_cogeneration": False, "storage_efficiency": 0, "electric_chiller_cop": 4.5},
    ],
)
def test_changing_the_numbers_gives_the_lp_of_a_fresh_build(changes):
    params = Cogeneration.parameters(utility="southern", **changes)
    utility = Cogeneration().sources(params)["utility"].load()
    shape, numbers = shape_and_numbers(prepare_case(params, utility))
    fresh = Problem.from_linopy(build_lp(shape, numbers))
    assert_same_problem(fill_template(build_lp, shape, numbers), fresh)


def test_a_sweep_over_the_cogenerator_shares_one_run_without_it():
    model = Cogeneration()
    sweep = [{}, {"heat_to_power": 2}, {"cogenerator_cost_factor": 0.5}, {"fuel_path": "high"}]
    steps = [model.upstream(model.parameters(**each))["no_cogeneration"].params for each in sweep]
    assert steps[0] == steps[1] == steps[2] != steps[3]
    assert not model.upstream(steps[0])


def test_the_examples_tables_add_up_and_balance():
    result = result_of("cogeneration")
    metrics, tables = result.metrics, result.tables
    assert metrics["savings"] > 0 < metrics["displaced_central_mw"]
    assert metrics["capacity_cost"] + metrics["operating_cost"] == approx(metrics["cost"])
    assert tables["costs"]["discounted_cost"].sum() == approx(metrics["cost"])
    when, dispatch = ["year", "day_type", "hour"], tables["dispatch"]
    power = dispatch[dispatch["subsector"].isna() | (dispatch["technology"] == "cogenerator")]
    hourly = tables["hourly"].set_index(when).sort_index()
    load = hourly["electric_mw"] + hourly["chiller_electric_mw"]
    assert power.groupby(when)["output_mw"].sum().to_numpy() == approx(load.to_numpy(), rel=1e-5)
    for name, table in tables.items():
        assert set(table) == set(Cogeneration.tables[name])


def test_cogenerators_that_are_too_dear_save_exactly_nothing():
    metrics = result_of("cogeneration", cogenerator_cost_factor=20).metrics
    assert (metrics["savings"], metrics["cogenerator_mw"]) == (0, 0)
