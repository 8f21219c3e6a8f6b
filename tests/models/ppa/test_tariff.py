import json

import numpy as np
import pytest
from pytest import approx

from tests.models.ppa.cases import metrics, solved, write_site
from tests.reference import DATA, needs_shared
from wattsweep.models.errors import InputError

FIXED = {"shares": {"wind": 0.5}, "network_tariff": True, "settlement": "month"}
EVENING = {"TimeIntervals": {"T1": ["17:00", "20:00"]}}


def rate(value, unit="$/kWh", **more):
    return {"Value": value, "Unit": unit, **more}


@pytest.fixture
def with_tariff(tmp_path):
    """Sunday 31 January and Monday 1 February at 1 MW, but for 3 MW on Sunday at 18:00 and 5 MW
    on Monday at 12:00: 26 and 28 MWh."""
    load = np.ones(48)
    load[18], load[36] = 3, 5
    write_site(tmp_path, load=load, price=10, start="2021-01-31", wind=1)

    def write(charges, encoding="utf-8"):
        text = charges if isinstance(charges, str) else json.dumps({"Parameters": charges})
        (tmp_path / "network_tariff.json").write_text(text, encoding)
        return tmp_path

    return write


TWO_BLOCKS = {"High": rate(0.01), "Low": rate(0.1, HighBound=20_000)}


@pytest.mark.parametrize(
    ("charges", "by_month"),
    [
        ({"Daily": rate(30, "$/Day")}, [30, 30]),
        ({"FlatRate": rate(0.02)}, [520, 560]),
        ({"FlatRate": rate(2, "c/kWh")}, [520, 560]),
        ({"FlatRate": rate(20, "€/MWh")}, [520, 560]),
        ({"TOU": {"Peak": rate(0.1, **EVENING)}}, [500, 300]),
        ({"TOU": {"Peak": rate(0.1, Weekend=False, **EVENING)}}, [0, 300]),
        ({"TOU": {"Summer": rate(0.1, Month=[1])}}, [2600, 0]),
        ({"TOU": {"Night": rate(0.1, TimeIntervals={"T1": ["22:00", "02:00"]})}}, [400, 400]),
        ({"BlockDaily": TWO_BLOCKS}, [2000 + 60, 2000 + 80]),
        ({"BlockMonthly": TWO_BLOCKS}, [2000 + 60, 2000 + 80]),
        ({"BlockQuarterly": TWO_BLOCKS}, [2000 + 60, 280]),
        ({"BlockAnnual": TWO_BLOCKS}, [2000 + 60, 280]),
        ({"Demand": {"Any": rate(0.5, "$/kW/day")}}, [1500, 2500]),
        ({"Demand": {"Peak": rate(0.5, "$/kW/day", **EVENING)}}, [1500, 500]),
        ({"Demand": {"Any": rate(31 * 28, "$/MW/month")}}, [3 * 28, 5 * 31]),
        (
            {"Demand": {"Feb": rate(1, "$/kW/day", Month=[2], **{"Min Demand (kW)": 6000})}},
            [0, 6000],
        ),
        ({"DUOS": {"Daily": rate(1, "$/day")}, "TUOS": {"Daily": rate(2, "$/day")}}, [3, 3]),
        ({"DUOS": {"Daily": rate(1, "$/day")}, "NUOS": {"Daily": rate(3, "$/day")}}, [3, 3]),
    ],
)
def test_each_charge(with_tariff, charges, by_month):
    bill = solved(with_tariff(charges), **FIXED).tables["bill"]
    assert list(bill["network_cost"]) == approx(by_month)


def test_a_tariff_is_an_option_and_costs_the_same_with_no_contract(with_tariff):
    charges = {"Daily": rate(30, "$/day"), "FlatRate": rate(0.02), "Demand": rate(0.5, "$/kW/day")}
    site = with_tariff(charges, "utf-16")
    off = metrics(site, shares={"wind": 0.5})
    on = metrics(site, shares={"wind": 0.5}, tariff_file=site / "network_tariff.json")
    assert [on[f"network_{part}_cost"] for part in ("fixed", "energy", "demand")] == approx(
        [60, 1080, 4000]
    )
    assert on["total_cost"] - off["total_cost"] == approx(5140)
    assert on["saving"] == approx(off["saving"])


def billed(site, charges, **terms):
    (site / "network_tariff.json").write_text(json.dumps({"Parameters": charges}))
    return metrics(site, "network_cost", **FIXED, **terms)[0]


