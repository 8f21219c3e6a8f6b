import pandas as pd
import pytest

import wattsweep
from wattsweep.study.cli import main

HOURS = pd.date_range("2030-01-31", periods=48, freq="h")
METER = "time,Meter number,Usage\n" + "".join(
    f"{at},7001,{'' if i in (30, 31) else 100 * (at.hour + 1)}\n" for i, at in enumerate(HOURS)
)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        main(["inspect", *map(str, arguments)])
    captured = capsys.readouterr()
    return ending.value.code, captured.out + captured.err


def test_totals_gaps_and_the_mean_day(write):
    found = wattsweep.inspect(write(METER), unit="kWh", timezone="Asia/Tokyo")
    assert (found.role, found.column, found.utc_offset_hours) == ("load", "Usage", 9)
    assert found.monthly.to_dict() == pytest.approx({"2030-01": 30, "2030-02": 28.5})
    assert found.columns["role"].to_dict() == {"Usage": "load", "Meter number": ""}
    assert found.gaps.to_dict("list") == {"start": [HOURS[30]], "end": [HOURS[32]]}
    assert found.mean_day.tolist() == pytest.approx([(hour + 1) / 10 for hour in range(24)])


def test_the_page(write, capsys):
    status, page = command(capsys, write(METER), "--unit", "kWh")
    assert status == 0
    for text in ("2030-01-31 00:00 to 2030-02-02 00:00", "2h from 2030-02-01 06:00", "58.500 MWh"):
        assert text in page
    assert "█" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--as", "emissions", "--column", "Usage"], "Set --unit to the file's unit"),
        (["--column", "Usge"], "Did you mean Usage"),
        (["--unit", "furlong"], "furlong is not a unit"),
        (["--timezone", "Europe/Berln"], "Did you mean Europe/Berlin"),
        (["--as", "lod"], "Did you mean load"),
    ],
)
def test_what_would_be_refused_ends_with_status_2(write, capsys, arguments, message):
    status, page = command(capsys, write(METER), *arguments)
    assert (status, message in page) == (2, True)


@pytest.mark.parametrize(
    ("head", "options", "role"),
    [
        ("Spot prices\ntime,Oslo", {}, "price"),
        ("Unit,g/kWh\ntime,North", {}, "emissions"),
        ("time,North", {"unit": "lb/MWh"}, "emissions"),
        ("Prices include tax\ntime,Usage", {}, "load"),
    ],
)
def test_the_role_is_guessed_from_all_that_is_said(write, head, options, role):
    text = head + "".join(f"\n{at},{20 + at.hour}" for at in HOURS)
    assert wattsweep.inspect(write(text), **options).role == role
