import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series

HALF_HOUR = pd.Timedelta("30min")
STARTS = pd.date_range("2030-01-12", periods=96, freq="30min", unit="us")


@pytest.fixture
def read(write):
    def read(stamps, /, header="time", values=None, quantity="level", **options):
        values = range(len(stamps)) if values is None else values
        rows = "".join(f"{stamp};{value}\n" for stamp, value in zip(stamps, values, strict=True))
        return read_series(write(f"{header};a\n{rows}"), SeriesOptions(**options), quantity)

    return read


def assert_counts_up(series, starts):
    assert series.frame.index.tolist() == starts.tolist()
    assert series.frame.to_dict("list") == {"a": list(range(len(starts)))}


def serial(stamp):
    return (stamp - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")


def with_24(stamp):
    end = stamp + HALF_HOUR
    return f"{stamp:%d/%m/%Y} {'24:00' if end.day != stamp.day else f'{end:%H:%M}'}"


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", "{:%Y-%m-%dT%H:%M:%S.000Z}".format),
        ("time", "{:%Y-%m-%d %H:%M+05:30}".format),
        ("time", "{:%Y-%m-%d %H:%M AEST}".format),
        ("time", "{:%Y/%m/%d %H:%M:%S}".format),
        ("time", "{:%d/%m/%y %H:%M}".format),
        ("time", "{:%m/%d/%Y %I:%M:%S %p}".format),
        ("time", "{:%d.%m.%Y, %H:%M}".format),
        ("time", "{:%d-%b-%y %H:%M}".format),
        ("time", "{:%a, %B %d, %Y %H:%M}".format),
        ("time", "{:%Y%m%d%H%M}".format),
        ("time", "{:%Y%m%d:%H%M}".format),
        ("time", "{:%Y%m%dT%H%M%SZ}".format),
        ("time", lambda s: f"{s:%Y-%m-%d %H:%M}".removesuffix(" 00:00")),
        ("time", lambda s: f"{serial(s):.5f}"),
        ("time", lambda s: f"{serial(s):.8f}".replace(".", ",")),
        ("time", lambda s: int(s.timestamp())),
        ("time", lambda s: int(s.timestamp() * 1000)),
        ("time", lambda s: s - pd.Timedelta("3ms") * int(s.hour > 0)),
        ("time", lambda s: s + HALF_HOUR),
        ("time", with_24),
        ("MTU", lambda s: f"{s:%d.%m.%Y %H:%M} - {s + HALF_HOUR:%d.%m.%Y %H:%M}"),
        ("end;start", lambda s: f"{s + HALF_HOUR};{s}"),
        ("Date;Time", "{:%d/%m/%Y;%H:%M}".format),
        ("Date;Time", "{:%Y-%m-%d;%H%M}".format),
        ("Date;Time", "{:%Y-%m-%d;%H.%M}".format),
        ("Date;Time", "{:%Y%m%d;%I:%M %p}".format),
        ("Date;Time", lambda s: with_24(s).replace(" ", ";")),
        ("Date;Time", lambda s: f"{int(serial(s))};{serial(s) % 1}"),
        ("Datum;von;bis", lambda s: f"{s:%d.%m.%Y;%H:%M};{s + HALF_HOUR:%H:%M}"),
        ("Date;Period", lambda s: f"{s:%Y-%m-%d};{s.hour * 2 + s.minute // 30 + 1}"),
        ("Year;Month;Day;Hour;Minute", lambda s: ";".join(map(str, s.timetuple()[:5]))),
    ],
)
def test_spellings_of_stamps(read, notes, header, spell):
    assert_counts_up(read(list(map(spell, STARTS)), header), STARTS)
    assert notes.warnings == []


@pytest.mark.parametrize("first", [0, 1])
def test_hours_counted_from_zero_or_one(read, first):
    hours = STARTS[::2]
    assert_counts_up(read([f"{s:%Y-%m-%d};{s.hour + first}" for s in hours], "date;hour"), hours)


def test_a_row_per_day(write):
    header = "Date," + ",".join(f"{s + HALF_HOUR:%H:%M}" for s in STARTS[:48]) + ",Total"
    days = [f"2030-01-{12 + d}," + ",".join(map(str, range(48 * d, 48 * d + 49))) for d in (0, 1)]
    series = read_series(write("\n".join([header, *days])), SeriesOptions())
    assert series.frame.index.equals(STARTS)
    assert series.frame.value.tolist() == list(range(96))


