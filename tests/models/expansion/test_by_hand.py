import numpy as np
import pytest
from pytest import approx

from tests.models.expansion.cases import COAL, WIND, solve, write_system
from tests.planning import column, result_of, write_tables
from wattsweep.models.errors import InputError

BOTH = {"coal": COAL, "wind": WIND}


@pytest.mark.parametrize(("year", "hours"), [(2021, 8760), (2024, 8784)])
def test_demand_binds_on_the_fuel_side(tmp_path, year, hours):
    gas = {"efficiency": 0.5, "capacity_factor": 0.8, "emissions_t_per_mw_year": 3}
    gas |= {"capex_per_mw": 1000, "fixed_om_per_mw_year": 10, "fuel_cost_per_mw_year": 20}
    data = write_system(tmp_path, {"gas": gas}, {year: 20})
    result = solve(data, discount_rate=0.25, base_year=year - 1, demand_factor=2)
    assert column(result, "capacity", "added_mw") == approx([100])
    expected = {"cost": 82_400, "investment_cost": 80_000, "fixed_om_cost": 800, "fuel_cost": 1600}
    expected |= {"emissions_t": 300, "cost_per_mwh": 103_000 / (40 * hours)}
    assert {name: result.metrics[name] for name in expected} == approx(expected)
    assert column(result, "generation", "generation_mwh") == approx([40 * hours])
    assert column(result, "years", "demand_price_per_mwh") == approx([1030 / 0.4 / hours])


def test_emission_limit_binds(tmp_path):
    data = write_system(tmp_path, BOTH, {2021: 100}, emission_limit_t=[40])
    result = solve(data, emission_limit_factor=2, discount_rate=1, base_year=2020)
    assert column(result, "capacity", "capacity_mw") == approx([40, 60])
    assert result.metrics["cost"] == approx((400 + 1800) / 2)
    assert column(result, "years", "emission_price_per_t") == approx([(30 - 10) / 2])
    assert solve(data, limit_emissions=False).metrics["cost"] == approx(1000)


def test_a_blank_limit_stays_free_at_a_factor_of_zero(tmp_path):
    data = write_system(tmp_path, BOTH, {2021: 100, 2022: 100}, emission_limit_t=[None, 50])
    result = solve(data, emission_limit_factor=0, allow_idle=True)
    assert column(result, "years", "emission_limit_t") == approx([np.nan, 0], nan_ok=True)


@pytest.mark.parametrize("factor", ["emission_limit_factor", "growth_rate_factor"])
def test_a_factor_with_nothing_to_scale_is_refused(tmp_path, factor):
    with pytest.raises(InputError, match=f"model.{factor} has nothing to scale"):
        solve(write_system(tmp_path, BOTH, {2021: 100}), **{factor: 0.5})


@pytest.mark.parametrize(
    ("years", "published"),
    [(range(2025, 2030), {"salvage": False}), (range(2025, 2055, 5), {"weight_periods": False})],
)
def test_a_short_plan_and_one_that_skips_years_build_what_is_cheapest(tmp_path, years, published):
    """At 5 % over 30 years, a MW of gas costs 362,000 a year and a MW of wind 186,000."""
    gas = {"capex_per_mw": 1e6, "fuel_cost_per_mw_year": 3e5}
    plant = {"gas": gas, "wind": {"capex_per_mw": 3e6}}
    data = write_system(tmp_path, plant, dict.fromkeys(years, 100))
    for settings, built in (({}, [0, 100]), (published, [100, 0])):
        result = result_of("expansion", data=data, **settings)
        assert column(result, "capacity", "capacity_mw", year=2025) == approx(built, abs=1e-4)


def test_a_growth_rate_above_one_needs_its_unit(tmp_path):
    coal = COAL | {"existing_mw": 10, "growth_rate": 4}
    data = write_system(tmp_path, BOTH | {"coal": coal}, {2021: 100})
    with pytest.raises(InputError, match=r"400% a year.*growth_rate_unit=percent or fraction"):
        solve(data, base_year=2020)
    for unit, coal_mw in (("percent", 10.4), ("fraction", 50)):
        result = solve(data, base_year=2020, growth_rate_unit=unit)
        assert column(result, "capacity", "capacity_mw", technology="coal") == approx([coal_mw])
    with pytest.raises(InputError, match=r"run backwards.*base_year=2021"):
        solve(data, base_year=2022, growth_rate_unit="percent")


@pytest.mark.parametrize(
    ("base", "factor", "coal_mw"),
    [({"existing_mw": 10}, 1, 22.5), ({"growth_base_mw": 20}, 1, 45), ({"existing_mw": 10}, 2, 40)],
)
def test_growth_limit_binds(tmp_path, base, factor, coal_mw):
    data = write_system(tmp_path, BOTH | {"coal": COAL | base | {"growth_rate": 0.5}}, {2022: 100})
    result = solve(data, base_year=2020, growth_rate_factor=factor)
    assert column(result, "capacity", "capacity_mw") == approx([coal_mw, 100 - coal_mw])
    assert column(result, "capacity", "limit_price_per_mw_year") == approx([20, 0])


def test_maximum_capacity_binds(tmp_path):
    result = solve(
        write_system(tmp_path, BOTH | {"coal": COAL | {"max_capacity_mw": 70}}, {2021: 100})
    )
    assert result.metrics["cost"] == approx(700 + 900)
    assert column(result, "capacity", "limit_mw", technology="coal") == [70]
    assert column(result, "capacity", "limit_price_per_mw_year") == approx([20, 0])


