"""Each kind of fault that downloads have, in several layouts."""

import numpy as np
import pandas as pd
import pytest

from tests.models.inputs.exports import Truth, catalogue, comma, own_data, sun, utc
from wattsweep.models.errors import InputError

WINTER, AUTUMN, SPRING = Truth(first="2023-01-13"), Truth(), Truth(first="2023-03-24")
HALVES = Truth("Europe/London", "2023-01-13", step="30min")
SOLAR = "name,capital_cost\nsolar,1\n"


def plain(stamp):
    return f"{stamp:%Y-%m-%d %H:%M}"


def simple(header, cells="{}", truth=WINTER):
    return truth.rows(header, lambda at, _, x: f"{plain(at)},{cells.format(x)}")


@pytest.fixture
def level(write, tmp_path):
    def level(text, key="price", truth=WINTER, **given):
        load = write(truth.plain_load(), "load.csv")
        path = write(text) if isinstance(text, str) else text
        return own_data(tmp_path, load=load, **{key: path}, **given).market_series(key).ravel()

    return level


@pytest.fixture
def load_kw(write, tmp_path):
    return lambda text, **given: (
        1000 * own_data(tmp_path, load=write(text), **given).load_mw().ravel()
    )


@pytest.fixture
def solar(write, tmp_path):
    def solar(text, hours, **given):
        load = write(pd.Series(1 + hours.hour, hours, name="load (MW)").to_csv(), "load.csv")
        data = own_data(tmp_path, SOLAR, load=load, profiles=write(text), **given)
        return catalogue(data).generators.hourly("p_max_pu").ravel()

    return solar


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "cells", "factor"),
    [
        ("time,CO₂ intensity in gCO₂eq/kWh (consumed)", "{}", 1e-3),
        ("time,intensity_g_co2_per_kwh", "{}", 1e-3),
        ("time,carbon_gco2_kwh", "{}", 1e-3),
        ("time,Emission factor [kg CO2e / MWh]", "{}", 1e-3),
        ("time,CO2 rate (lbs/MWh)", "{}", 0.45359237e-3),
        ("time,value,units", "{},lbs_co2_per_mwh", 0.45359237e-3),
        ("time,Intensity\n,lb CO2/MWh", "{}", 0.45359237e-3),
        (",grams per kWh\ntime,Intensity", "{}", 1e-3),
        ("Region,North\nUnit,kgCO2/MWh\ntime,value", "{}", 1e-3),
        ("# All values are in g/kWh\ntime,value", "{}", 1e-3),
        (
            "time,Price (EUR/MWh),Demand (MW),CO2 Emissions Intensity (lbs/MWh)",
            "5,9,{}",
            0.45359237e-3,
        ),
    ],
)
def test_emission_units(level, notes, header, cells, factor):
    same(level(simple(header, cells), "grid_emissions"), factor * WINTER.values)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("utc_timestamp,cet_cest_timestamp,price", lambda a: f"{utc(a):%FT%TZ},{a.isoformat()}"),
        ("Local time,UTC time,price", lambda a: f"{plain(a)},{plain(utc(a))}"),
        (
            "datetime_beginning_utc,datetime_beginning_cet,price",
            lambda a: f"{plain(utc(a))},{plain(a)}",
        ),
        ("TimeUTC,price", lambda a: plain(utc(a))),
        ("Time zone:,UTC\ntime,price", lambda a: plain(utc(a))),
        ("All times are given in GMT\ntime,price", lambda a: plain(utc(a))),
        ("lat,lon,timezone\n52,13,GMT\n\ntime,price", lambda a: plain(utc(a))),
        ("Time zone: Europe/Berlin\ntime,price", plain),
        ("Time Stamp,Time Zone,price", lambda a: f"{plain(a)},{a:%Z}"),
        ("time,utc_offset,price", lambda a: f"{plain(a)},{a.utcoffset().seconds // 3600}"),
    ],
)
@pytest.mark.parametrize("timezone", [None, "Europe/Berlin"])
def test_a_stated_clock_is_followed(level, header, row, timezone):
    text = AUTUMN.rows(header, lambda at, _, x: f"{row(at)},{x}")
    same(level(text, truth=AUTUMN, timezone=timezone), AUTUMN.values)


