"""Downloads that are no plain table: JSON, HTML, market XML and uneven logs."""

import json

import numpy as np
import pandas as pd
import pytest

import wattsweep
from wattsweep.models.errors import InputError

HOURS = pd.date_range("2023-01-13", periods=48, freq="h", tz="UTC")
KWH = [100.0 + i * 7 % 30 for i in range(48)]
ISO, UNIX = [at.isoformat() for at in HOURS], [int(at.timestamp()) for at in HOURS]
PAIRS = [[at, x] for at, x in zip(ISO, KWH, strict=True)]
RECORDS = [{"time": at, "value": x} for at, x in PAIRS]
DOCUMENTS = {
    "records": {"meta": {"units": "kWh"}, "data": RECORDS},
    "nested": [{"from": at, "energy": {"value": x, "unit": "kWh"}} for at, x in PAIRS],
    "unit beside": [{"t": at, "cost": 3.5, "usage": x, "usageUnit": "kWh"} for at, x in PAIRS],
    "arrays": {"hourly_units": {"load": "kW"}, "hourly": {"unix_seconds": UNIX, "load": KWH}},
    "rows": {"data": PAIRS, "columns": ["time", "kWh"]},
    "by stamp": {"load_kw": dict(PAIRS), "temperature": dict.fromkeys(ISO, 3.5)},
    "days": [
        {"date": f"2023-01-{13 + day}", "total_kwh": 9, "kwh": KWH[24 * day :][:24]}
        for day in (0, 1)
    ],
    "one region": {"data": [{"unit": "kWh", "results": [{"name": "north", "data": PAIRS}]}]},
    "two meters": {
        "export": {"unit": "Wh", "values": [each | {"value": 5} for each in RECORDS]},
        "import": {"unit": "kWh", "values": RECORDS},
    },
}


def kw(path, **options):
    found = wattsweep.inspect(path, **options)
    assert (found.problems, found.series.index[0]) == ((), pd.Timestamp("2023-01-13"))
    return 1000 * found.series.to_numpy()


@pytest.mark.parametrize("shape", DOCUMENTS)
def test_json(write, shape):
    np.testing.assert_allclose(kw(write(json.dumps(DOCUMENTS[shape]))), KWH)


def test_a_folder_reads_json_only_where_it_has_no_tables(write, tmp_path):
    write("\n".join(json.dumps({"time": at, "kWh": 2 * x}) for at, x in PAIRS), "a.json")
    np.testing.assert_allclose(kw(tmp_path) / 2, KWH)
    write("time,kWh\n" + "\n".join(f"{at},{x}" for at, x in PAIRS))
    np.testing.assert_allclose(kw(tmp_path), KWH)


@pytest.mark.parametrize(
    ("text", "message"), [('{"error": "no token"}', "no list of values"), ('{"a": [1,', "damaged")]
)
def test_json_with_no_series(write, text, message):
    with pytest.raises(InputError, match=message):
        wattsweep.inspect(write(text))


def test_a_web_page_with_a_date_that_spans_its_rows(write):
    rows = (
        f"<tr>{f'<td rowspan=24>{at:%Y-%m-%d}' * (at.hour == 0)}<td>{at:%H:%M}<td>{x}</td></tr>"
        for at, x in zip(HOURS, KWH, strict=True)
    )
    head = "<thead><tr><th colspan=3>Report</tr><tr><th>Date<th>Time<th>Usage<br>(kWh)</tr></thead>"
    page = f"<table>{head}<tbody>{''.join(rows)}</tbody></table>"
    np.testing.assert_allclose(kw(write(page, "usage.xls")), KWH)


@pytest.mark.parametrize(("curve", "second"), [("A03", 50), ("A01", np.nan)])
def test_a_market_document_that_leaves_out_a_point(write, curve, second):
    points = "".join(
        f"<Point><position>{at}</position><price.amount>{x}</price.amount></Point>"
        for at, x in ((1, 50), (3, -2.5))
    )
    text = (
        '<Publication_MarketDocument xmlns="urn:x"><TimeSeries><currency_Unit.name>EUR'
        "</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<curveType>{curve}</curveType><Period><timeInterval><start>2023-01-12T23:00Z</start>"
        "<end>2023-01-13T02:00Z</end></timeInterval><resolution>PT60M</resolution>"
        f"{points}</Period></TimeSeries></Publication_MarketDocument>"
    )
    found = wattsweep.inspect(write(text), timezone="Europe/Berlin")
    assert (found.role, found.series.index[0]) == ("price", pd.Timestamp("2023-01-13"))
    np.testing.assert_array_equal(found.series, [50, second, -2.5])


