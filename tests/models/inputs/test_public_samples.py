"""Prices and plant output in the layouts of samples in public code, with made-up values."""

import json

import numpy as np
import pytest

from tests.models.inputs.exports import Truth, comma, utc
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series

T = Truth(first="2023-01-13", days=3)
PAIRS = list(zip(T.starts, T.values, strict=True))
SBFSPOT = (
    "sep=;\nVersion CSV1|Tool SBFspot3.5.2 (Linux)|Delimiter semicolon|Decimalpoint comma\n\n"
    ";;;;Watt;Amp;Watt;Watt;%;Hz;Status\n"
    "dd/MM/yyyy HH:mm:ss;DeviceName;DeviceType;Serial;Pdc1;Idc1;PdcTot;PacTot;Efficiency;"
    "Frequency;Condition"
)
TEPCO = "単位[万kWh],,,,,\nDATE,TIME,東京エリア需要,供給力,,\n,,,原子力,火力,風力発電実績"
IESO = "\\\\Generator Output Capability Month Report,,,\n\\\\For January 2023,,,\n"
IESO += "Delivery Date,Generator,Fuel Type,Measurement," + ",".join(
    f"Hour {h + 1}" for h in range(24)
)
for date, day in T.days():
    for name, measure, values in (
        ("ADELAIDE", "Output", day),
        ("ADELAIDE", "Forecast", day + 1),
        ("AMARANTH", "Output", day + 2),
        ("AMARANTH", "Forecast", day + 3),
    ):
        IESO += f"\n{date},{name},WIND,{measure},{','.join(map(str, values))},"


def span(at, start, end):
    return {start: at.isoformat(), end: (at + T.step).isoformat()}


# Each has its role, its text, MW or money per MWh for a value of 1, and the options that it needs.
SAMPLES = {
    "sbfspot": (
        "generation",
        T.rows(
            SBFSPOT,
            lambda at, _, x: (
                f"{at:%d/%m/%Y %T};SN: 305123831;STP 10000TL-20;305123831;"
                f"{comma(x + 9)};1,5;{comma(x + 9)};{comma(x)};97,1;50,01;Ok"
            ),
        ),
        1e-6,
        {},
    ),
    "solar_log": (
        "generation",
        T.rows(
            "#Date;Time;INV;Pac;DaySum;Status;Error;Pdc1",
            lambda at, _, x: f"{at:%d/%m/%y;%I:%M:%S %p};1;{x};{at.hour * 90};7;0;{x + 9}",
            newest_first=True,
        ),
        1e-6,
        {"unit": "W"},
    ),
    "turbine_scada": (
        "generation",
        T.rows(
            "Date/Time,LV ActivePower (kW),Wind Speed (m/s),Theoretical_Power_Curve (KWh),"
            "Wind Direction (°)",
            lambda at, _, x: f"{at:%d %m %Y %R},{x},7.5,{x + 40},250",
        ),
        1e-3,
        {"columns": ["LV ActivePower"]},
    ),
    "tepco_area": (
        "generation",
        T.rows(TEPCO, lambda at, _, x: f'{at.year}/1/{at.day},{at.hour}:00,"2,555",0,2258,{x}'),
        10,
        {"columns": ["風力発電実績"]},
    ),
    "ieso_generators": ("generation", IESO, 1, {"columns": ["ADELAIDE Output"]}),
    "netztransparenz_output": (
        "generation",
        T.rows(
            "Datum;von;Zeitzone von;bis;Zeitzone bis;50Hertz (MW);Amprion (MW)",
            lambda at, end, x: f"{utc(at):%F;%R};UTC;{utc(end):%R};UTC;{comma(x + 5)};{comma(x)}",
        ),
        1,
        {"columns": ["Amprion"]},
    ),
    "elprisetjustnu": (
        "price",
        json.dumps(
            [
                {"SEK_per_kWh": x / 1000, "EUR_per_kWh": x / 11290, "EXR": 11.29}
                | span(at, "time_start", "time_end")
                for at, x in PAIRS
            ]
        ),
        1,
        {"columns": ["SEK_per_kWh"]},
    ),
    "octopus_agile": (
        "price",
        json.dumps(
            {
                "count": len(PAIRS),
                "results": [
                    {"value_exc_vat": x / 10, "value_inc_vat": x * 0.105, "payment_method": None}
                    | span(utc(at), "valid_from", "valid_to")
                    for at, x in PAIRS[::-1]
                ],
            }
        ),
        1,
        {"columns": ["value_exc_vat"], "unit": "p/kWh"},
    ),
    "dutch_dynamic_prices": (
        "price",
        T.rows("datum;prijs_excl_belastingen", lambda at, _, x: f'"{at:%F %T}";{comma(x / 1000)}'),
        1,
        {"unit": "EUR/kWh"},
    ),
    "esios_pvpc": (
        "price",
        T.rows(
            "datetime,price_eur_mwh,indicator_id,indicator_name",
            lambda at, _, x: f"{at},{x},1001,PVPC 2.0TD",
        ),
        1,
        {},
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_series_is_read(write, name):
    role, text, factor, said = SAMPLES[name]
    found = read_series(write(text), SeriesOptions(timezone=T.zone), role=role, **said).frame
    assert found.index.equals(T.starts.tz_localize(None))
    np.testing.assert_allclose(found.iloc[:, 0], factor * T.values)


@pytest.mark.parametrize(
    ("name", "setting"), [("dutch_dynamic_prices", "unit"), ("netztransparenz_output", "column")]
)
def test_a_role_leaves_nothing_open(write, name, setting):
    role, text, *_ = SAMPLES[name]
    with pytest.raises(InputError, match=f"Set model.{setting}="):
        read_series(write(text), SeriesOptions(), role=role)


@pytest.mark.parametrize(
    "head", ["", "Site,Date," + ",".join(f"{h:02}{m}" for h in range(24) for m in ("00", "30"))]
)
def test_half_hours_across_need_no_colons_and_no_names(write, head):
    truth = Truth(first="2023-01-13", days=3, step="30min")
    rows = [f"A,{date:%d/%m/%Y},{','.join(map(str, day))}" for date, day in truth.days()]
    found = read_series(write("\n".join([head, *rows])), SeriesOptions(), role="load", unit="MW")
    assert found.frame.index.equals(truth.starts.tz_localize(None))
    np.testing.assert_allclose(found.frame.iloc[:, 0], truth.values)


@pytest.mark.parametrize(
    ("header", "page", "factor"),
    [
        ("実績(万kW)", "cp932", 10),
        ("wind 万kW", "gbk", 10),
        ("wind (만kW)", "cp949", 10),
        ("wind (кВт)", "cp1251", 1e-3),
    ],
)
def test_a_garbled_unit_is_refused_and_never_a_wrong_number(write, header, page, factor):
    path = write(T.rows(f"time,{header}", lambda at, _, x: f"{at:%F %R},{x}").encode(page))
    with pytest.raises(InputError, match=r"set model\.encoding"):
        read_series(path, SeriesOptions(), role="generation")
    found = read_series(path, SeriesOptions(encoding=page), role="generation").frame
    np.testing.assert_allclose(found.iloc[:, 0], factor * T.values)


def test_a_garbled_name_is_a_missing_column(write):
    path = write(T.rows("time,Ветер", lambda at, _, x: f"{at:%F %R},{x}").encode("cp1251"))
    with pytest.raises(InputError, match=r"no column Ветер.*set model\.encoding"):
        read_series(path, SeriesOptions(), columns=["Ветер"])
