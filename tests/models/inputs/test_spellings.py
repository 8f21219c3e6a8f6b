"""The many ways in which a header or a stamp says the same thing, and what only looks alike."""

import numpy as np
import pandas as pd
import pytest

import wattsweep
from tests.models.inputs.exports import Truth, catalogue, own_data, sun
from wattsweep.models.errors import InputError

WINTER, SUMMER = Truth(first="2023-01-13", days=2), Truth(first="2023-07-13", days=2)
HALVES = Truth(first="2023-01-13", days=2, step="30min")
POUND = 0.45359237e-3


def table(header, cells="{x}", truth=WINTER, times=1):
    return truth.rows(
        f"time,{header}", lambda at, _, x: f"{at:%F %R},{cells.format(x=x * times, other=x / 4)}"
    )


@pytest.fixture
def read(write, tmp_path):
    def read(key, text, truth=WINTER, **given):
        files = {"load": write(truth.plain_load(), "load.csv"), key: write(text)}
        data = own_data(tmp_path, **files, **given)
        return (data.load_mw() if key == "load" else data.market_series(key)).ravel()

    return read


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-9)


UNITS = {
    ("load", 1e-3): [
        *("usageKwh", "ActivePowerKW", "kWhImport", "KWHDEL", "Consumption kWhr", "E1 kWh"),
        "Import K Wh",
        *("Building 12 kWh", "Meter 2 kW", "Verbrauch in kWh/15min", "energy(kWh/hh)"),
        *("Usage(Real energy in kilowatt-hours)", "Потребление кВт·ч", "用电量(度)"),
    ],
    ("load", 1e-6): ["Power W", "power_w", "energyWh"],
    ("load", 10): ["需要(万kW)"],
    ("load", 1): ["電力量(千kWh)", "Load (x1000 kWh)", "Roof 500 kW", "GJ", "Zone (J)"],
    ("load", 1 / 3600): ["Electricity [MJ](Hourly)"],
    ("price", 10): ["price_ct_kwh", "Price (Eurocent/kWh)", "Precio (cts/kWh)", "Rate (paise/kWh)"],
    ("price", 1): ["DollarsPerMegawattHour"],
    ("grid_emissions", 1e-3): [
        *("Intensité (gCO2éq/kWh)", "CO2 (g-CO2/kWh)", "GHG (g GHG/kWh)", "CO2 (g(CO2)/kWh)"),
        *("CO2 (kg CO₂-eq MWh⁻¹)", "Grams CO2 per Kilowatt-hour", "co2KgPerMwh"),
    ],
    ("grid_emissions", POUND): ["CO2 (lbs CO₂/MWh)", "CO2 (pounds per megawatt-hour)"],
}


@pytest.mark.parametrize(
    ("key", "factor", "header"), [(*unit, each) for unit, many in UNITS.items() for each in many]
)
def test_units(read, key, factor, header):
    unit = {"load_unit": "MW"} if header in ("Roof 500 kW", "GJ", "Zone (J)") else {}
    same(read(key, table(header), **unit), factor * WINTER.values)


def test_a_price_per_kwh_of_no_named_money(read, notes):
    same(read("price", table("Price per kWh", times=0.001)), WINTER.values)
    with pytest.raises(InputError, match=r"cents or in whole money\. Set model\.price_unit"):
        read("price", table("Price per kWh"))
    same(read("price", table("Price per kWh"), price_unit="p/kWh"), 10 * WINTER.values)


@pytest.mark.parametrize("header", ["Load (kVA)", "Load (MMBtu)"])
def test_a_load_in_a_foreign_unit_is_not_taken_for_mw(read, header):
    with pytest.raises(InputError, match=r"model\.load_unit"):
        read("load", table(header))
    same(read("load", table(header), load_unit="kW"), WINTER.values / 1000)