def test_date_and_time_cells_of_a_workbook(workbook):
    times = [(s + HALF_HOUR).time() for s in STARTS[:47]] + [dt.timedelta(hours=24)]
    rows = [[dt.date(2030, 1, 12), time, i] for i, time in enumerate(times)]
    path = workbook(A=[["Date", "Time", "a"], *rows])
    assert_counts_up(read_series(path, SeriesOptions()), STARTS[:48])


def test_unsorted_rows(read):
    order = np.random.default_rng(0).permutation(len(STARTS))
    assert_counts_up(read(STARTS[order], values=order), STARTS)


def test_stamps_from_half_past_midnight_to_midnight_leave_no_thirteenth_month(read):
    hours = read(pd.date_range("2030-01-01 00:30", "2031-01-01", freq="30min")).hourly()
    assert hours.index.equals(pd.date_range("2030-01-01", "2030-12-31 23:00", freq="h", unit="us"))


def test_starts_or_ends_by_header_then_option_or_else_refused(read, notes):
    part = STARTS[5:9]
    assert_counts_up(read(part, "interval_start", stamps="end"), part)
    assert_counts_up(read(part, "Interval End"), part - HALF_HOUR)
    assert_counts_up(read(part, "SETTLEMENTDATE"), part - HALF_HOUR)
    assert_counts_up(read(part, stamps="end"), part - HALF_HOUR)
    assert notes.warnings == []
    with pytest.raises(InputError, match=r"Set model\.stamps=start or end"):
        read(part)


def test_the_whole_column_settles_the_date_order(read):
    hours = pd.date_range("2023-08-01", "2023-08-21 23:00", freq="h", unit="us")
    assert_counts_up(read(hours.strftime("%d-%m-%Y %H:%M")), hours)
    assert_counts_up(read(hours.strftime("%m-%d-%Y %H:%M")), hours)
    assert_counts_up(read(hours[:72].strftime("%d-%m-%Y %H:%M")), hours[:72])


@pytest.mark.parametrize(
    "stamps", [pd.date_range("2023-08-01", periods=n, freq=f) for n, f in ((24, "h"), (5, "D"))]
)
def test_two_date_orders_that_fit_are_both_named(read, stamps):
    texts = stamps.strftime("%d/%m/%Y %H:%M")
    with pytest.raises(
        InputError, match=r"2023-08-01 \(model.date_order=day_first\) or 2023-01-08"
    ):
        read(texts)
    assert_counts_up(read(texts, date_order="day_first"), stamps)


def test_mixed_date_orders_are_refused(read):
    with pytest.raises(InputError, match=r"line 4.*01/15/2030 is not a date with the day first"):
        read(["13/01/2030", "14/01/2030", "01/15/2030"])


ZONES = {"Europe/Berlin": 1, "America/New_York": -5, "Australia/Sydney": 10, "Europe/Dublin": 0}


def local_year(zone, step="h"):
    """A year on the zone's standard clock, and the same instants in local time."""
    standard = pd.date_range("2030-01-01", "2031-01-01", freq=step, unit="us", inclusive="left")
    return standard, (standard - pd.Timedelta(hours=ZONES[zone])).tz_localize("UTC").tz_convert(
        zone
    )


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("form", ["local", "offsets", "newest first", "ends", "old-time ends"])
def test_no_hour_is_lost_doubled_or_shifted_on_changeover_days(read, zone, form):
    standard, local = local_year(zone, "30min" if zone == "Australia/Sydney" else "h")
    step, wall = standard[1] - standard[0], local.tz_localize(None)
    if form == "offsets":
        series = read(local, "start")
    elif form == "local":
        series = read(wall, timezone=zone)
    elif form == "newest first":
        series = read(wall[::-1], values=range(len(wall))[::-1], timezone=zone)
    else:
        ends = (local + step).tz_localize(None) if form == "ends" else wall + step
        series = read(ends, timezone=zone)
    assert_counts_up(series, standard)
    assert series.utc_offset_hours == ZONES[zone]