def test_market_time_is_not_the_local_time_of_a_state(level):
    truth = Truth("Australia/Adelaide", "2023-01-13", step="30min")
    text = truth.rows(
        "REGION,SETTLEMENTDATE,RRP", lambda _, end, x: f"SA1,{plain(end.tz_convert('+10:00'))},{x}"
    )
    same(level(text, truth=truth, timezone=truth.zone), truth.hourly())


@pytest.mark.parametrize("longitude", [23, -105])
def test_daylight_at_a_stated_longitude_shows_utc(solar, longitude):
    offset = round(longitude / 15)
    hours = pd.date_range("2023-01-12", periods=7 * 24, freq="h")
    stamps = (hours - pd.Timedelta(hours=offset)).strftime("%Y%m%d:%H10")
    rows = "".join(f"{at},{x}\n" for at, x in zip(stamps, sun(hours), strict=True))
    text = f"Longitude (decimal degrees):\t{longitude}\ntime,solar\n{rows}"
    same(solar(text, hours[24:-24], timezone=f"Etc/GMT{-offset:+}"), sun(hours[24:-24]))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,Account,Duration (s),Cost,Usage (kWh)", "123456789012,3600,4.5,{}"),
        ("time,Interval length,Temperature,kWh,kVArh", "60,7.5,{},3"),
        ("time,Meter no,Export (kWh),Import (kWh)", "70001,2,{}"),
        ("time,Zählerstand (kWh),Kosten,Verbrauch (kWh)", "COUNT,3,{}"),
        ("time,Start reading,End reading,Energy,Unit", "COUNT,COUNT,{},kWh"),
        ("time,Net (kWh),Delivered (kWh),Received (kWh)", "1,{},2"),
    ],
)
def test_the_load_is_not_the_first_numbers(load_kw, header, cells):
    lines = simple(header, cells).splitlines()
    text = "\n".join(line.replace("COUNT", str(5000 + 7 * i)) for i, line in enumerate(lines))
    same(load_kw(text), WINTER.values)


@pytest.mark.parametrize(("name", "first"), [("Meter reading (kWh)", 0), ("Total (kWh)", 80_000)])
@pytest.mark.parametrize("stamps", [None, "end"])
def test_the_load_is_the_difference_of_running_readings(
    write, tmp_path, notes, name, first, stamps
):
    times = pd.date_range("2023-01-13", periods=121, freq="h")
    text = pd.Series(first + np.r_[0, WINTER.values.cumsum()], times, name=name).to_csv()
    data = own_data(tmp_path, load=write(text), stamps=stamps)
    same(1000 * data.load_mw().ravel(), WINTER.values)
    assert data.clock.stamps[0] == times[0]
    assert any("running readings" in each for each in notes.readings)


def test_two_columns_can_be_added(load_kw):
    same(load_kw(simple("time,a (kW),b (kW)", "{},2"), load_column="a+b"), WINTER.values + 2)


@pytest.mark.parametrize(
    "name", ["HH{:02}", "{}", "Period {}", "kWh_{}", "P{} (kWh)", "Interval {} Value"]
)
@pytest.mark.parametrize("first", ["2023-03-24", "2023-10-27"])
def test_numbered_half_hours_are_a_day(load_kw, notes, name, first):
    truth = Truth("Europe/London", first, step="30min")
    text = f"MPAN,Date,Daily total,{','.join(name.format(n) for n in range(1, 51))}\n"
    for day, kwh in truth.days():
        text += f"1200000000001,{day:%d/%m/%Y},{kwh.sum()},{','.join(map(str, kwh))}"
        text += "," * (50 - len(kwh)) + "\n"
    same(load_kw(text, load_unit="kWh", timezone=truth.zone), truth.hourly("sum"))


