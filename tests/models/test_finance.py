import numpy as np
import pytest
from pytest import approx

from wattsweep.models import finance


def test_annuity():
    assert finance.annuity([0.1, 0], [2, 4]) == approx([0.121 / 0.21, 0.25])


def test_discount_factors_compound_before_the_base_year():
    assert finance.discount_factors(0.25, [2019, 2020, 2022], 2020) == approx([1.25, 1, 0.64])


def test_the_last_period_is_as_long_as_the_one_before():
    assert finance.period_lengths([2020, 2025, 2035]).tolist() == [5, 10, 10]
    assert finance.period_lengths([2020]).tolist() == [1]


@pytest.mark.parametrize("rate", [0, 1e-15, 0.07])
def test_a_period_weighs_as_much_as_its_years(rate):
    yearly = finance.discount_factors(rate, range(2020, 2035), 2018)
    weights = finance.period_weights(rate, [2020, 2025], 2018, [5, 10])
    assert weights == approx([yearly[:5].sum(), yearly[5:].sum()])


def test_plant_serves_from_its_vintage_until_just_before_its_lifetime_is_up():
    years = [2020, 2029, 2030]
    assert finance.in_service(years, years, 10).tolist() == [[1, 0, 0], [1, 1, 0], [0, 1, 1]]
    assert finance.in_service(years, years, [1, np.inf]).sum(axis=(1, 2)).tolist() == [3, 6]


def test_salvage_is_linear_without_interest():
    assert finance.salvage_share(0, 20, [0, 5, 20, 30]) == approx([1, 0.75, 0, 0])


def test_salvage_leaves_the_annuities_of_the_years_used():
    paid = 1 - finance.salvage_share(0.08, 30, 4) * 1.08**-4
    assert paid == approx(finance.annuity(0.08, 30) * sum(1.08**-year for year in range(1, 5)))
    assert finance.salvage_share(0.08, 30, 31) == 0
