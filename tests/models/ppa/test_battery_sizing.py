"""A battery with a price, run and sized for the bill."""

import json

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from tests.models.ppa.cases import LINES, metrics, random_site, shares_of, solved, write_site
from wattsweep.models.ppa.model import Ppa
from wattsweep.models.ppa.parameters import EXAMPLE

SIZE = "battery_power_mw", "battery_energy_mwh"
IDEAL = {"battery_charge_efficiency": 1, "battery_discharge_efficiency": 1}
IDEAL |= {"battery_min_level": 0, "battery_max_level": 1}


def priced(per_mw, per_mwh, hours):
    """Prices that come to these amounts over so many hours."""
    capital = {"battery_capital_per_mw": per_mw, "battery_capital_per_mwh": per_mwh}
    terms = {name: 8760 / hours * price for name, price in capital.items()}
    return terms | {"battery_lifetime_years": 1, "discount_rate": 0}


def test_the_bill_bears_the_batterys_annuity_and_upkeep_for_its_days(tmp_path):
    """At 10 % over two years, 210 takes 121 a year."""
    site = write_site(tmp_path, load=np.tile([0.5, 1.5], 36), price=50, start="2021-01-31", wind=1)
    terms = {"shares": {"wind": 1}, "settlement": "month", "battery_mw": 2, "battery_hours": 4}
    assert "costs nothing" in solved(site, **terms).warnings[-1]
    terms |= {"battery_capital_per_mw": 65, "battery_capital_per_mwh": 10, "discount_rate": 0.1}
    terms |= {"battery_lifetime_years": 2, "battery_fixed_om_per_mw_year": 122}
    result = solved(site, battery_dispatch="bill", **terms)
    assert list(result.tables["bill"]["battery_cost"]) == approx([1, 2])
    assert (result.metrics["saving"], result.warnings) == (approx(72 * (50 - 75) - 3), ())
    assert [result.metrics[name] for name in SIZE] == [2, 8]


@pytest.mark.parametrize("solver", ["highs", "auto"])
@pytest.mark.parametrize(
    ("per_mwh", "terms", "solar", "size", "cost"),
    [
        (20, {}, 0.2, [10, 10], 400 + 10 * (5 + 20)),
        (20, {"battery_max_mw": 4}, 0.14, [4, 4], 280 + 4 * (5 + 20) + 600),
        (20, {"battery_hours": 2}, 0.2, [10, 20], 400 + 10 * (5 + 40)),
        (80, {}, 0.1, [0, 0], 200 + 1000),
        (80, {"contract": "hourly_match", "volume": 0.75}, 0.15, [5, 5], 300 + 425 + 500),
    ],
)
def test_shares_and_battery_are_chosen_together(
    tmp_path, solver, per_mwh, terms, solar, size, cost
):
    """Solar at 20 serves the first hour, and through a battery the second, which costs 100."""
    site = write_site(tmp_path, load=10, price=[30, 100], solar=[100, 0])
    terms = {"volume": 0, "strikes": {"solar": 20}, "excess_price": 0, **IDEAL, **terms}
    result = solved(site, solver=solver, size_battery=True, **priced(5, per_mwh, 2), **terms)
    found = result.metrics
    assert shares_of(result) == approx({"solar": solar}, rel=1e-5)
    assert [found[name] for name in SIZE] == approx(size, rel=1e-5)
    assert (found["total_cost"], found["portfolio_cost"]) == approx((cost, cost), rel=1e-5)
    assert found["hourly_match"] == approx(0.5 + size[0] / 20, rel=1e-5)


@pytest.mark.parametrize(("excess_price", "mw"), [("spot", 0), (0, 10)])
def test_surplus_that_sells_well_is_not_stored(tmp_path, excess_price, mw):
    site = write_site(tmp_path, load=10, price=[90, 100], solar=[20, 0])
    terms = {"shares": {"solar": 1}, "size_battery": True, **priced(5, 20, 2), **IDEAL}
    assert metrics(site, *SIZE, excess_price=excess_price, **terms) == approx([mw, mw], rel=1e-5)