def test_days_may_be_rows_with_flags_or_columns(load_kw):
    table = pd.DataFrame({f"{day:%d/%m/%Y}": kwh.to_numpy() for day, kwh in HALVES.days()})
    table.index = HALVES.starts[:48].strftime("%H:%M")
    same(load_kw(table.to_csv(index_label="Time"), load_unit="kWh"), HALVES.hourly("sum"))
    flagged = pd.concat([table.T, table.T.map(lambda _: "A")], axis=1).sort_index(axis=1)
    same(load_kw(flagged.to_csv(index_label="Date"), load_unit="kWh"), HALVES.hourly("sum"))


@pytest.mark.parametrize(
    ("header", "cells", "factor"),
    [
        ("Meter,7\nUnit of measure,Wh\nPeak,12 kW\ntime,value", "{}", 1e-3),
        ("Site;Unit;Step\nA;W;60\ntime,value".replace(";", ","), "{}", 1e-3),
        ("Einheit: kWh\ntime,Wert", "{}", 1),
        (",Main meter,Status\n,kWh,\ntime,value,flag", "{},A", 1),
        ("time,Määrä,Yksikkö", "{},kWh", 1),
        ("time,Quantity,Type", "{},Kilowatt-hours", 1),
        ("time,Energy in Wh", "{}", 1e-3),
        ("time,Active power [W] mean", "{}", 1e-3),
        ("time,Consumption", "{} kWh", 1),
    ],
)
def test_a_unit_stated_elsewhere(load_kw, header, cells, factor):
    same(load_kw(simple(header, cells)), factor * WINTER.values)


def test_only_what_is_used_must_be_complete(level):
    longer = Truth(first="2023-01-10", days=11)
    lines = simple("time,other,price,notes", "n/e,{},", longer).splitlines()
    lines[-5] = lines[-5].replace(f",{longer.values[-5]},", ",#REF!,")
    del lines[10:30]
    same(level("\n".join(lines)), longer.values[72:192])
    del lines[100]
    with pytest.raises(InputError, match=r"line 101, column price: no rows from 2023-01-14 23:00"):
        level("\n".join(lines))
    assert len(level("\n".join(lines), hours=24)) == len(level("\n".join(lines), fill_gaps="1h"))


def test_a_profile_outside_the_palette_may_have_gaps(write, tmp_path):
    table = "name,capital_cost\nsolar,1\nwind,1\n"
    given = {"profiles": write(simple("time,solar,wind", "0.5,"))}
    assert catalogue(own_data(tmp_path, table, palette=["solar"], **given))
    with pytest.raises(InputError, match="column wind: empty"):
        catalogue(own_data(tmp_path, table, **given))


def test_exchanged_meters_are_added(load_kw):
    def row(at, _, x):
        old, new = (f"{plain(at)},{serial}" for serial in ("K0017", "K0952"))
        if at.day == 15:
            return f"{old},{x if at.hour < 10 else 0}\n{new},{0 if at.hour < 10 else x}"
        return f"{old if at.day < 15 else new},{x}"

    same(load_kw(WINTER.rows("time,Meter serial,kWh", row)), WINTER.values)


def year(number, **options):
    return pd.date_range(str(number), str(number + 1), freq="h", inclusive="left", **options)


def weather(hours, stamps=None, header="time"):
    return pd.Series(sun(hours), hours if stamps is None else stamps, name="solar").to_csv(
        index_label=header
    )


@pytest.mark.parametrize(
    ("own", "used"),
    [
        (2019, pd.date_range("2024-02-27", "2024-03-02 23:00", freq="h")),
        (2020, pd.date_range("2023-02-27", "2023-03-02 23:00", freq="h")),
        (2019, pd.date_range("2022-12-30", "2023-01-02 23:00", freq="h")),
    ],
)
def test_another_weather_year_is_laid_by_date(solar, notes, own, used):
    by_date = used.where((used.month != 2) | (used.day != 29), used - pd.Timedelta("1D"))
    same(solar(weather(year(own)), used), sun(by_date))
    assert any(f"{own} was laid on" in each for each in notes.warnings)


