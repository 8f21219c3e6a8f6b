"""A file that the phases cannot make out is read with options alone."""

import numpy as np
import pandas as pd
import pytest
import yaml

import wattsweep
from tests.models.inputs.exports import Truth, own_data
from wattsweep.models.errors import InputError
from wattsweep.study.cli import main

DAYS = Truth(first="2023-01-13", days=2)


def rows(header, form):
    return DAYS.rows(header, lambda a, b, x: form.format(a=a, b=b, x=x, n=a.hour + 1))


ISO = "{a:%Y-%m-%d %H:%M}"
ACROSS = "Day," + ",".join(f"{letter} slot" for letter in "abcdefghijklmnopqrstuvwx") + ",Sum"
ACROSS += "".join(f"\n{day},{','.join(map(str, x))},{x.sum()}" for day, x in DAYS.days())
FILES = {
    "odd stamps": (
        rows("When,kWh", "{a:%Hh%Mm on %d~%m~%Y},{x}"),
        {"stamp_format": "%Hh%Mm on %d~%m~%Y"},
    ),
    "stamps in parts": (
        rows("kWh,A,B", "{x},{a:%y%j},{n}"),
        {"stamp_columns": ["A", "B"], "stamp_format": "%y%j %H"},
    ),
    "other stamps": (
        rows("Sent,Measured,kWh", "{b:%Y-%m-%d %H:17}," + ISO + ",{x}"),
        {"stamp_columns": "Measured"},
    ),
    "a long head": ("remark,1,2\n" * 200 + rows("Time,kWh", ISO + ",{x}"), {"header_row": 201}),
    "a wrong header": (
        rows("Time", ISO + ",{x},7"),
        {"header_row": 0, "skip_rows": 1, "value_columns": 2},
    ),
    "rows between": (
        rows("Time,kWh", ISO + ",{x}").replace("2023-01-14 00", "Page 2,0\n2023-01-14 00")
        + "9,9\n",
        {"skip_rows": [26, -1]},
    ),
    "a row per day": (ACROSS, {"value_columns": "2-25"}),
    "odd separator": (rows("Time^kWh", ISO + "^{x}"), {"separator": "^"}),
}


@pytest.mark.parametrize("name", FILES)
def test_options_say_what_was_not_found(write, tmp_path, name):
    text, layout = FILES[name]
    data = own_data(tmp_path, load=write(text), load_unit="kWh", load_layout=layout)
    np.testing.assert_allclose(1000 * data.load_mw().ravel(), DAYS.values)
    assert data.clock.stamps[0] == pd.Timestamp("2023-01-13")


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"header_row": 999}, "line 999 is empty"),
        ({"header_row": 49}, "a header but no rows"),
        ({"skip_rows": "1-"}, "no rows but those of skip_rows"),
        ({"skip_rows": "last"}, "skip_rows"),
        ({"stamp_columns": "Tme"}, "Did you mean Time"),
        ({"value_columns": 7}, "has no column 7"),
        ({"stamp_format": "%d.%m.%Y"}, "line 2, column Time: 2023-01-13 00:00 does not fit"),
        ({"stamp_format": "%Q"}, "stamp_format"),
        ({"separator": "ab"}, "separator"),
    ],
)
def test_a_wrong_option_is_named(write, layout, message):
    with pytest.raises(InputError, match=message):
        wattsweep.inspect(write(rows("Time,kWh", ISO + ",{x}")), **layout)


def test_inspect_leads_from_a_refusal_to_the_lines_of_a_study(write, tmp_path, capsys):
    text, layout = FILES["odd stamps"]
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", str(path := write(text))])
    said = capsys.readouterr().err
    for part in ("phase 'stamps'", "--stamp-format", "1  When | kWh", "2  00h00m on 13~01~2023 |"):
        assert part in said
    with pytest.raises(SystemExit, match="0"):
        main(["inspect", str(path), "--stamp-format", layout["stamp_format"], "--skip-rows", "-24"])
    page = capsys.readouterr().out
    assert "When (set)" in page
    assert "line 1 (found)" in page
    pasted = yaml.safe_load("model:" + page.split("model:")[1])["model"]
    np.testing.assert_allclose(
        1000 * own_data(tmp_path, **pasted).load_mw().ravel(), DAYS.values[:24]
    )
