"""Windows, days, months and years follow the site's own clock."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.models.ppa.cases import metrics, solved
from wattsweep.models.errors import InputError

WHOLE = {"shares": {"wind": 1}}
STAMPS = {
    "local": lambda times: times.strftime("%Y-%m-%d %H:%M"),
    "offsets": lambda times: times.strftime("%Y-%m-%dT%H:%M%z"),
    "utc": lambda times: times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ"),
}


def write_local_site(folder, first, end, zone, stamps="local", charges=None):
    """1 MW of wind at a price of 50. The load is 1 MW, and 2 from 16:00 to 21:00."""
    times = pd.date_range(first, end, freq="h", tz=zone, inclusive="left")
    load = 1 + times.hour.isin(range(16, 21))
    columns = {"load": {"load (MW)": load}, "generation": {"wind (MW)": 1}}
    for name, values in (columns | {"market": {"price (EUR/MWh)": 50}}).items():
        frame = pd.DataFrame({"interval_start": STAMPS[stamps](times), **values})
        frame.to_csv(folder / f"{name}.csv", index=False)
    (folder / "network_tariff.json").write_text(json.dumps({"Parameters": charges}))
    return folder


@pytest.mark.parametrize(
    ("stamps", "setting"),
    [("local", "timezone"), ("utc", "timezone"), ("offsets", "load_timezone"), ("offsets", None)],
)
@pytest.mark.parametrize("first", ["2023-03-25", "2023-06-01", "2023-10-28"])
def test_windows_and_days_follow_summer_time(tmp_path, first, stamps, setting):
    """Three days, of which one may have 23 or 25 hours, each with 10 MWh in the peak."""
    peak = {"TimeIntervals": {"T1": ["16:00", "21:00"]}}
    charges = {"TOU": {"Peak": {"Unit": "$/MWh", "Value": 100, **peak}}}
    charges |= {"Daily": {"Unit": "$/day", "Value": 7}, "Demand": {"Unit": "$/MW/day", "Value": 1}}
    end = pd.Timestamp(first) + pd.Timedelta(days=3)
    site = write_local_site(tmp_path, first, end, "Europe/Berlin", stamps, charges)
    terms = {"firming": "retail", "retail_windows": [{"price": 300, "hours": [16, 21]}]}
    terms |= {setting: "Europe/Berlin"} if setting else {}
    names = "network_energy_cost", "network_fixed_cost", "network_demand_cost", "firming_cost"
    assert metrics(site, *names, network_tariff=True, **terms, **WHOLE) == approx(
        [3000, 21, 6, 4500]
    )


def test_the_strike_rises_at_the_local_new_year(tmp_path):
    site = write_local_site(tmp_path, "2022-12-31", "2023-01-03", "Australia/Sydney")
    terms = {"timezone": "Australia/Sydney", "strike": 80, "indexation": 0.5, **WHOLE}
    bill = solved(site, **terms).tables["bill"]
    assert list(bill["cfd_cost"]) == approx([24 * 30, 48 * 70])
    assert list(bill["period_start"]) == list(pd.to_datetime(["2022-12-31", "2023-01-01"]))
    assert metrics(site, "cfd_cost", period="2023-01-01/2023-01-02", **terms) == approx([48 * 30])


def test_a_local_month_has_no_stub_of_the_month_before(tmp_path):
    site = write_local_site(tmp_path, "2023-06-01", "2023-07-01", "Europe/Berlin")
    terms = {"timezone": "Europe/Berlin", "settlement": "month", "redefine": "month"}
    result = solved(site, period="2023-06", contract="baseload", **terms, **WHOLE)
    assert list(result.tables["bill"]["load_mwh"]) == approx([30 * 29])
    assert np.ptp(result.tables["hourly"]["contracted_mwh"]) == 0


def test_a_meter_in_utc_needs_the_zone_only_where_the_calendar_counts(tmp_path):
    site = write_local_site(tmp_path, "2023-01-01", "2023-01-03", "Europe/Helsinki", "utc")
    assert metrics(site, "cfd_cost", strike=80, **WHOLE) == approx([48 * 30])
    retail = {"firming": "retail", "retail_windows": [{"price": 1, "days": "weekend"}]}
    for terms in ({"indexation": 0.5}, retail):
        with pytest.raises(InputError, match=r"stamped in UTC.*model\.timezone"):
            solved(site, **terms, **WHOLE)
    terms = {"timezone": "Europe/Helsinki", "strike": 80, "indexation": 0.5}
    assert metrics(site, "cfd_cost", **terms, **WHOLE) == approx([48 * 30])
