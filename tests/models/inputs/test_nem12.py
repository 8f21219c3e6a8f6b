import pandas as pd
import pytest

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series


def channel(suffix, minutes=30, unit="kWh", meter="NMI0000001"):
    return f"200,{meter},E1B1,1,{suffix},N1,M1,{unit},{minutes},"


def day(number, readings, quality="A"):
    return f"300,203001{number:02},{','.join(map(str, readings))},{quality},,,20300201000000,"


@pytest.fixture
def read(write):
    def read(*records, columns=None, **options):
        path = write("\n".join(["100,NEM12,203002010000,FROM,TO", *records, "900"]))
        return read_series(path, SeriesOptions(**options), "energy", columns=columns)

    return read


def test_every_reading_keeps_its_time_when_the_interval_changes_and_export_starts_later(read):
    series = read(
        channel("B1", 5, "Wh"), day(2, [500] * 288),
        channel("E1"), day(1, range(48)),
        channel("E1", 5), day(2, range(288)),
        channel("Q1", unit="kVArh"), day(1, [9] * 48),
    )  # fmt: skip
    kwh = series.hourly() * 1000
    assert kwh.index.equals(pd.date_range("2030-01-01", periods=48, freq="h", unit="us"))
    assert list(kwh) == ["E1", "B1"]
    first, second = [4 * h + 1 for h in range(24)], [144 * h + 66 for h in range(24)]
    assert kwh.E1.tolist() == pytest.approx(first + second)
    assert kwh.B1.tolist() == pytest.approx([0] * 24 + [6] * 24)
    assert series.utc_offset_hours == 10


def test_channels_of_several_meters_are_named_by_meter(read):
    records = [channel("E1"), day(1, [1] * 48), channel("E1", meter="NMI2"), day(1, [2] * 48)]
    assert list(read(*records).frame) == ["NMI0000001 E1", "NMI2 E1"]
    assert read(*records, columns=["nmi2 e1"]).hourly().sum().item() == pytest.approx(0.096)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([day(2, [1] * 47)], "line 4: not a valid NEM12 record.*48 readings"),
        ([day(2, [1] * 96)], "line 4: not a valid NEM12 record"),
        ([day(2, ["x"] * 48)], "line 4: not a valid NEM12 record"),
        ([day(3, [1] * 48)], "column E1: no rows from 2030-01-02 00:00"),
        (
            [day(2, [0] * 48, "N"), day(3, [1] * 48)],
            "line 4, column E1: empty, at 2030-01-02 00:00",
        ),
        ([day(2, [0] * 48, "V"), "400,3,4,N,,"], "empty, at 2030-01-02 01:00"),
        ([day(1, [2] * 48)], "line 4: this day is also on line 3"),
    ],
)
def test_faults(read, records, message):
    with pytest.raises(InputError, match=message):
        read(channel("E1"), day(1, [1] * 48), *records)


@pytest.mark.parametrize("quality", ["A", "V"])
def test_the_two_parts_of_a_meter_exchange_are_added(read, quality):
    old = [channel("E1"), day(1, [1] * 20 + [0] * 28, quality)]
    new = [channel("E1").replace("M1", "M2"), day(1, [0] * 19 + [2] * 29, quality)]
    if quality == "V":
        old, new = [*old, "400,21,48,N,,"], [*new, "400,1,19,N,,"]
    kwh = 500 * read(*old, *new).frame.E1
    assert kwh.tolist() == pytest.approx([1] * 19 + [3] + [2] * 28)


def test_gaps_and_revised_days_when_asked(read):
    records = [channel("E1"), day(1, [9] * 48), day(1, [1] * 48), day(3, [1] * 48)]
    hours = read(*records, fill_gaps="1d", duplicates="last").hourly()
    assert hours.E1.tolist() == pytest.approx([0.002] * 72)


def test_a_sites_consumption_channels_are_its_load(write):
    records = [channel("E1"), day(1, [1] * 48), day(2, [1] * 48), channel("B1"), day(1, [9] * 48)]
    path = write("\n".join(["100,NEM12", *records, channel("E2"), day(2, [2] * 48), "900"]))
    kwh = 500 * read_series(path, SeriesOptions(), role="load").frame["E1 + E2"]
    assert kwh.tolist() == pytest.approx([1] * 48 + [3] * 48)
