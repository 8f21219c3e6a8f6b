"""Reusing a market and guessing what will not be built give what a fresh, plain solve gives."""

import pytest

from tests.models.cfe.scenarios import capacity, solve_sharing
from tests.planning import assert_same_problem
from wattsweep.models.cfe.solve import lp_cache
from wattsweep.models.cfe.solve.market import Market
from wattsweep.models.solver.selection import Chain

SCENARIO = {"hours": 12, "region": "North", "market": "price_taker", "price": 40, "grid_cfe": 0.2}


@pytest.fixture
def builds(monkeypatch):
    built = []
    monkeypatch.setattr(lp_cache, "_kept", {})
    monkeypatch.setattr(lp_cache, "Market", lambda *given: built.append(given) or Market(*given))
    return built


@pytest.mark.parametrize(
    ("first", "change", "is_reused"),
    [
        ({}, {"target": 0.97, "grid_cfe": 0.1}, True),
        ({"matching": "annual"}, {"target": 0.5}, True),
        ({"market": "coupled"}, {"target": 0.8}, True),
        ({}, {"price": 41}, False),
        ({}, {"excess_limit": 0.1}, False),
        ({}, {"buyer_scale": {"capital_cost": 0.9}}, True),
        ({"palette": "long_duration"}, {"buyer_scale": {"capital_cost": 1.3}}, True),
        ({}, {"buyer_scale": {"marginal_cost": 0.9}, "palette": "clean_firm"}, False),
        ({}, {"first_hour": 1}, False),
    ],
)
def test_a_kept_market_gives_the_lp_of_a_fresh_build(first, change, is_reused, builds, monkeypatch):
    problems, plain = [], Chain.solve

    def recorded(chain, problem, *rest):
        problems.append(problem)
        return plain(chain, problem, *rest)

    monkeypatch.setattr(Chain, "solve", recorded)
    solve_sharing(**SCENARIO | first)
    reused = solve_sharing(**SCENARIO | first | change)
    assert len(builds) == (1 if is_reused else 2)
    after_another = problems[-1]
    lp_cache._kept.clear()
    fresh = solve_sharing(**SCENARIO | first | change)
    assert_same_problem(after_another, problems[-1])
    assert reused.metrics == pytest.approx(fresh.metrics, nan_ok=True)


@pytest.mark.parametrize(
    "terms",
    [
        {"target": 0.5, "palette": "wind_solar_battery"},
        {"target": 0.9, "palette": "clean_firm"},
        {"target": 0.98, "palette": "long_duration", "load_share": 0.4},
    ],
)
@pytest.mark.parametrize("market", ["coupled", "price_taker"])
def test_a_guess_leads_to_the_simplex_optimum(terms, market):
    params = {"hours": 96, "first_hour": 3000, "region": "North", "grid_cfe": 0.2} | terms
    params |= {"market": market, "price": 40} if market == "price_taker" else {}
    vertex = solve_sharing("highs", **params)
    guessed = solve_sharing("bordered", **params)
    cost = "system_cost" if market == "coupled" else "buyer_cost"
    assert guessed.solver == "bordered"
    assert guessed.metrics[cost] == pytest.approx(vertex.metrics[cost], rel=1e-7)
    assert capacity(guessed) == pytest.approx(capacity(vertex), rel=1e-3)
