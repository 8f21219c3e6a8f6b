import numpy as np
import pytest
from pytest import approx

from tests.planning import assert_same_problem, result_of
from wattsweep.models.expansion.formulation import build_lp, shape_and_numbers
from wattsweep.models.expansion.model import Expansion
from wattsweep.models.expansion.prepare import prepare_case
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.template import fill_template

SEEDS = range(6)


def drawn(seed):
    random = np.random.default_rng(seed)
    return {
        "discount_rate": random.uniform(0, 0.12),
        "demand_factor": random.uniform(0.7, 1.1),
        "emission_limit_factor": random.uniform(0.9, 1.3),
        "carbon_price": random.uniform(0, 15),
        "capex_factors": {"solar": random.uniform(0, 2)},
        "fuel_cost_factor": random.uniform(0.5, 2),
        "salvage": seed % 2 == 0,
        "allow_idle": seed % 3 == 0,
        "limit_emissions": seed != 4,
        "existing_retires": "evenly" if seed == 1 else "at_once",
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_changing_the_numbers_gives_the_lp_of_a_fresh_build(seed):
    params = Expansion.parameters(**drawn(seed))
    system = Expansion().sources(params)["system"].load()
    shape, numbers = shape_and_numbers(prepare_case(params, system))
    fresh = Problem.from_linopy(build_lp(shape, numbers))
    assert_same_problem(fill_template(build_lp, shape, numbers), fresh)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tables_add_up_and_keep_the_limits(seed):
    result = result_of("expansion", **drawn(seed))
    metrics, years, capacity = result.metrics, result.tables["years"], result.tables["capacity"]
    parts = sum(metrics[f"{name}_cost"] for name in ("investment", "fixed_om", "fuel", "carbon"))
    assert parts - metrics["salvage_value"] == approx(metrics["cost"], rel=1e-9)
    for table in ("costs", "years"):
        assert result.tables[table]["discounted_cost"].sum() == approx(metrics["cost"], rel=1e-9)
    assert (years["generation_avg_mw"] >= years["demand_avg_mw"] - 1e-6).all()
    assert not (years["emissions_t"] > years["emission_limit_t"] + 1e-3).any()
    assert not (capacity["capacity_mw"] > capacity["limit_mw"] + 1e-6).any()
    for name, table in result.tables.items():
        assert set(table) == set(Expansion.tables[name])


@pytest.mark.parametrize(("metric", "parameter"), Expansion.slopes)
def test_slopes_match_a_small_step(metric, parameter):
    fixed = {"allow_idle": True, "emission_share_year": 2040}
    here, there = (
        result_of("expansion", **fixed, **{parameter: value}).metrics for value in (0.83, 0.830001)
    )
    slope = here[Expansion.slopes[metric, parameter]]
    assert abs(slope) > 1e8
    assert slope == approx((there[metric] - here[metric]) / 1e-6, rel=1e-4)
