"""The battery and load shifting, worked out by hand."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.models.ppa.cases import metrics, random_site, solved, write_site

WHOLE = {"shares": {"wind": 1}}
both_solvers = pytest.mark.parametrize("solver", ["highs", "piqp"])


@pytest.fixture
def surplus_then_deficit(tmp_path):
    """10 MWh over at 20, 10 over at -10, then 10 under at 100, at 300 and at -50."""
    return write_site(tmp_path, load=10, price=[20, -10, 100, 300, -50], wind=[20, 20, 0, 0, 0])


@both_solvers
def test_the_battery_fills_in_the_cheapest_hours_and_serves_the_dearest(
    surplus_then_deficit, solver
):
    """6 MWh are usable: 6 / 0.9 go in and 6 * 0.88 come out, at most 4 in an hour."""
    result = solved(surplus_then_deficit, solver=solver, battery_mw=4, battery_mwh=10, **WHOLE)
    hourly = result.tables["hourly"]
    assert list(hourly["battery_charge_mwh"]) == approx([8 / 3, 4, -1.28, -4, 0], abs=1e-3)
    assert list(hourly["battery_level_mwh"]) == approx([4.4, 8, 2 + 4 / 0.88, 2, 2], abs=1e-3)
    assert result.metrics["battery_discharge_mwh"] == approx(5.28)
    assert result.metrics["battery_saving"] == approx(128 + 1200 - 160 / 3 + 40, rel=1e-5)
    assert result.metrics["emissions_t"] == approx(30 - 5.28)
    assert result.metrics["cost_per_mwh"] == approx(result.metrics["total_cost"] / 50)


def test_ninety_percent_each_way_gives_back_eighty_one(tmp_path):
    site = write_site(tmp_path, load=10, price=[5, 100], wind=[20, 0])
    battery = {"battery_mw": 50, "battery_discharge_efficiency": 0.9}
    assert metrics(site, "battery_discharge_mwh", **battery, **WHOLE) == approx([8.1])


def test_the_battery_starts_empty_and_stores_nothing_that_it_cannot_use(tmp_path):
    site = write_site(tmp_path, load=10, price=[100, 5], wind=[0, 20])
    assert list(solved(site, battery_mw=5, **WHOLE).tables["hourly"]["battery_charge_mwh"]) == [
        0,
        0,
    ]


@pytest.mark.parametrize(("ceiling", "drawn"), [(None, 5), ("month", 2)])
def test_a_ceiling_keeps_charging_within_the_months_peak(tmp_path, ceiling, drawn):
    site = write_site(tmp_path, load=[8, 10], price=[5, 100], wind=[20, 0])
    result = solved(site, battery_mw=5, battery_ceiling=ceiling, **WHOLE)
    assert list(result.tables["hourly"]["battery_charge_mwh"]) == approx([drawn, -0.792 * drawn])


def test_battery_power_is_per_hour_at_any_interval(tmp_path):
    site = write_site(tmp_path, load=10, price=[5, 100], step="30min", wind=[20, 0])
    found = metrics(site, "battery_discharge_mwh", interval="30min", battery_mw=4, **WHOLE)
    assert found == approx([2 * 0.9 * 0.88])


def test_pay_as_consumed_pays_the_strike_for_what_the_battery_draws(surplus_then_deficit):
    terms = {"contract": "pay_as_consumed", "battery_mw": 4, "battery_mwh": 10, **WHOLE}
    found = metrics(surplus_then_deficit, "battery_saving", "excess_credit", **terms)
    assert found == approx([1328 - 75 * 20 / 3, 0])


@pytest.fixture
def evening_peak(tmp_path):
    """Monday at 2 MW and Tuesday the same, but for 6 MW at 18:00. Only noon has a surplus."""
    load, wind, price = np.full(48, 2.0), np.full(48, 2.0), np.full(48, 50.0)
    load[42], price[42], wind[12::24], price[12::24] = 6, 200, 9, -10
    return write_site(tmp_path, load=load, price=price, wind=wind)


@both_solvers
@pytest.mark.parametrize(("quantile", "moved"), [(0, 4), (0.25, 3), (1, 0)])
def test_load_above_the_quantile_moves_to_the_surplus_of_its_day(
    evening_peak, solver, quantile, moved
):
    result = solved(
        evening_peak, solver=solver, load_shifting=True, shift_quantile=quantile, **WHOLE
    )
    expected = np.zeros(48)
    expected[36], expected[42] = moved, -moved
    assert result.tables["hourly"]["shift_mwh"].to_numpy() == approx(expected, abs=1e-4)
    assert result.metrics["shifting_saving"] == approx(moved * (200 + 10), rel=1e-5)
    assert result.metrics["shifted_mwh"] == approx(moved)


def test_shifting_and_the_battery_each_cut_a_demand_charge(evening_peak):
    """Shifting leaves 3 MW at 18:00, and the battery covers half a MW more, charged at noon."""
    demand = {"Value": 100, "Unit": "$/MW/day", "TimeIntervals": {"T1": ["17:00", "20:00"]}}
    tariff = {"Parameters": {"Demand": demand}}
    (evening_peak / "network_tariff.json").write_text(json.dumps(tariff))
    options = {"load_shifting": True, "battery_mw": 0.5, "battery_mwh": 5}
    plain = metrics(evening_peak, network_tariff=True, **WHOLE)
    found = metrics(evening_peak, network_tariff=True, **options, **WHOLE)
    assert found["shifting_saving"] == approx(630 + 3 * 200)
    assert found["battery_saving"] == approx(100 + 10 * 0.5 / 0.792 + 0.5 * 200)
    assert found["network_saving"] == approx(3.5 * 200)
    savings = found["shifting_saving"] + found["battery_saving"]
    assert plain["total_cost"] - found["total_cost"] == approx(savings)


@pytest.mark.parametrize(("ceiling", "peak"), [(None, 8), ("month", 6)])
def test_a_ceiling_keeps_shifted_load_within_the_months_peak(tmp_path, ceiling, peak):
    """The peak of all is on 31 January. On 2 February 8 MWh would move to a noon of 2 MW."""
    load, wind = np.full(72, 2.0), np.full(72, 2.0)
    load[0], load[66:68], wind[60] = 8, 6, 20
    price = np.where(load == 6, 200, 50)
    site = write_site(tmp_path, load=load, price=price, start="2021-01-31", wind=wind)
    result = solved(site, load_shifting=True, shift_quantile=0, shift_ceiling=ceiling, **WHOLE)
    assert result.tables["hourly"]["load_mwh"][60] == approx(peak)


def test_schedules_keep_their_limits_and_do_not_depend_on_the_solver(tmp_path):
    site = random_site(tmp_path, seed=3)
    terms = {"shares": {"wind": 0.05, "solar": 0.3}, "load_shifting": True, "battery_mw": 1.5}
    result = solved(site, solver="piqp", **terms)
    hourly = result.tables["hourly"]
    shift, charge = hourly["shift_mwh"].to_numpy(), hourly["battery_charge_mwh"].to_numpy()
    shifted = hourly["load_mwh"].to_numpy() - charge
    surplus = hourly["contracted_mwh"].to_numpy() - shifted
    assert shift.reshape(-1, 24).sum(axis=1) == approx(0, abs=1e-5)
    assert -1e-9 <= shifted.min() <= shifted.max() <= (shifted - shift).max() + 1e-9
    assert (charge * surplus >= 0).all()
    assert (abs(charge) <= np.minimum(abs(surplus), 1.5) + 1e-9).all()
    level = 0.6 + np.cumsum(np.where(charge > 0, 0.9 * charge, charge / 0.88))
    assert (level.min(), level.max()) == approx((0.6, 2.4), abs=1e-5)
    simplex = metrics(site, "total_cost", solver="highs", **terms)
    assert simplex == approx([result.metrics["total_cost"]], rel=1e-5)
