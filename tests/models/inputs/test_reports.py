"""Tables as reports print them, and the stamps, names and units that exporters bend."""

import numpy as np
import pytest

import wattsweep
from tests.models.inputs.exports import Truth
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.spellings.dates import is_date
from wattsweep.models.inputs.spellings.unit_names import find_unit

WINTER = Truth(first="2023-01-13", days=2)
AUTUMN, SPRING = Truth(first="2023-10-28", days=2), Truth(first="2023-03-25", days=2)


def rows(header, form, truth=WINTER):
    """`a` and `b` are an interval's start and end, and `z` its last minute."""
    return truth.rows(
        header,
        lambda a, b, x: form.format(
            a=a, b=b, z=b - truth.step / 60, x=x, half=x / 2, k=x / 1000, n=a.hour + 1
        ),
    )


def by_day(head, form, foot=""):
    return [
        "\n".join([head.format(d=day), *(form.format(a=a, x=x) for a, x in values.items()), foot])
        for day, values in WINTER.days()
    ]


def check(path, truth=WINTER, per=1000, **options):
    found = wattsweep.inspect(path, timezone=truth.zone, **options)
    assert found.problems == ()
    assert found.series.index[0].timestamp() - 3600 == truth.starts[0].timestamp()
    np.testing.assert_allclose(per * found.series, truth.values)


AT, VALUES = "{a:%Y-%m-%d %H:%M}", ",".join(map(str, WINTER.values))
METERS = {
    "00:00 closes its day": rows("Date,Time,kWh", "{a:%Y-%m-%d},{b:%H:%M},{x}"),
    "ends at :59": rows("Period End,kWh", "{z:%Y-%m-%d %H:%M},{x}"),
    "span with no minutes": rows("Date,Time,kWh", "{a:%Y-%m-%d},{a:%I %p} - {b:%I %p},{x}"),
    "hours by prefix": rows("Date,Product,kWh", "{a:%Y-%m-%d},PH {n},{x}"),
    "dates as headings": "Time,kWh\n" + "".join(by_day("{d}", "{a:%H:%M},{x}")),
    "daily totals": "Time,kWh" + "".join(by_day("", AT + ",{x}", "Total,9")),
    "stamps across": f"unit,{','.join(map(str, WINTER.starts))}\nkWh,{VALUES}\n",
    "spaces": rows("Date  Time  Usage (kWh)", AT + "   {x}"),
    "one cell a row": rows('"Time,""kWh"""', '"' + AT + ',""{x}"""'),
    "kept as text": rows("Time,kWh", AT + ',="{x}"'),
    "three rows of names": rows("Time,Site,Site\n,Solar,Load\n,kW,kW", AT + ",1,{x}"),
    "changing prefix": rows("Time,Power", AT + ",{k} MW").replace("0.195 MW", "195 kW"),
    "phases": rows("Time,L1 (kW),L2 (kW),Total (kW)", AT + ",{half},{half},{x}"),
    "peak beside": rows("Time,Peak Demand (kW),Energy (kWh)", AT + ",300,{x}"),
    "contract beside": rows("Time,Contract Demand (kW),Power (kW)", AT + ",300,{x}"),
    "plan beside": rows("Time,Baseline load (kW),Actual (kW)", AT + ",{half},{x}"),
    "carbon beside": rows("Time,Usage CO2 (kg),Energy (kWh)", AT + ",{half},{x}"),
    "sales beside": rows("Time,To grid (kWh),From grid (kWh)", AT + ",{half},{x}"),
    "codes": rows("Time,OBIS,kWh", f"{AT},1-1:2.29.0,1\n{AT},1-1:1.29.0,{{x}}"),
    "bare total": rows("Time,kWh", AT + ",{x}") + ",9999.5\n",
    "dated summary": rows("Date,Hour,kWh", "{a:%Y-%m-%d},{n},{x}") + "2023-01-13,Max (kW),9\n",
    "dashes for units": rows("Time,Usage,Unit,Spare,Unit", AT + ",{x},kWh,-,-"),
    "unit above": "単位[万kW平均],,\n" + rows("DATE,TIME,需要", "{a:%Y/%m/%d,%H:%M},{x}e-4"),
    "unit below": rows("Zeit,Wert\nEinheit,MW", AT + ",{k}"),
    "Nordic hours": rows("Tid;kWh", "{a:%d.%m.%Y} Kl. {a:%H}-{b:%H};{x}"),
    "letters and offset": rows("Time,kWh", "{a:%Y-%m-%d %H:%M:%S %Z%z},{x}"),
    "tariffs": rows("Time,Low tariff (kWh),Normal tariff (kWh)", AT + ",{half},{half}"),
    "phases alone": rows("Time,Phase A (kW),Phase B (kW)", AT + ",{half},{half}"),
    "idle table first": rows("Time,kWh", AT + ",0") + "\n" + rows("Time,kWh", AT + ",{x}"),
    "equal phases below": rows("Time,Phase,kW", f"{AT},L1,{{half}}\n{AT},L2,{{half}}"),
    "bare totals": rows("Meter,Time,kWh", "M1," + AT + ",{x}") + "M1,,9999.5\n,,208\n",
    "unit in a sentence": "All values in Wh\n" + rows("Time,Usage", AT + ",{x}e3"),
    "reactive first": "Date,"
    + ",".join(f"{unit}_{i}" for unit in ("kVArh", "kWh") for i in range(1, 25))
    + "".join(f"\n{day}{',1' * 24},{','.join(map(str, each))}" for day, each in WINTER.days()),
}