def test_old_and_new_plant_retire_when_their_lifetime_is_up(tmp_path):
    plant = {"coal": COAL | {"existing_mw": 60, "lifetime_years": 10}}
    data = write_system(tmp_path, plant, {2021: 100, 2029: 100, 2030: 100, 2031: 100})
    result = solve(data, base_year=2020, discount_rate=0.01)
    assert column(result, "capacity", "added_mw") == approx([40, 0, 60, 40])
    assert column(result, "capacity", "retired_mw") == approx([0, 0, 60, 40])


@pytest.mark.parametrize(
    ("rule", "existing_mw"), [("at_once", [100, 70, 10, 0]), ("evenly", [100, 40, 10, 0])]
)
def test_retirement_schedule_and_the_rule_for_the_rest(tmp_path, rule, existing_mw):
    plant = {"coal": COAL | {"existing_mw": 100, "lifetime_years": 10}}
    schedule = {"technology": "coal", "year": [2023, 2035], "retired_mw": [30, 10]}
    data = write_system(tmp_path, plant, dict.fromkeys([2020, 2025, 2030, 2035], 0), schedule)
    assert column(solve(data, existing_retires=rule), "capacity", "capacity_mw") == approx(
        existing_mw
    )


def test_a_schedule_of_its_own_replaces_that_of_the_data(tmp_path):
    schedule = {"technology": ["coal"], "year": [2021], "retired_mw": [30]}
    data = write_system(tmp_path, {"coal": COAL | {"existing_mw": 100}}, {2021: 100}, schedule)
    write_tables(tmp_path, early=schedule | {"retired_mw": [80]})
    assert solve(data, retirements=tmp_path / "early.csv").metrics["added_mw"] == approx(80)


def test_periods_weigh_running_costs_but_not_investment(tmp_path):
    data = write_system(tmp_path, {"coal": COAL | {"fixed_om_per_mw_year": 8}}, {2020: 1, 2022: 1})
    plain, weighted = (solve(data, 1, weight_periods=on).metrics for on in (False, True))
    assert plain["cost"] == approx(10 + 8 + 2)
    assert weighted["cost"] == approx(10 + 8 + 4 + 2 + 1)
    assert (plain["emissions_t"], weighted["emissions_t"]) == approx((4, 8))


def test_salvage_stops_the_horizon_from_favouring_short_lives(tmp_path):
    plant = {"diesel": {"capex_per_mw": 10, "lifetime_years": 2}, "wind": WIND}
    data = write_system(tmp_path, plant, {2021: 1})
    assert column(solve(data), "capacity", "added_mw") == approx([1, 0])
    result = solve(data, salvage=True)
    assert column(result, "capacity", "added_mw") == approx([0, 1])
    assert (result.metrics["cost"], result.metrics["salvage_value"]) == approx((1, 29))


def test_salvage_is_discounted_from_the_horizon(tmp_path):
    # At 100 %, 3 buys a life of two years at an annuity of 4; one year's is worth 2 at its start.
    data = write_system(tmp_path, {"diesel": {"capex_per_mw": 3, "lifetime_years": 2}}, {2021: 1})
    assert solve(data, 1, salvage=True).metrics["cost"] == approx(2)


@pytest.mark.parametrize(("price", "cost", "carbon_cost"), [(2, 28, 18), (2.5, 30, 0)])
def test_carbon_price_grows_and_adds_to_the_tables(tmp_path, price, cost, carbon_cost):
    data = write_system(tmp_path, BOTH, {2022: 1}, carbon_price_per_t=[1])
    metrics = solve(data, base_year=2020, carbon_price=price, carbon_price_growth=1).metrics
    assert (metrics["cost"], metrics["carbon_cost"]) == approx((cost, carbon_cost))


def test_emission_share_replaces_the_tables_limit(tmp_path):
    data = write_system(tmp_path, BOTH, {2021: 100}, emission_limit_t=[1])
    metrics = solve(data, emission_share=0.25).metrics
    expected = {"emissions_t": 50, "cost": 2500, "extra_cost": 1500, "abatement_cost_per_t": 10}
    assert {name: metrics[name] for name in expected} == approx(expected)
    assert solve(data, emission_share=1).metrics["abatement_cost_per_t"] is None


def test_emission_share_is_phased_in(tmp_path):
    plant = {name: given | {"lifetime_years": 1} for name, given in BOTH.items()}
    data = write_system(tmp_path, plant, dict.fromkeys(range(2020, 2024), 100))
    result = solve(data, emission_share=0.5, emission_share_year=2022)
    assert column(result, "years", "emissions_t") == approx([200, 150, 100, 100])


def test_idle_plant_pays_upkeep_but_burns_nothing(tmp_path):
    coal = COAL | {"existing_mw": 100, "fixed_om_per_mw_year": 1, "fuel_cost_per_mw_year": 5}
    oil = {"existing_mw": 10, "fuel_cost_per_mw_year": 99}
    plant = {"coal": coal, "oil": oil, "wind": WIND}
    result = solve(
        write_system(tmp_path, plant, {2021: 100}, emission_limit_t=[80]), allow_idle=True
    )
    assert column(result, "capacity", "idle_mw") == approx([60, 10, 0])
    assert result.metrics["cost"] == approx(100 + 5 * 40 + 30 * 60)


def test_cost_factors_multiply(tmp_path):
    plant = {"coal": COAL | {"fuel_cost_per_mw_year": 4}, "wind": WIND}
    data = write_system(tmp_path, plant, {2021: 1})
    assert solve(data, capex_factor=2, capex_factors={"wind": 0.1}).metrics["cost"] == approx(6)
    assert solve(data, fuel_cost_factor=2, fuel_cost_factors={"coal": 2}).metrics["cost"] == approx(
        26
    )