@pytest.mark.parametrize(
    "stamps",
    [
        lambda hours: hours.strftime("%b %d, %I:%M %p"),
        lambda hours: hours.strftime("%d.%m. %H:%M"),
        lambda hours: [f" {at:%m/%d}  {at.hour + 1:02}:00:00" for at in hours],
        lambda hours: [at.replace(year=2005 + at.month % 5 * 2) for at in hours],
        lambda hours: range(1, 8761),
        lambda hours: hours + pd.Timedelta("30min"),
    ],
)
def test_typical_years_and_stamps_within_the_hour(solar, stamps):
    used = pd.date_range("2023-07-13", periods=72, freq="h", tz="+01:00")
    text = weather(year(2019), stamps(year(2019)), "Hour")
    same(solar(text, used, timezone="Europe/Berlin"), sun(used))


def test_a_year_of_several_can_be_chosen(solar):
    hours = year(2018).append(year(2019))
    text = pd.Series(hours.year / 10_000, hours, name="solar").to_csv()
    used = pd.date_range("2023-07-13", periods=24, freq="h")
    same([solar(text, used)[0], solar(text, used, profiles_year=2018)[0]], [0.2019, 0.2018])


def test_days_cut_in_utc_serve_local_ones(level, notes):
    truth = Truth("UTC", "2023-01-13")
    found = level(simple("Time (UTC),price", truth=truth))
    same(found, np.r_[truth.values[23], truth.values[:-1]])
    assert any("lacks 1h from 2023-01-13 00:00" in each for each in notes.warnings)


def test_prices_of_another_year_need_the_users_word(level):
    text = simple("time,price", truth=Truth(first="2021-01-13"))
    with pytest.raises(InputError, match=r"model\.price_year=2021"):
        level(text)
    same(level(text, price_year=2021), WINTER.values)


def labelled(at):
    return f"{at:%d/%m/%Y %H:%M:%S}" + (
        f" ({at:%Z})" if at.weekday() == 6 and 0 < at.hour < 4 else ""
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("MTU", lambda a, b: f"{labelled(a)} - {labelled(b)}"),
        ("Period", lambda a, b: f"{utc(a):%FT%RZ}/{utc(b):%FT%RZ}"),
        (",Hours", lambda a, b: f"{a:%d-%m-%Y},{a:%H}\xa0-\xa0{b:%H}"),
        ("Delivery", lambda a, b: f"{a:%d.%m.%Y %H:%M}-{b:%H:%M}"),
        ("Delivery", lambda a, b: f"{a:%Y-%m-%d %H} - {b:%H}"),
        ("period", lambda a, _: f"{utc(a):%Y-%m-%dT%HZ}"),
        ("Data,Ora", lambda a, _: f"{a:%Y-%m-%d},{AUTUMN.period(a)}"),
        ("Day,Product", lambda a, _: f"{a:%Y-%m-%d},H{a.hour + 1}{'B' * a.fold}"),
        ("Date,HourEnding,DSTFlag", lambda a, _: f"{a:%m/%d/%Y},{a.hour + 1:02}:00,{'NY'[a.fold]}"),
        ("Date,Hour Ending", lambda a, _: f"{a:%m/%d/%Y},{a.hour + 1:02}{'X' * a.fold}"),
        ("Date,Heure", lambda a, _: f"{a:%d/%m/%Y},{a:%Hh%M}"),
        ("YEAR,MO,DY,HR", lambda a, _: f"{a.year},{a.month},{a.day},{a.hour}"),
    ],
)
@pytest.mark.parametrize("truth", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_stamps(level, header, row, truth):
    text = truth.rows(f"{header},price", lambda a, b, x: f"{row(a, b)},{x}")
    same(level(text, truth=truth, timezone=truth.zone), truth.values)


@pytest.mark.parametrize("step", ["5min", "15min"])
def test_hours_and_intervals_with_a_flag_in_any_order(level, step):
    truth = Truth("America/Chicago", "2023-11-04", 3, step)

    def row(at, _, x):
        part = pd.Timedelta(minutes=at.minute) // truth.step + 1
        return f"{at:%Y-%m-%d},{at.hour + 1},{part},{'NY'[at.fold]},{x}"

    text = truth.rows("Date,Hour,Interval,Repeated Hour Flag,Price", row, newest_first=True)
    same(level(text, truth=truth, timezone=truth.zone), truth.hourly())


LINES = simple("time,price,volume", "{},7").splitlines(keepends=True)
HEAD, EARLY, LATE = LINES[0], "".join(LINES[1:49]), "".join(LINES[49:])
SWAPPED = "".join(
    ",".join(np.array(line.strip().split(","))[[0, 2, 1]]) + "\n" for line in LINES[49:]
)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + EARLY + HEAD + LATE,
        f"Report,1\nFrom,2023-01-13\n{HEAD}{EARLY}Total,9,9\n\nReport,2\nFrom,2023-01-15\n{HEAD}{LATE}",
        HEAD + EARLY + "time,volume,price\n" + SWAPPED,
        HEAD + "".join(LINES[1:60]) + HEAD + LATE,
        HEAD + EARLY + LATE + "Min,1,7\nMax,9,7\nAverage,5,7\n",
        HEAD + EARLY + LATE + "\nLegend\n1,measured\n2,estimated\nCreated,2023-02-01 10:00\n",
        HEAD + EARLY + LATE + "price: in EUR/MWh, 2 decimals\n(c) 2023 The Exchange\n",
    ],
)
def test_more_than_one_plain_table(level, text):
    same(level(text), WINTER.values)