@pytest.mark.parametrize("layout", METERS)
def test_a_meters_report(write, layout):
    check(write(METERS[layout]))


@pytest.mark.parametrize(
    ("truth", "night"), [(AUTUMN, ["1", "2", "2A", "3"]), (SPRING, ["1", "3"])], ids=["25", "23"]
)
def test_hours_that_are_named_by_the_clock_after_the_change(write, truth, night):
    hours = iter([*range(1, 25), *night, *range(4, 25)])
    check(write(truth.rows("Day;Hour;kWh", lambda a, _, x: f"{a:%Y%m%d};{next(hours)};{x}")), truth)


def test_a_letter_on_the_repeated_hour(write):
    text = rows("Time,kWh", AT + ",{x}", AUTUMN)
    check(write(text.replace("29 02:", "29 02A:", 1).replace("29 02:", "29 02B:")), AUTUMN)


@pytest.mark.parametrize(
    "text",
    [
        rows("Time,price_eur_mwh,price_eur_kwh", AT + ",{x},{k}"),
        rows("Time,Price,Currency,Unit", AT + ",{k},EUR,kWh"),
        WINTER.rows("Prices (UTC)\nTime,Price", lambda a, _, x: f"{a.tz_convert(None)},{x}"),
    ],
    ids=["two units", "unit in parts", "zone in the title"],
)
def test_prices(write, text):
    check(write(text), per=1, role="price")


def test_daily_files_with_their_own_date_and_unit(write, tmp_path):
    write(by_day("Date:,{d}\nTime,Usage (kWh)", "{a:%H:%M},{x}")[0], "first.csv")
    write(by_day("Time,Usage (Wh)", "{a:%H:%M},{x}e3")[1], "usage_2023-01-14.csv")
    check(tmp_path)


def test_files_with_their_own_zone_and_name_for_the_price(write, tmp_path):
    write(by_day("Time,Price (EUR/MWh)", AT + ",{x}")[0], "a.csv")
    later = (f"{a.tz_convert(None)},{x}" for a, x in list(WINTER.days())[1][1].items())
    write("\n".join(["Time zone: UTC", "Time,Spot (EUR/MWh)", *later]), "b.csv")
    check(tmp_path, per=1)


def test_pasted_tables_may_each_have_their_unit(write):
    first = by_day("UOM,kWh\n\nTime,Usage", AT + ",{x}")[0]
    check(write(first + "\n" + by_day("UOM,Wh\n\nTime,Usage", AT + ",{x}e3")[1]))


def test_a_count_since_midnight(write):
    count = iter(2 * [*np.clip(np.arange(24) - 8, 0, 8)])
    text = WINTER.rows("Time,Daily Yield (kWh)", lambda a, *_: f"{a},{next(count)}")
    found = wattsweep.inspect(write(text), "generation")
    np.testing.assert_allclose(1000 * found.series, 2 * ([0] * 8 + [1] * 8 + [0] * 8))


@pytest.mark.parametrize(
    ("header", "kind", "factor"),
    [
        ("Usage (kW-hr)", "energy", 1e-3),
        ("Usage (kW.h)", "energy", 1e-3),
        ("Consumption/kWh", "energy", 1e-3),
        ("active_power_W", "power", 1e-6),
        ("Verbrauch in Wattstunden", "energy", 1e-6),
        ("Cent pro Kilowattstunde", "level", 10),
        ("g éq. CO2/kWh", "level", 1e-3),
        ("carbon_gkwh", "level", 1e-3),
        ("CO2 (kg/GJ)", "level", 3.6e-3),
    ],
)
def test_units(header, kind, factor):
    unit = find_unit(header)
    assert (unit.kind, unit.factor) == (kind, pytest.approx(factor))


def test_dates_of_other_countries_but_no_labelled_ones():
    dates = ["pe 13.1.2023 klo 6.00", "112/01/13", "13/01/2566", "13 de enero de 2023"]
    assert all(map(is_date, [*dates, "2023/01/13(金)", "2023-01-13 오후 6:00", "13.01.2023."]))
    assert not any(map(is_date, ["Stand 13.01.2023", "To 2023-01-13"]))


@pytest.mark.parametrize(("at", "skipped"), [("a", "02:00"), ("b", "03:00")])
def test_zeros_in_the_hour_that_the_clocks_skip(write, at, skipped):
    def row(start, end, kwh):
        stamp = start if at == "a" else start.tz_localize(None) + SPRING.step
        is_before = (start.day, start.hour) == (26, 1)
        return f"{stamp:%F %R},{kwh}" + f"\n2023-03-26 {skipped},0" * is_before

    check(write(SPRING.rows("Time,kWh", row)), SPRING)


def test_an_empty_cell_that_is_called_no_consumption(write):
    text = rows("Time,kWh,Status", AT + ",{x},Read")
    path = write(text.replace(f"{WINTER.values[0]},Read", ",No consumption", 1))
    np.testing.assert_allclose(1000 * wattsweep.inspect(path).series, [0, *WINTER.values[1:]])


def test_files_in_two_currencies_are_not_joined(write, tmp_path):
    for day, money in enumerate(("EUR", "SEK")):
        write(by_day(f"Time,Price ({money}/MWh)", AT + ",{x}")[day], f"{money}.csv")
    with pytest.raises(InputError, match="in different units"):
        wattsweep.inspect(tmp_path)
