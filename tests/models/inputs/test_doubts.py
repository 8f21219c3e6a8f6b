"""What only the user can know stops the run, and one setting then gives the right value."""

import numpy as np
import pandas as pd
import pytest

import wattsweep
from tests.models.inputs.exports import Truth, catalogue, own_data, sun
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.local_clock import LocalClock

DAYS = Truth(first="2023-01-13", days=2)
X, HOURS = DAYS.values, DAYS.starts.tz_localize(None)
RISING = np.arange(48) + 90.0


def table(stamps=HOURS, head="", **columns):
    return head + pd.DataFrame(columns, stamps).to_csv(index_label="time")


def one(header, values=X, **more):
    return table(**{header: values}, **more)


def spiked(value):
    return np.where(np.arange(48) == 3, value, X)


@pytest.fixture
def read(write, tmp_path):
    def read(key, text, **given):
        files = {"load": write(one("kW"), "load.csv"), key: write(text)}
        if key == "profiles":
            data = own_data(tmp_path, "name,capital_cost\nsolar,1\n", **files, **given)
            return catalogue(data).generators.hourly("p_max_pu").ravel()
        data = own_data(tmp_path, **files, **given)
        return (1000 * data.load_mw() if key == "load" else data.market_series(key)).ravel()

    return read


MULTIPLIED, EARLY = one("kWh", head="Multiplier,40\n"), HOURS - pd.Timedelta("9h")
DOUBTS = {
    "no unit": ("load", one("Consumption"), {"load_unit": "kWh"}, X),
    "two meters": ("load", table(**{"A (kW)": X, "B (kW)": 1}), {"load_column": "A+B"}, X + 1),
    "a plainer name": (
        "load",
        table(**{"Office load (kW)": X, "Bakery (kW)": 2 * X}),
        {"load_column": "Bakery"},
        2 * X,
    ),
    "only exports": ("load", one("Export (kWh)"), {"load_column": "Export"}, X),
    "multiplier": ("load", MULTIPLIED, {"load_layout": {"multiplier": 40}}, 40 * X),
    "no readings": ("load", one("kWh", RISING), {"load_layout": {"readings": False}}, RISING),
    "readings": ("load", one("kWh", RISING), {"load_layout": {"readings": True}}, [1] * 47),
    "starts or ends": ("load", table(HOURS[5:9], kW=X[:4]), {"load_stamps": "end"}, X[:4]),
    "small prices": ("price", one("price", X / 1000), {"price_unit": "EUR/kWh"}, X),
    "no data": ("price", one("price", spiked(-9999)), {"fill_gaps": "1h"}, spiked(X[2:5:2].mean())),
    "a true -999": (
        "price",
        one("price", spiked(-999)),
        {"price_layout": {"no_data": "none"}},
        spiked(-999),
    ),
    "beside UTC": (
        "price",
        table(DAYS.starts.tz_convert("UTC"), price=X),
        {"timezone": "Europe/Berlin"},
        X,
    ),
    "unknown zone": ("price", one("price", head="Timezone,Hora legal\n"), {"timezone": "CET"}, X),
    "marginal": ("grid_emissions", one("MOER (g/kWh)"), {"grid_emissions_column": "MOER"}, X / 1e3),
    "size": (
        "profiles",
        one("solar (MW)", sun(HOURS)),
        {"profiles_capacity_mw": 2},
        sun(HOURS) / 2,
    ),
    "sun at night": (
        "profiles",
        table(EARLY, solar=sun(HOURS)).replace("time", "start"),
        {"profiles_timezone": "UTC", "timezone": "Asia/Tokyo"},
        sun(HOURS),
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_names_the_setting_that_settles_it(read, name):
    key, text, settings, right = DOUBTS[name]
    if name == "sun at night":
        text += table(EARLY[-9:] + pd.Timedelta("9h"), solar=0).partition("\n")[2]
    with pytest.raises(InputError, match=f"model.{next(iter(settings))}"):
        read(key, text)
    np.testing.assert_allclose(read(key, text, **settings), right, atol=1e-6)


def test_a_price_among_others_of_its_size_is_no_marker(read):
    prices = np.where(np.arange(48) == 9, -1000, spiked(-999))
    np.testing.assert_allclose(read("price", one("price", prices)), prices)


@pytest.mark.parametrize(
    "names", [("E1", "E2"), ("Import T1", "Import T2"), ("L1", "L2"), ("Peak", "Off-peak")]
)
def test_registers_and_phases_are_one_load(read, names):
    text = table(**{f"{name} (kWh)": X * (i + 1) for i, name in enumerate(names)})
    np.testing.assert_allclose(read("load", text), 3 * X)


def test_a_summer_with_no_zone_is_not_put_on_standard_time(write, tmp_path):
    longer = Truth(first="2023-03-24", days=8)
    files = {
        "load": write(table(longer.starts[-48:].tz_localize(None), kW=X), "load.csv"),
        "price": write(table(longer.starts, price=longer.values)),
    }
    with pytest.raises(InputError, match="has summer time"):
        own_data(tmp_path, **files)
    prices = own_data(tmp_path, **files, timezone=longer.zone).market_series("price")
    np.testing.assert_allclose(prices.ravel(), longer.values[-48:])


def test_inspect_adds_columns(write):
    found = wattsweep.inspect(write(table(a=1, b=2)), column="a+b", unit="kWh")
    assert (found.problems, found.monthly.item()) == ((), pytest.approx(0.144))


def test_the_local_clock_follows_a_zone_or_the_offsets_of_the_load():
    local = Truth().starts
    standard = local.tz_convert("+01:00").tz_localize(None)
    change = int(pd.Timestamp("2023-10-29 01:00Z").timestamp())
    written = LocalClock(3600, None, ((0, 7200), (change, 3600)))
    for clock in (LocalClock(3600, "Europe/Berlin"), written):
        assert clock.local(standard).tolist() == local.tz_localize(None).tolist()
        assert clock.standard(pd.Timestamp("2023-10-28")) == pd.Timestamp("2023-10-27 23:00")