@pytest.mark.parametrize("name", ["", "p*.csv"])
def test_a_folder_or_a_pattern(level, tmp_path, name):
    folder = tmp_path / "months [new]"
    folder.mkdir()
    (folder / "p10.csv").write_text("time,volume,price\n" + SWAPPED)
    (folder / "p9.csv").write_text(HEAD + EARLY)
    (folder / "notes.txt").write_text("Downloaded on Monday\n")
    same(level(folder / name), WINTER.values)
    (folder / "p9.csv").write_text(HEAD + EARLY.replace(f",{WINTER.values[4]},", ",,", 1))
    with pytest.raises(InputError, match=r"p9\.csv, line 6, column price: empty"):
        level(folder / name)


def test_a_folder_with_a_file_for_each_plant(tmp_path):
    (tmp_path / "plants").mkdir()
    for name, kw in (("solar", 400), ("wind", 1000)):
        head = f"Capacity (kW),{kw}\ntime,Output (kW),Wind speed (m/s)"
        (tmp_path / "plants" / f"{name}.csv").write_text(simple(head, "{},4"))
    data = own_data(tmp_path, SOLAR + "wind,1\n", profiles=tmp_path / "plants")
    same(catalogue(data).generators.hourly("p_max_pu"), WINTER.values[:, None] / [400, 1000])


def test_aemo_rows_with_several_tables_and_regions(level):
    truth = Truth("Australia/Brisbane", "2023-01-13", 1, "5min")

    def rows(_, end, x):
        stamp = f'"{end:%Y/%m/%d %H:%M:%S}"'
        return (
            f"I,DISPATCH,REGIONSUM,4,SETTLEMENTDATE,REGIONID,TOTALDEMAND\n"
            f"D,DISPATCH,REGIONSUM,4,{stamp},QLD1,6000\n"
            f"I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,RRP,RAISE6SECRRP\n"
            f"D,DISPATCH,PRICE,5,{stamp},1,NSW1,0,3,1\n"
            f"D,DISPATCH,PRICE,5,{stamp},1,QLD1,1,999,1\n"
            f"D,DISPATCH,PRICE,5,{stamp},1,QLD1,0,{x},1"
        )

    text = truth.rows("C,NEMP.WORLD,DISPATCHIS", rows) + 'C,"END OF REPORT",9\n'
    same(level(text, truth=truth, region="QLD1"), truth.hourly())
    with pytest.raises(InputError, match=r"NSW1 RRP; QLD1 RRP\. Set model\.price_column"):
        level(text, truth=truth)


