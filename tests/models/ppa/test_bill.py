"""Bills worked out by hand. `four_hours` is the worked bill of docs/models/ppa.md."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.models.ppa.cases import LINES, metrics, solved, write_site

TERMS = {
    "shares": {"wind": 0.5},
    "strike": 60,
    "lgc_buy": 5,
    "lgc_sell": 3,
    "shortfall_penalty": 10,
    "settlement": "month",
}


@pytest.fixture
def four_hours(tmp_path):
    """Sunday 31 January 22:00 to Monday 02:00. Half the farm is H = 20, 4, 10, 6."""
    return write_site(
        tmp_path,
        load=[10, 10, 20, 8],
        price=[-20, 100, 50, -10],
        intensity=[0.5, 1, 0.8, 0.2],
        start="2021-01-31 22:00",
        wind=[40, 8, 20, 12],
    )


@pytest.fixture
def three_days(tmp_path):
    """Output of 4, 0, 8 at midnight and 10, 20, 60 at noon, when the price is negative."""
    wind, price = np.zeros(72), np.full(72, 40.0)
    wind[0::24], wind[12::24], price[12::24] = [4, 0, 8], [10, 20, 60], -10
    return write_site(tmp_path, load=1, price=price, wind=wind)


@pytest.mark.parametrize(
    ("contract", "lines", "total"),
    [
        # C = H. January has 4 MWh over its load, February 12 under.
        ("pay_as_produced", [440, 40 * 60 - 440, 1080, 200, 60, -12, -120, 0], 3608),
        # C = 10, 4, 10, 6: 6 and 12 MWh under.
        ("pay_as_consumed", [640, 30 * 60 - 640, 1080, 0, 90, 0, -180, 0], 2790),
        # Mean matches of 0.7 and 0.625: 0.3 * 20 + 0.375 * 28 = 16.5 MWh short.
        ("hourly_match", [440, 40 * 60 - 440, 1080, 200, 60, -12, -165, 0], 3563),
        # C = 12, which H misses by 0, 8, 2, 6.
        ("baseload", [1440, 48 * 60 - 1440, 400, -120, 20, -12, -160, 0], 3008),
    ],
)
def test_each_line(four_hours, contract, lines, total):
    found = metrics(four_hours, *LINES, "total_cost", contract=contract, **TERMS)
    assert found == approx([*lines, total])


@pytest.mark.parametrize(
    ("guaranteed", "certificates_and_shortfall"), [(1, [180, 0, -360]), (0.25, [0, -54, 0])]
)
def test_each_line_of_a_shaped_contract(three_days, guaranteed, certificates_and_shortfall):
    """Half the medians: C is 2 at midnight and 10 at noon, 36 MWh against a load of 72."""
    found = metrics(three_days, *LINES[:7], contract="shaped", guaranteed=guaranteed, **TERMS)
    assert found == approx([-60, 36 * 60 + 60, 66 * 40, 150, *certificates_and_shortfall])


@pytest.mark.parametrize(("percentile", "noon"), [(0, 10), (0.25, 15), (0.9, 52), (1, 60)])
def test_a_shape_interpolates_between_sorted_values(three_days, percentile, noon):
    result = solved(three_days, contract="shaped", percentile=percentile, shares={"wind": 1})
    assert list(result.tables["hourly"]["contracted_mwh"][12::24]) == approx([noon] * 3)


def test_a_shape_and_a_block_are_redefined_even_on_part_days(four_hours):
    def contracted(contract):
        result = solved(four_hours, contract=contract, redefine="month", volume=0.5, **TERMS)
        return list(result.tables["hourly"]["contracted_mwh"])

    assert contracted("baseload") == [5, 5, 7, 7]
    assert contracted("shaped") == [20, 4, 10, 6]


def test_the_bill_has_a_row_for_each_settlement_period(four_hours):
    bill = solved(four_hours, **TERMS).tables["bill"]
    assert list(bill["period_start"]) == list(
        pd.to_datetime(["2021-01-31 22:00", "2021-02-01 00:00"])
    )
    assert bill.drop(columns=["period_start", "battery_cost"]).to_numpy().tolist() == [
        [20, 24, 0, 0, 1440, 600, 200, 0, -12, 0, 0, 2228, 900],
        [28, 16, 12, 440, 520, 480, 0, 60, 0, -120, 0, 1380, 1060],
    ]


def test_the_bill_with_no_contract_and_the_break_even_strike(four_hours):
    found = metrics(four_hours, "no_ppa_cost", "saving", "break_even_strike", **TERMS)
    assert found == approx([1720 + 48 * 5, 1960 - 3608, 60 - 1648 / 40])


def test_no_shares_leave_the_buyer_on_the_spot_market(four_hours):
    found = metrics(four_hours, "total_cost", "saving", "break_even_strike", shares={}, lgc_buy=5)
    assert found == [1960, 0, None]


def test_a_floor_acts_on_the_contract_for_difference_alone(four_hours):
    found = metrics(four_hours, *LINES[:4], floor_price=0, **TERMS)
    assert found == [440, 2400 - 900, 1080, 200]


def test_excess_at_a_fixed_price(four_hours):
    assert metrics(four_hours, "excess_credit", excess_price=15, **TERMS) == [-150]


@pytest.mark.parametrize(
    ("terms", "prices"),
    [
        ({"firming": "collar", "collar": [0, 80]}, [0, 80, 50, 0]),
        ({"firming": "retail"}, [100] * 4),
        ({"retail_windows": [{"price": 7, "hours": [23, 1]}]}, [100, 7, 7, 100]),
        ({"retail_windows": [{"price": 7, "hours": [22, 23]}]}, [7, 100, 100, 100]),
        ({"retail_windows": [{"price": 7, "days": "weekday"}]}, [100, 100, 7, 7]),
        ({"retail_windows": [{"price": 7, "days": "weekend"}]}, [7, 7, 100, 100]),
        ({"retail_windows": [{"price": 7, "months": [2]}, {"price": 9}]}, [9, 9, 7, 7]),
    ],
)
def test_firming(four_hours, terms, prices):
    result = solved(four_hours, **{"firming": "retail", **TERMS, **terms})
    assert list(result.tables["hourly"]["firming_price"]) == prices
    assert result.metrics["firming_cost"] == np.dot([0, 6, 10, 2], prices)


@pytest.mark.parametrize(("period", "last"), [("year", 121), ("quarter", 100 * 1.1**5)])
def test_the_strike_rises_with_each_calendar_period(tmp_path, period, last):
    """From the last hour of 2020 to the first of 2022, with 1 MWh in each and none between."""
    wind = np.r_[1, np.zeros(8760), 1]
    site = write_site(tmp_path, load=1, price=-5, start="2020-12-31 23:00", wind=wind)
    terms = {"shares": {"wind": 1}, "indexation": 0.1, "index_period": period}
    result = solved(site, strike=100, **terms)
    assert list(result.tables["bill"]["cfd_cost"]) == approx([105, 0, last + 5])
    assert result.tables["hourly"]["strike"][1] == approx(110)
    assert result.metrics["break_even_strike"] == approx(-10 / (1 + last / 100))


@pytest.mark.parametrize(
    ("contract", "expected"),
    [
        ("pay_as_produced", [40 / 48, 2.65 / 4, 6 + 8 + 0.4]),
        # The block of 12 is backed by 12, 4, 10, 6, so it is no cleaner than the output.
        ("baseload", [1, 2.65 / 4, 6 + 8 + 0.4]),
    ],
)
def test_match_and_emissions(four_hours, contract, expected):
    names = "annual_match", "hourly_match", "emissions_t", "no_ppa_emissions_t"
    assert metrics(four_hours, *names, contract=contract, **TERMS) == approx([*expected, 32.6])


def test_an_hour_without_load_is_matched(tmp_path):
    site = write_site(tmp_path, load=[0, 4], price=1, wind=[0, 1])
    assert metrics(site, "hourly_match", shares={"wind": 1}) == [0.625]


def test_the_portfolio_cost_of_fixed_shares(four_hours):
    """40 MWh at 50, and 6, 10, 2 MWh uncovered at 100, 50, -10."""
    names = "portfolio_cost", "portfolio_cost_unclipped"
    assert metrics(four_hours, *names, **TERMS) == [3100, 3080]
    missed = (0.9 - 2.65 / 4) * 48
    found = metrics(four_hours, *names, contract="hourly_match", volume=0.9, **TERMS)
    assert found == approx([3100 + 16600 * missed, 3080 + 16600 * missed])


def test_the_weighted_match_counts_energy_where_the_plain_one_counts_hours(tmp_path):
    """A small hour is met and a large one a ninth: 2 of 10 MWh, but (1 + 1/9) / 2 of the hours."""
    site = write_site(tmp_path, load=[1, 9], price=50, wind=[4, 1])
    found = metrics(site, "hourly_match_weighted", "hourly_match", shares={"wind": 1})
    assert found == pytest.approx([0.2, 5 / 9])