def test_demand_is_the_meters_own_peak(tmp_path):
    """Half an hour at 4 MW and the rest of the day at 0."""
    site = write_site(tmp_path, load=np.r_[2, np.zeros(47)], price=1, step="30min", wind=1)
    charges = {"Demand": rate(1, "$/MW/day")}
    assert billed(site, charges) == billed(site, charges, interval="5min") == approx(4)
    assert billed(site, charges, tariff_interval="1h") == approx(2)


@pytest.mark.parametrize(("step", "load", "mwh"), [("30min", [1, 3, 5, 7], 8), ("1h", [4, 14], 9)])
def test_a_window_that_starts_at_half_past(tmp_path, step, load, mwh):
    """A half-hourly meter tells what falls in it, and an hourly one gives half of each hour."""
    site = write_site(tmp_path, load=load, price=1, step=step, wind=0)
    window = {"TimeIntervals": {"T1": ["00:30", "01:30"]}}
    assert billed(site, {"TOU": {"Peak": rate(1, "$/MWh", **window)}}) == approx(mwh)
    retail = {"firming": "retail", "retail_price": 0}
    retail["retail_windows"] = [{"price": 1, "hours": [0.5, 1.5]}]
    assert metrics(site, "firming_cost", **retail, shares={"wind": 1}) == approx([mwh])


def test_a_battery_is_billed_on_the_meters_step_and_keeps_below_its_peak(tmp_path):
    """At 2 and 6 MW, then at 7 and 7: charging at more than 1 MW would make a new peak."""
    load, wind = [1, 3, 3.5, 3.5], [20, 20, 0, 0]
    site = write_site(tmp_path, load=load, price=50, step="30min", wind=wind)
    charges = {"Demand": rate(12, "$/MW/day")}
    assert billed(site, charges, battery_mw=3, battery_mwh=20) == approx(9)
    assert billed(site, charges, battery_mw=3, battery_mwh=20, battery_ceiling="month") == approx(7)


def test_daily_readings_cannot_show_a_peak(tmp_path):
    site = write_site(tmp_path, load=[24, 48], price=1, step="1D", wind=1)
    charges = {"Demand": rate(1, "$/MW/day")}
    with pytest.raises(InputError, match=r"every 24 hours.*model\.tariff_interval"):
        billed(site, charges)
    assert billed(site, charges, tariff_interval="1h") == approx(4)


@pytest.mark.parametrize(
    ("charges", "message"),
    [
        ({"NUOS": {"Dialy": rate(1)}}, "Parameters > NUOS > Dialy: not known. Did you mean Daily"),
        ({"Demand": rate(1, "$/kVA/day")}, r"Unit: \$/kVA/day. Restate the rate in one of"),
        ({"Demand": rate(1, "$/kW/day", **{"Number of Peaks": 4})}, "only 1 is supported"),
        ({"FlatRate": rate("cheap")}, "Value: cheap. Give a number"),
        ({"FlatRate": rate(float("nan"))}, "Value: nan. Give a number"),
        ({"FlatRate": 0.1}, "FlatRate: this must be an object"),
        ({"TOU": {"A": rate(1, Month=[13])}}, "List months from 1 to 12"),
        ({"TOU": {"A": rate(1, Weekday="no")}}, "true or false"),
        ({"TOU": {"A": rate(1, TimeIntervals={"T1": ["7am", "9:00"]})}}, "T1: .*Write from and to"),
        ({"BlockDaily": {"A": rate(1, HighBound=5)}}, "above 5 kWh has no rate"),
        ({}, "has no charges"),
        ('{"Parameters": {\n"Daily": }}', "line 2, column 10: not valid JSON"),
        ('{"Parameters": {"TOU": {}, "TOU": {}}}', "TOU is there twice"),
    ],
)
def test_a_charge_that_is_not_understood_is_refused(with_tariff, charges, message):
    with pytest.raises(InputError, match=f"network_tariff.json.*{message}"):
        solved(with_tariff(charges), **FIXED)


@needs_shared
def test_a_real_tariff_on_a_flat_load(tmp_path):
    """100 kW through 2020, which has 91 days of summer and 275 others."""
    site = write_site(tmp_path, load=np.full(8784, 0.1), price=1, start="2020-01-01", wind=1)
    found = metrics(site, tariff_file=DATA / "nem" / "network_tariff.json", **FIXED)
    assert found["network_fixed_cost"] == approx(366 * 36.718)
    assert found["network_energy_cost"] == approx(2400 * (91 * 0.054 + 275 * 0.017))
    assert found["network_demand_cost"] == approx(100 * (91 * 2.674 + 275 * 0.406))
