import subprocess
import sys

import pytest
from pytest import approx

import wattsweep
from tests.models.ppa.cases import metrics, random_site, shares_of, solved, write_site
from wattsweep.models.ppa.model import Ppa

both_solvers = pytest.mark.parametrize("solver", ["highs", "piqp"])


@pytest.fixture
def day_and_night(tmp_path):
    """10 MWh in each of two hours. Solar at 20 serves the first, and wind at 90 the second."""
    lcoe = {"solar": 20, "wind": 90, "broken": 1}
    return write_site(
        tmp_path, load=10, price=[30, 60], lcoe=lcoe, solar=[100, 0], wind=[0, 50], broken=0
    )


@both_solvers
@pytest.mark.parametrize(
    ("terms", "solar", "wind", "cost"),
    [
        ({"volume": 0}, 0.1, 0, 200 + 600),
        # Unused solar at 20 is cheaper than wind at 90 that saves 60.
        ({"volume": 1}, 0.2, 0, 400 + 600),
        ({"contract": "pay_as_consumed"}, 0.2, 0, 400 + 600),
        ({"contract": "shaped"}, 0.2, 0, 400 + 600),
        ({"contract": "hourly_match", "volume": 0.75}, 0.1, 0.1, 200 + 450 + 300),
        # At 5 a MWh it is cheaper to miss the match by a quarter of the 20 MWh.
        ({"contract": "hourly_match", "volume": 0.75, "match_penalty": 5}, 0.15, 0, 900 + 25),
        ({"contract": "baseload", "volume": 0.5}, 0.1, 0, 200 + 300),
        ({"lcoe": {"wind": 70}}, 0.1, 0.2, 200 + 700),
        ({"generators": "wind"}, None, 0.4, 1800 + 300),
    ],
)
def test_optima_worked_out_by_hand(day_and_night, solver, terms, solar, wind, cost):
    result = solved(day_and_night, solver=solver, **terms)
    expected = {"wind": wind} if solar is None else {"solar": solar, "wind": wind, "broken": 0}
    assert shares_of(result) == approx(expected, rel=1e-6, abs=0)
    assert result.metrics["portfolio_cost"] == approx(cost)


def test_negative_prices_count_as_zero_in_the_choice(tmp_path):
    """Covering both hours saves 2 * 50 at p+, which beats 2 * 40; at p it would save nothing."""
    site = write_site(tmp_path, load=1, price=[-100, 100], lcoe={"wind": 40}, wind=10)
    result = solved(site, volume=0)
    assert shares_of(result) == approx({"wind": 0.1})


def test_only_negative_prices(tmp_path):
    site = write_site(tmp_path, load=1, price=[-100, -5], wind=10)
    assert shares_of(solved(site, volume=0.5)) == approx({"wind": 0.05})


def test_a_volume_out_of_reach_is_infeasible_and_says_what_is_in_reach(day_and_night):
    assert shares_of(solved(day_and_night, volume=7.5)) == {"broken": 0, "solar": 1, "wind": 1}
    ending = wattsweep.solve("ppa", data=day_and_night, volume=8)
    assert ending.status == "infeasible"
    assert "gives 7.5 of the load" in ending.message
    assert [(each.bound, each.relaxed_bound) for each in ending.conflicts] == [(8, 7.5)]


def test_the_size_of_the_buyer_does_not_change_the_choice(tmp_path):
    farms = {"solar": [1e4, 0], "wind": [0, 5e3], "lcoe": {"solar": 20, "wind": 90}}
    for load in (1e-4, 1e3):
        site = write_site(tmp_path, load=load, price=[30, 60], **farms)
        result = solved(site, solver="piqp", contract="hourly_match", volume=0.75)
        assert shares_of(result) == approx(
            {"solar": load / 1e4, "wind": load / 1e4}, rel=1e-6, abs=0
        )


def test_the_order_of_the_columns_does_not_change_a_tie(tmp_path):
    one = write_site(tmp_path / "one", load=1, price=[90, 80], a=5, b=5)
    other = write_site(tmp_path / "other", load=1, price=[90, 80], b=5, a=5)
    assert shares_of(solved(one)) == shares_of(solved(other))


def steps(**params):
    model = Ppa()
    return model.upstream(model.parameters(**params))


@pytest.mark.parametrize(
    "change",
    [
        {"strike": 1, "indexation": 0.1, "floor_price": 0, "settlement": "month", "lgc_buy": 9},
        {"firming": "retail", "excess_price": 3, "guaranteed": 0.5, "network_tariff": True},
        {"contract": "pay_as_consumed"},
        {"percentile": 0.1, "redefine": "month", "match_penalty": 1},
        {"risk": "weeks", "risk_seed": 4, "risk_level": 0.5},
    ],
)
def test_what_cannot_change_an_lp_shares_it(change):
    options = {"battery_mw": 1, "load_shifting": True}
    before, after = steps(**options), steps(**options, **change)
    assert list(after) == ["portfolio", "shifting", "battery"]
    assert [step.params for step in after.values()] == [step.params for step in before.values()]


def test_a_step_asks_for_the_same_steps_as_its_scenario():
    found = steps(battery_mw=1, load_shifting=True, risk="years", contract="pay_as_consumed")
    battery = found["battery"].model.upstream(found["battery"].params)
    assert {name: step.params for name, step in battery.items()} == {
        name: found[name].params for name in ("portfolio", "shifting")
    }
    assert found["portfolio"].params == steps()["portfolio"].params


def test_optimised_shares_bill_like_the_same_shares_fixed(tmp_path):
    site = random_site(tmp_path, seed=1)
    terms = {"contract": "shaped", "percentile": 0.3, "redefine": "month", "battery_mw": 1}
    optimised = solved(site, **terms)
    assert metrics(site, shares=shares_of(optimised), **terms) == optimised.metrics


def test_a_bill_imports_no_lp_library_and_the_model_no_numpy():
    script = """
import sys
from wattsweep.models.outcome import solve_with_steps
from wattsweep.models.ppa.model import Ppa
model = Ppa()
params = model.parameters(shares={"coast_wind": 0.01}, network_tariff=True, risk="years")
model.sources(params), model.upstream(params)
assert "numpy" not in sys.modules
assert solve_with_steps(model, params).status == "optimal"
assert not {"linopy", "xarray", "highspy"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