def log(header, value, skipped=()):
    """Six hours, with rows at 0, 70, 200, 420 and 600 seconds into each quarter."""
    seconds = [900 * i + s for i in range(24) if i not in skipped for s in (0, 70, 200, 420, 600)]
    rows = (f"{HOURS[0] + pd.Timedelta(seconds=s)},{value(s)}" for s in (*seconds, 21600))
    return "\n".join([f"time,{header}", *rows])


def test_a_sample_holds_until_the_next(write):
    path = write(log("power (kW)", lambda s: 90 if s % 900 < 600 else 30))
    np.testing.assert_allclose(kw(path), [70] * 24)


def test_uneven_readings_with_a_long_silence(write):
    path = write(log("state", lambda s: 500 + s / 100, skipped=range(8, 13)))
    np.testing.assert_allclose(kw(path, unit="kWh"), [36] * 7 + [np.nan] * 6 + [36] * 11)


def test_sensors_that_share_a_log_are_not_mixed(write):
    text = log("sensor,kW", lambda s: "solar,1")
    text += "\n" + log("", lambda s: "usage,8").partition("\n")[2].replace(":10+", ":11+")
    np.testing.assert_allclose(kw(write(text)), [8] * 24)


def test_energy_per_uneven_row_is_refused(write):
    found = wattsweep.inspect(write(log("usage (kWh)", lambda s: s % 7)))
    assert "need a unit of power" in found.problems[0]


def market_document(*series):
    def one(contract, minutes, price):
        return (
            f"<TimeSeries><contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
            "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH"
            "</price_Measure_Unit.name><curveType>A03</curveType><Period><start>2023-01-13T00:00Z"
            f"</start><end>2023-01-14T00:00Z</end><resolution>PT{minutes}M</resolution><Point>"
            f"<position>1</position><price.amount>{price}</price.amount></Point></Period></TimeSeries>"
        )

    return f"<A_MarketDocument>{''.join(one(*each) for each in series)}</A_MarketDocument>"


def test_the_series_of_a_market_document_are_kept_apart(write):
    auctions = write(market_document(("A07", 15, 90), ("A01", 60, 50)))
    assert wattsweep.inspect(auctions).series.tolist() == [50] * 24
    assert wattsweep.inspect(auctions, column="intraday").series.tolist() == [90] * 96
    steps = write(market_document(("A01", 15, 90), ("A01", 60, 50)))
    assert "PT15M; PT60M" in wattsweep.inspect(steps).problems[0]


def green_button(*meters):
    def one(flow, seconds, watt_hours):
        readings = "".join(
            f"<IntervalReading><duration>{seconds}</duration><start>{at}</start>"
            f"<value>{watt_hours}</value></IntervalReading>"
            for at in range(UNIX[0], UNIX[24], seconds)
        )
        kind = f"<ReadingType><flowDirection>{flow}</flowDirection><uom>72</uom></ReadingType>"
        return f"<entry>{kind}<IntervalBlock>{readings}</IntervalBlock></entry>"

    return f"<feed>{''.join(one(*each) for each in meters)}</feed>"


def test_no_meter_of_a_green_button_file_is_dropped(write):
    hourly = (1, 3600, 100_000)
    np.testing.assert_allclose(kw(write(green_button((19, 900, 250), hourly))), [100] * 24)
    np.testing.assert_allclose(kw(write(green_button(hourly, (1, 900, 25_000)))), [100] * 96)
    two = write(green_button(hourly, (1, 900, 250)))
    assert "consumption 1; consumption 2" in wattsweep.inspect(two).problems[0]
    np.testing.assert_allclose(kw(two, column="consumption 1+consumption 2"), [101] * 96)


def test_xml_entities_are_not_expanded(write):
    text = '<!DOCTYPE feed [<!ENTITY a "1">]>' + green_button((1, 3600, "&a;"))
    with pytest.raises(InputError, match="damaged XML"):
        wattsweep.inspect(write(text))