def test_market_periods_through_days_of_23_and_25_hours(read):
    standard, local = local_year("Europe/Berlin")
    days = pd.Series(local.strftime("%Y-%m-%d"))
    stamps = days + ";" + (days.groupby(days).cumcount() + 1).astype(str)
    assert_counts_up(read(stamps, "date;hour", timezone="Europe/Berlin"), standard)
    with pytest.raises(InputError, match=r"model\.timezone"):
        read(stamps, "date;hour")


@pytest.mark.parametrize("part", [slice(0, 4000), slice(4000, None)])
def test_local_time_with_no_zone_is_not_patched_up(read, part):
    wall = local_year("Europe/Berlin")[1].tz_localize(None)[part]
    with pytest.raises(InputError, match=r"Set model\.timezone"):
        read(wall, fill_gaps="3h", duplicates="mean")


def test_a_file_already_in_standard_time_is_not_shifted(read, notes):
    standard = local_year("Australia/Sydney")[0]
    assert_counts_up(read(standard, timezone="Australia/Sydney"), standard)
    assert "read as standard time" in notes.warnings[0]


def test_files_on_different_clocks_come_to_one_zone(read):
    forms = [(STARTS - pd.Timedelta("10h"), "Time (UTC)"), (STARTS.tz_localize("+10:00"), "time")]
    for form in forms:
        assert_counts_up(read(*form, timezone="australia/brisbane"), STARTS)


def test_missing_rows(read):
    kept = np.r_[0:10, 13:96]
    message = (
        "line 12, column a: no rows from 2030-01-12 05:00 to 2030-01-12 06:30.*\n.*fill_gaps=90min"
    )
    with pytest.raises(InputError, match=message):
        read(STARTS[kept], values=kept)
    assert_counts_up(read(STARTS[kept], values=kept, fill_gaps="90min"), STARTS)


@pytest.mark.parametrize(("keep", "value"), [("first", 1), ("last", 5), ("mean", 3)])
def test_repeated_stamps(read, keep, value):
    stamps, values = STARTS[[0, 1, 2, 1]], [0, 1, 2, 5]
    with pytest.raises(InputError, match="line 5: 2030-01-12 00:30 is also on line 3"):
        read(stamps, values=values)
    assert read(stamps, values=values, duplicates=keep).frame.a.tolist() == [0, value, 2]


def test_a_stamp_off_the_beat(read):
    with pytest.raises(
        InputError, match="line 7: 10min after line 6, but the file's step is 30min"
    ):
        read([*STARTS[:5], STARTS[4] + pd.Timedelta("10min")], fill_gaps="3h")


@pytest.mark.parametrize("marks", ["start", "end"])
def test_a_step_that_changes_keeps_each_rows_energy(read, marks):
    bounds = STARTS[:48].append(pd.date_range("2030-01-13", "2030-01-14", freq="5min", unit="us"))
    stamps = bounds[:-1] if marks == "start" else bounds[1:]
    hours = read(stamps, values=[6] * 48 + [1] * 288, quantity="energy").hourly()
    assert hours.index.equals(STARTS[::2])
    assert hours.a.tolist() == pytest.approx([12] * 48)


@pytest.mark.parametrize("option", [{"timezone": "Berlin"}, {"fill_gaps": "3"}, {"encoding": "x"}])
def test_options_are_checked_before_any_file_is_read(option):
    with pytest.raises(ValidationError, match="is not a"):
        SeriesOptions(**option)


def test_a_change_of_zone_does_not_turn_starts_into_ends(read):
    days = pd.date_range("2030-01-12", periods=48, freq="h", unit="us", tz="UTC")
    in_berlin = days.tz_localize(None) + pd.Timedelta("1h")
    assert_counts_up(read(days.tz_convert("+05:30"), timezone="Europe/Berlin"), in_berlin)
    with pytest.raises(InputError, match=r"starts or ends.*Set model\.stamps"):
        read(days.tz_convert("Europe/Berlin"))


def test_an_empty_row_for_the_hour_that_clocks_skip(read):
    spans = [f"31.03.2030 0{hour}:00 - 31.03.2030 0{hour + 1}:00" for hour in range(5)]
    series = read(spans, "MTU (CET/CEST)", values=[0, 1, "", 2, 3])
    assert_counts_up(series, pd.date_range("2030-03-31", periods=4, freq="h", unit="us"))