def green_button(truth):
    def entry(own, content, *related):
        links = "".join(f'<link rel="related" href="{each}"/>' for each in related)
        return f'<entry><link rel="self" href="{own}"/>{links}<content>{content}</content></entry>'

    text = entry(
        "z", "<e:LocalTimeParameters><e:tzOffset>-28800</e:tzOffset></e:LocalTimeParameters>"
    )
    for flow, power, values in ((19, 0, truth.values * 0 + 5), (1, -1, truth.values * 10_000)):
        readings = "".join(
            f"<e:IntervalReading><e:cost>9</e:cost><e:timePeriod><e:duration>900</e:duration><e:start>"
            f"{at.timestamp():.0f}</e:start></e:timePeriod><e:value>{x:.0f}</e:value></e:IntervalReading>"
            for at, x in zip(truth.starts, values, strict=True)
        )
        text += entry(f"m/{flow}/IntervalBlock/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>")
        text += entry(f"m/{flow}", "<e:MeterReading/>", f"type/{flow}")
        text += entry(
            f"type/{flow}",
            f"<e:ReadingType><e:flowDirection>{flow}</e:flowDirection><e:uom>72</e:uom>"
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier></e:ReadingType>",
        )
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>{text}</feed>'


def test_green_button(write, tmp_path, load_kw):
    truth = Truth("America/Los_Angeles", "2023-11-04", 3, "15min")
    data = own_data(tmp_path, load=write(green_button(truth)))
    same(1000 * data.load_mw().ravel(), truth.hourly("sum"))
    assert data.clock.stamps[0] == pd.Timestamp("2023-11-03 23:00")
    with pytest.raises(InputError, match="damaged XML"):
        load_kw(green_button(truth)[:-20])


@pytest.mark.parametrize(
    ("key", "header", "cells", "factor"),
    [
        ("price", "time,Volume (MWh),Day Ahead Auktion (DE-LU)\n,,EUR/MWh", "4,{}", 1),
        ("price", "time,system_energy_price_da,total_lmp_da,congestion_price_da", "1,{},2", 1),
        ("price", "time,Demand,Spotpris (öre/kWh)", "1,{}", 10),
        ("grid_cfe", "time,WIND_perc,LOW_CARBON_perc", "4,{}", None),
        ("grid_cfe", "time,CO2 (g/kWh),Fossil-free share [%]", "400,{}", None),
    ],
)
def test_usual_names(level, key, header, cells, factor):
    truth = Truth(first="2023-01-13")
    truth.values = truth.values / 4
    same(level(simple(header, cells, truth), key), truth.values * (factor or 0.01))


def test_each_series_has_options_of_its_own(level):
    text = WINTER.rows("when;x;y", lambda _, end, x: f"{plain(utc(end))};1;{comma(x)}")
    own = {"column": "y", "unit": "lb/MWh", "timezone": "UTC", "stamps": "end"}
    found = level(text, "grid_emissions", **{f"grid_emissions_{k}": v for k, v in own.items()})
    same(found, WINTER.values * 0.45359237e-3)
    with pytest.raises(InputError, match=r"columns x; y\. Set model\.grid_emissions_column"):
        level(text, "grid_emissions")


@pytest.mark.parametrize(
    ("key", "message"),
    [("grid_emissions", "grid_emissions_unit.*g/kWh"), ("grid_cfe", "grid_cfe_unit=percent")],
)
def test_the_impossible_is_refused(level, key, message):
    with pytest.raises(InputError, match=f"line 2, column value: .*{message}"):
        level(simple("time,value"), key)


@pytest.mark.parametrize(("hours_early", "message"), [(2, "far from noon"), (9, "falls at night")])
def test_the_sun_is_questioned(solar, notes, hours_early, message):
    hours = pd.date_range("2023-01-13", periods=72, freq="h")
    text = weather(hours + pd.Timedelta(hours=hours_early), hours)
    with pytest.raises(InputError, match=f"{message}.*profiles_timezone"):
        solar(text, hours)
    solar(text, hours, timezone="UTC", profiles_timezone="UTC")
    assert any(message in each for each in notes.warnings)


def test_a_meters_number_does_not_set_the_decimal_mark(load_kw):
    text = WINTER.rows(
        "id;time;kWh", lambda at, _, x: f"57000001.0;{plain(at)};{comma(f'{x:.3f}')}"
    )
    same(load_kw(text, decimal="comma"), WINTER.values)


def test_quoted_cells_between_tabs(load_kw):
    same(
        load_kw(WINTER.rows('"time"\t"kWh"', lambda a, _, x: f'"{plain(a)}"\t"{x}"')), WINTER.values
    )