@pytest.mark.parametrize(
    ("key", "header", "factor"),
    [
        ("load", "Gas consumption (kWh),Electricity (kWh)", 1e-3),
        ("load", "Forecast load (kW),Actual (kW)", 1e-3),
        ("load", "Eigenverbrauch (kWh),Netz (kWh)", 1e-3),
        ("load", "Max demand (kW),Energy (kWh)", 1e-3),
        ("load", "Export usage (kWh),Usage (kWh)", 1e-3),
        ("load", "1-1:2.29.0 (kWh),1-1:1.29.0 (kWh)", 1e-3),
        ("load", "Blindverbrauch (MW),Wirkenergie (MW)", 1),
        ("load", "Consumo reactiva (MW),Activa (MW)", 1),
        ("price", "Gas price (EUR/MWh),Power (EUR/MWh)", 1),
        ("price", "CO2 price (EUR/t),DE-LU (EUR/MWh)", 1),
        ("price", "Spot volume,Price EUR", 1),
        ("grid_emissions", "CO2 emissions (t),Factor (kg/MWh)", 1e-3),
    ],
)
def test_a_neighbour_with_the_same_words_is_not_taken(read, key, header, factor):
    same(read(key, table(header, "{other},{x}")), factor * WINTER.values)


def test_a_load_of_whole_numbers_may_be_called_site(write):
    text = WINTER.rows("time,site,store", lambda at, _, x: f"{at:%F %R},{at.hour + 1},{x}")
    assert wattsweep.inspect(write(text), column="site").columns.role["site"] == "load"


def test_registers_that_show_zero_in_turn_are_added_but_two_sites_are_not(read):
    def text(header):
        return WINTER.rows(
            header, lambda a, _, x: f"{a:%F %R},{x * (a.hour > 6)},{x * (a.hour <= 6)}"
        )

    same(read("load", text("time,Bezug HT (kWh),Bezug NT (kWh)")), WINTER.values / 1000)
    same(read("load", text("time,1.8.1 (kWh),1.8.2 (kWh)")), WINTER.values / 1000)
    with pytest.raises(InputError, match="load_column"):
        read("load", text("time,Office (kWh),Bakery (kWh)"))


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("UTCTime", "UTC"),
        ("DatetimeUtc", "UTC"),
        ("Time (Z)", "UTC"),
        ("# Times are in Coordinated Universal Time\ntime", "UTC"),
        ("Time (JST)", "Asia/Tokyo"),
        ("Start (BST)", "Europe/London"),
        ("Time zone,EET\nStart", "Europe/Athens"),
        ("Time (CET)", "Europe/Berlin"),
    ],
)
def test_a_named_clock_beside_a_site_in_berlin(read, header, zone):
    text = SUMMER.rows(f"{header},price", lambda at, _, x: f"{at.tz_convert(zone):%F %R},{x}")
    same(read("price", text, SUMMER, timezone="Europe/Berlin"), SUMMER.values)


def test_unix_time_is_utc(read, notes):
    text = SUMMER.rows("timestamp,price", lambda at, _, x: f"{at.timestamp():.0f},{x}")
    same(read("price", text, SUMMER, timezone="Europe/Berlin"), SUMMER.values)


def test_the_letters_of_a_zone_may_mean_another(read):
    truth = Truth("Asia/Shanghai", days=2)
    text = truth.rows("Time (CST),price", lambda at, _, x: f"{at:%F %R},{x}")
    same(read("price", text, truth, timezone=truth.zone), truth.values)


@pytest.mark.parametrize(
    ("header", "cell"), [("Zone", lambda _: "WEST"), ("Time zone", lambda at: 1 + (at.hour > 7))]
)
def test_a_markets_or_a_tariffs_zone_is_no_clock(read, header, cell):
    truth = Truth("America/New_York", "2023-01-13")
    text = truth.rows(f"time,{header},price", lambda at, _, x: f"{at:%F %R},{cell(at)},{x}")
    same(read("price", text, truth, timezone=truth.zone), truth.values)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda at: f"Mo {at:%d.%m.%Y %R} Uhr",
        lambda at: f"{at.year}年{at.month}月{at.day}日 {at.hour}時{at:%M}分",
        lambda at: f"{at:%a %b %d %Y %T} GMT+0100 (Central European Standard Time)",
        lambda at: f"{at:%a %b %d %T %Y}",
        lambda at: f"{at:%R %d/%m/%Y}",
        lambda at: f"{at:%F - %R}",
        lambda at: f"{at:%d %b %Y at %R}",
        lambda at: f'="{at:%F %R}"',
        lambda at: f"{at:%d.%m.%Y %R}-{at + HALVES.step:%d.%m.%Y %R}",
        lambda at: f"{at + pd.Timedelta(seconds=at.hour % 3 - 1):%F %T}",
    ],
)
def test_stamps(write, tmp_path, stamp):
    text = HALVES.rows("time,kWh", lambda at, _, x: f"{stamp(at)},{x}")
    data = own_data(tmp_path, load=write(text))
    same(1000 * data.load_mw().ravel(), HALVES.hourly("sum"))
    assert data.clock.stamps[0] == pd.Timestamp("2023-01-13")


