"""A strike for each farm, and the present value over a term, worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.models.ppa.cases import metrics, shares_of, solved, write_site
from wattsweep.models.errors import InputError
from wattsweep.models.ppa.parameters import EXAMPLE

BOTH = {"shares": {"solar": 1, "wind": 1}}
QUOTES = {"strikes": {"solar": 40, "wind": 80}}


@pytest.fixture
def two_farms(tmp_path):
    """10 MWh in each of two hours at 50. The farms give 15 + 5 and then 0 + 5."""
    lcoe = {"solar": 90, "wind": 10}
    return write_site(tmp_path, load=10, price=50, lcoe=lcoe, solar=[15, 0], wind=[5, 5])


@pytest.mark.parametrize(
    ("contract", "paid", "mwh"),
    [
        ("pay_as_produced", 15 * 40 + 10 * 80, 25),
        ("shaped", 15 * 40 + 10 * 80, 25),
        ("pay_as_consumed", 7.5 * 40 + 2.5 * 80 + 5 * 80, 15),
        ("baseload", 12 * 40 + 8 * 80, 20),
    ],
)
def test_each_farm_is_paid_its_own_strike(two_farms, contract, paid, mwh):
    found = metrics(two_farms, contract=contract, **QUOTES, **BOTH)
    assert (found["cfd_cost"], found["mean_strike"]) == approx((paid - 50 * mwh, paid / mwh))
    even = metrics(
        two_farms, "saving", contract=contract, strike=found["break_even_strike"], **BOTH
    )
    assert even == approx([0], abs=1e-9)


def test_the_parameter_comes_before_the_file_and_the_file_before_the_common_strike(two_farms):
    (two_farms / "generators.csv").write_text("name,Strike (EUR/MWh)\nsolar,40\nwind,\n")
    for terms, strikes in (({}, [40, 70]), ({"strikes": {"Solar": 1}}, [1, 70])):
        result = solved(two_farms, strike=70, **terms, **BOTH)
        assert list(result.tables["portfolio"]["strike_per_mwh"]) == strikes
        assert result.metrics["cfd_cost"] == approx(np.dot(strikes, [15, 10]) - 25 * 50)
    with pytest.raises(InputError, match=r"model\.strike has no effect"):
        solved(two_farms, strike=70, shares={"solar": 1})


def test_the_optimiser_chooses_by_strikes(two_farms):
    assert shares_of(solved(two_farms, volume=0)) == approx({"solar": 0, "wind": 1})
    result = solved(two_farms, volume=0, **QUOTES)
    assert shares_of(result) == approx({"solar": 2 / 3, "wind": 0})
    assert [result.metrics[name] for name in ("portfolio_cost", "total_cost")] == approx([900, 900])
    with pytest.raises(InputError, match=r"wind has none\. Set model\.strikes\.wind"):
        solved(two_farms, strikes={"solar": 40})


def flat_years(folder, start, days):
    """1 MWh a day, all under contract, at a spot price of 100."""
    site = write_site(folder, load=np.ones(days), price=100, start=start, step="1D", wind=1)
    return {
        "data": site,
        "shares": {"wind": 1},
        "strike": 80,
        "discount_rate": 1,
        "indexation": 0.5,
    }


@pytest.mark.parametrize("settlement", ["year", "month"])
def test_the_present_value_of_the_files_own_years(tmp_path, settlement):
    found = metrics(settlement=settlement, **flat_years(tmp_path, "2021-01-01", 730))
    assert found["total_cost"] == approx(365 * (80 + 120))
    assert found["npv_cost"] == approx(365 * (80 + 120 / 2))
    assert found["npv_saving"] == approx(365 * (20 - 20 / 2))
    assert found["levelised_cost_per_mwh"] == approx(140 / 1.5)
    assert found["npv_break_even_strike"] == approx(150 / 1.75)


@pytest.mark.parametrize(
    ("start", "days", "costs", "spot"),
    [
        ("2021-01-01", 365, [365 * 80, 365 * 120, 365 * 180], [365, 365 * 1.1, 365 * 1.21]),
        ("2021-01-01", 730, [365 * 80, 365 * 120, 365 * 180], [365, 365, 365 * 1.21]),
        (
            "2021-07-01",
            365,
            [184 * 80, 365 * 120, 365 * 180, 181 * 270],
            [184, 181 + 184 * 1.1, 181 * 1.1 + 184 * 1.21, 181 * 1.21],
        ),
    ],
)
def test_a_term_repeats_the_period_at_later_prices(tmp_path, start, days, costs, spot):
    result = solved(term_years=3, price_growth=0.1, **flat_years(tmp_path, start, days))
    years = result.tables["years"]
    assert list(years["year"]) == list(range(2021, 2021 + len(costs)))
    assert list(years["total_cost"]) == approx(costs)
    assert list(years["no_ppa_cost"] / 100) == approx(spot)
    assert result.metrics["npv_cost"] == approx(np.dot(costs, 0.5 ** np.arange(len(costs))))


def test_retail_prices_and_network_charges_grow_and_the_battery_does_not():
    terms = {"shares": {}, "firming": "retail", "network_tariff": True, "price_growth": 0.5}
    terms |= {"battery_mw": 1, "battery_fixed_om_per_mw_year": 1000, "term_years": 2}
    first, second = solved(EXAMPLE, **terms).tables["years"]["total_cost"]
    assert second - 1000 == approx(1.5 * (first - 1000))


@pytest.mark.parametrize(
    ("start", "days", "term", "message"),
    [
        ("2021-01-01", 200, 3, "the period has 200 days"),
        ("2021-01-01", 730, 1, "a multiple of 2"),
        ("2021-07-01", 730, 3, "a multiple of 2"),
    ],
)
def test_a_term_that_the_period_cannot_fill_is_refused(tmp_path, start, days, term, message):
    with pytest.raises(InputError, match=message):
        solved(term_years=term, **flat_years(tmp_path, start, days))
