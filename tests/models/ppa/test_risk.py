import numpy as np
import pytest
from pytest import approx

from tests.models.ppa.cases import metrics, random_site, shares_of, solved, write_series, write_site
from wattsweep.models.errors import InputError
from wattsweep.models.ppa.prepare.risk_samples import cvar

WEEK = 168


@pytest.fixture
def four_years(tmp_path):
    """1 MW for two hours of 2023, with price and output flat within each of 2020 to 2023."""
    write_site(tmp_path, load=[1, 1], price=40, start="2023-06-01", wind=10)
    hours = [8784, 8760, 8760]
    history = tmp_path / "history"
    write_series(history / "market.csv", "2020", "1h", price=np.repeat([-20, 60, 200], hours))
    write_series(history / "generation.csv", "2020", "1h", wind=np.repeat([20, 10, 5], hours))
    return tmp_path


def test_a_signed_portfolio_over_other_years(four_years):
    """An hour costs 75 H + p (1 - H), with H = 2, 1, 0.5 and 1."""
    result = solved(four_years, shares={"wind": 0.1}, risk="years", risk_level=0.5)
    replayed = result.tables["risk"]
    assert list(replayed["sample"]) == [2020, 2021, 2022, 2023]
    assert list(replayed["total_cost"]) == approx([340, 150, 275, 150])
    assert list(replayed["no_ppa_cost"]) == approx([-40, 120, 400, 80])
    names = "total_cost", "expected_cost", "p90_cost", "cvar_cost", "no_ppa_cvar_cost"
    assert [result.metrics[name] for name in names] == approx([150, 228.75, 320.5, 307.5, 260])


def test_a_shape_stays_as_signed_and_prices_alone_can_be_replayed(four_years):
    terms = {"shares": {"wind": 0.1}, "risk": "years"}
    shaped = solved(four_years, contract="shaped", **terms).tables["risk"]
    assert list(shaped["total_cost"]) == approx([150] * 4)
    assert list(shaped["hourly_match"]) == approx([1, 1, 0.5, 1])
    (four_years / "history" / "generation.csv").unlink()
    assert list(solved(four_years, **terms).tables["risk"]["contracted_mwh"]) == approx([2] * 4)


@pytest.mark.parametrize(("weight", "share"), [(0, 0), (0.1, 0), (0.2, 0.1), (1, 0.8 / 7)])
def test_a_risk_weight_buys_a_hedge_that_the_signing_year_would_not(four_years, weight, share):
    """With h = 10 x, an hour costs 40 + 10 h in 2023, 100 h in 2020 and 200 - 75 h in 2022.

    The slope is 9 - 7.5 at a weight of 0.1. At 0.2 it is 8 - 15, and 40 - 15 once h = 1 covers
    2023. The worst year is at its best where 100 h = 200 - 75 h.
    """
    result = solved(four_years, volume=0, risk="years", risk_level=0.75, risk_weight=weight)
    assert shares_of(result) == approx({"wind": share})


def test_other_years_meet_the_load_on_the_same_weekday(tmp_path):
    """Two years in the main files, with load and high prices on Mondays alone."""
    monday = np.arange(2 * 8760) // 24 % 7 == 3
    site = write_site(tmp_path, load=1.0 * monday, price=100.0 * monday, start="2021", wind=0)
    replayed = solved(site, shares={}, period="2021", risk="years").tables["risk"]
    assert list(replayed["total_cost"]) == approx([52 * 2400] * 2)


def test_each_year_has_its_own_battery_schedule(tmp_path):
    site = write_site(tmp_path, load=10, price=[0, 100], start="2023-06-01", wind=[20, 0])
    write_series(site / "history" / "generation.csv", "2022-06-01", "1h", wind=[15, 0])
    result = solved(site, shares={"wind": 1}, strike=0, battery_mw=50, risk="years")
    assert list(result.tables["risk"]["total_cost"]) == approx([1000 - 396, 1000 - 792])


def test_resampled_weeks_keep_load_output_and_price_together(tmp_path):
    """Its own load, output and price make a week cost 80, 90 or 100 an hour; no mix does."""
    load, wind, price = (np.repeat(each, WEEK) for each in ([1, 2, 4], [0, 1, 2], [80, 80, 40]))
    site = write_site(tmp_path, load=load, price=price, wind=wind)
    result = solved(site, shares={"wind": 1}, strike=10, risk="weeks", risk_samples=400)
    replayed = result.tables["risk"]
    assert list(replayed["total_cost"] / WEEK) == approx(
        list(240 + 10 * replayed["contracted_mwh"] / WEEK)
    )
    assert set(replayed["total_cost"].round() / WEEK) == set(range(240, 301, 10))
    assert result.metrics["expected_cost"] == approx(result.metrics["total_cost"], rel=0.01)


def test_weeks_are_drawn_from_their_own_season(tmp_path):
    """Only the first of 20 weeks has load, and within one week of it there are two places."""
    site = write_site(tmp_path, load=np.repeat(np.eye(20)[0], WEEK), price=1, wind=0)
    replayed = solved(site, shares={}, risk="weeks", risk_window_weeks=1).tables["risk"]
    assert set(replayed["load_mwh"]) == {0, WEEK, 2 * WEEK}


def test_the_seed_decides_the_samples(tmp_path):
    site = random_site(tmp_path, seed=1, days=30)
    terms = {"shares": {"wind": 0.1}, "risk": "weeks", "risk_samples": 20}
    first, again, other = (metrics(site, "cvar_cost", risk_seed=n, **terms) for n in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("contract", ["pay_as_produced", "hourly_match", "baseload"])
def test_weight_on_risk_trades_cost_for_a_shorter_tail(tmp_path, contract):
    site = random_site(tmp_path, seed=5, days=45)
    terms = {"contract": contract, "volume": 0.5, "risk": "weeks", "risk_samples": 30}
    neutral, averse = (solved(site, risk_weight=weight, **terms) for weight in (0, 1))
    assert averse.metrics["portfolio_cost"] > neutral.metrics["portfolio_cost"]
    assert averse.metrics["portfolio_cost_cvar"] < neutral.metrics["portfolio_cost_cvar"]
    for name in shares_of(averse):
        more = shares_of(averse) | {name: shares_of(averse)[name] + 0.002}
        (tail,) = metrics(site, "portfolio_cost_cvar", shares=more, **terms)
        assert tail >= averse.metrics["portfolio_cost_cvar"]


@pytest.mark.parametrize(("level", "expected"), [(0, 25), (0.5, 35), (0.6, 36.25), (0.9, 40)])
def test_cvar(level, expected):
    assert cvar(np.array([30.0, 10, 40, 20]), level) == approx(expected)


def test_risk_without_the_data_for_it_is_refused(tmp_path):
    site = write_site(tmp_path, load=[1, 1], price=40, wind=10)
    with pytest.raises(InputError, match=r"no other year of .* Set model\.history"):
        solved(site, risk="years")
    with pytest.raises(InputError, match="at least two weeks"):
        solved(site, risk="weeks")
    write_series(site / "history" / "generation.csv", "2020-01-04", "1h", solar=[1, 1])
    with pytest.raises(InputError, match="no output of wind"):
        solved(site, risk="years")