def test_a_day_of_the_year(write):
    text = SUMMER.rows("Year,DOY,Hour,kW", lambda a, _, x: f"2023,{a.day_of_year},{a.hour},{x}")
    series = wattsweep.inspect(write(text)).series
    assert (series.index[0], len(series)) == (pd.Timestamp("2023-07-13"), 48)


def test_serial_dates_under_a_long_head(read):
    head = "Project,t\nMid case,2030\nSee the manual\nTime,Cost\nDatetime,kg/MWh\ntimestamp,co2e"
    first = pd.Timestamp("1899-12-30", tz="+01:00")
    text = WINTER.rows(head, lambda at, _, x: f"{(at - first) / pd.Timedelta('1D'):.6f},{x}")
    same(read("grid_emissions", text), WINTER.values / 1000)


@pytest.mark.parametrize("marks_ends", [False, True])
def test_energy_in_every_second_row_is_that_of_both(read, marks_ends):
    def row(start, end, kwh):
        filled = start.minute == 30 * marks_ends
        return f"{end if marks_ends else start:%F %R},{kwh if filled else ''},21"

    text = HALVES.rows("time,Usage (kWh),Temperature", row)
    same(1000 * read("load", text), HALVES.values[int(marks_ends) :: 2])


def test_solar_output_is_not_taken_for_wind(write, tmp_path):
    hours = pd.date_range("2023-01-13", periods=48, freq="h")
    profiles = write(pd.Series(sun(hours), hours, name="PV output").to_csv())
    assert catalogue(own_data(tmp_path, "name,capital_cost\nroof,1\n", profiles=profiles))
    with pytest.raises(InputError, match="has no column wind"):
        catalogue(own_data(tmp_path, "name,capital_cost\nwind,1\n", profiles=profiles))


def test_sheets_that_carry_on_are_joined_and_others_are_series(workbook, notes):
    def sheet(day, kw):
        return [["time", "kW"], *([f"2023-01-{day} {hour}:00", kw + hour] for hour in range(24))]

    days = [["day", "kW"], ["2023-01-13", 21.5], ["2023-01-14", 61.5]]
    found = wattsweep.inspect(workbook(days=days, a=sheet(14, 50), b=sheet(13, 10)))
    same(1000 * found.series, np.r_[10:34, 50:74])
    meters = workbook(north=sheet(13, 10), south=sheet(13, 50))
    assert "columns north; south" in wattsweep.inspect(meters).problems[0]
    same(1000 * wattsweep.inspect(meters, column="south").series, np.r_[50:74])


def test_only_nights_are_taken_as_no_output(write):
    hours = pd.date_range("2023-01-13", periods=96, freq="h")
    lit = pd.Series(sun(hours), hours, name="PV (kW)").loc[lambda kw: kw > 0]
    found = wattsweep.inspect(write(lit.drop(hours[36]).to_csv()), "generation", stamps="start")
    same(1000 * found.series, np.where(hours == hours[36], np.nan, sun(hours)))


def test_channels_under_one_header_go_by_the_row_above(read):
    text = ",Einspeisung,Bezug\n,kWh,kWh\n" + table("Wert,Wert", "{other},{x}")
    same(read("load", text), WINTER.values / 1000)


def test_an_inverters_running_yield(write):
    hours = pd.date_range("2023-01-13", periods=73, freq="h")
    total = pd.Series(31_000 + np.r_[0, sun(hours[:-1]).cumsum()], hours, name="Yield (kWh)")
    same(1000 * wattsweep.inspect(write(total.to_csv()), "generation").series, sun(hours[:-1]))


def test_the_time_of_a_revision_is_no_stamp(read):
    text = WINTER.rows(
        "Revised,Date,Time,kWh", lambda at, _, x: f"2023-02-{at.day} 07:41:09,{at:%F,%R},{x}"
    )
    same(read("load", text), WINTER.values / 1000)


def test_numbers_with_no_header_matter_only_at_the_end_of_a_row(read):
    same(read("load", table(",kWh", "{other},{x}")), WINTER.values / 1000)
    with pytest.raises(InputError, match="decimal comma"):
        read("load", table("kWh,", "{x:.0f},25"))