def test_a_battery_is_sized_to_shave_the_meters_peak(tmp_path):
    """Half-hours at 2, 2, 2 and 10 MW. Moving 4 MW for an hour leaves a peak of 6 in both hours."""
    site = write_site(tmp_path, load=[1, 1, 5, 1], price=50, step="30min", wind=20)
    demand = {"Demand": {"Value": 1200, "Unit": "$/MW/day"}}
    (site / "network_tariff.json").write_text(json.dumps({"Parameters": demand}))
    terms = {"shares": {"wind": 1}, "network_tariff": True, "size_battery": True, **IDEAL}
    found = metrics(site, *SIZE, "network_cost", **priced(10, 10, 2), **terms)
    assert found == approx([4, 4, 600], rel=1e-5)


def test_a_battery_is_not_paid_for_burning_energy(tmp_path):
    site = write_site(tmp_path, load=10, price=[-500] * 3, wind=50)
    terms = {"shares": {"wind": 1}, "battery_mw": 5, "battery_dispatch": "bill"}
    assert metrics(site, "load_mwh", **terms) == approx([30])


@pytest.mark.parametrize(
    "terms",
    [
        {
            "contract": "pay_as_produced",
            "firming": "retail",
            "retail_price": 200,
            "excess_price": 5,
        },
        {"contract": "pay_as_consumed", "strike": 5, "firming": "collar", "collar": [5, 900]},
        {"contract": "baseload", "firming": "retail", "retail_price": 200, "excess_price": 5},
    ],
)
def test_no_other_size_gives_a_lower_bill(tmp_path, terms):
    site = random_site(tmp_path, seed=5, days=7, start="2021-03-29")
    terms |= {"battery_capital_per_mw": 1e5, "battery_capital_per_mwh": 5e4}
    terms |= {
        "tariff_file": EXAMPLE / "network_tariff.json",
        "load_shifting": terms["contract"] == "baseload",
    }
    best = solved(site, size_battery=True, **terms)
    found = best.metrics
    assert found["battery_saving"] > found["battery_cost"] > 0
    assert sum(found[line] for line in (*LINES, "battery_cost")) == approx(found["total_cost"])
    terms |= {"shares": shares_of(best), "battery_dispatch": "bill"}
    bills = []
    for power, energy in ((1, 1), (0.9, 1.1), (1.1, 0.9)):
        size = {"battery_mw": power * found[SIZE[0]], "battery_mwh": energy * found[SIZE[1]]}
        bills += metrics(site, "total_cost", **size, **terms)
    assert [bills[0], min(bills)] == approx([found["total_cost"]] * 2, rel=1e-5)


@pytest.mark.parametrize("contract", ["pay_as_consumed", "hourly_match", "baseload"])
@pytest.mark.parametrize("battery", [{"size_battery": True}, {"battery_mw": 1}])
def test_every_step_stands_on_its_scenarios_steps(contract, battery):
    model = Ppa()
    terms = {"load_shifting": True, "battery_dispatch": "bill", "strikes": {"a": 1}, "volume": 0.5}
    params = model.parameters(contract=contract, **battery, **priced(1, 1, 1), **terms)
    steps = model.upstream(params)
    for step in steps.values():
        for name, inner in step.model.upstream(step.params).items():
            assert inner.params == steps[name].params


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"battery_capital_per_mw": 0}, "needs a price for both"),
        ({"battery_mw": 1}, "bound it with battery_max_mw"),
        ({"battery_dispatch": "surplus"}, "Leave battery_dispatch out"),
        ({"battery_ceiling": "month"}, "weighs demand charges itself"),
        ({"risk": "weeks", "risk_weight": 0.5}, "cannot weigh risk"),
    ],
)
def test_what_cannot_be_sized_is_refused(terms, message):
    with pytest.raises(ValidationError, match=message):
        Ppa.parameters(size_battery=True, **priced(1, 1, 1) | terms)
