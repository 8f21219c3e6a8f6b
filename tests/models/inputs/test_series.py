import numpy as np
import pandas as pd
import pytest

from tests.reference import DATA, needs_shared
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series, read_series_by

OPTIONS = SeriesOptions()


def half_hours(header, *rows):
    stamps = pd.date_range("2030-02-28", periods=len(rows), freq="30min")
    return f"time,{header}\n" + "".join(f"{s},{row}\n" for s, row in zip(stamps, rows, strict=True))


@pytest.mark.parametrize(
    ("header", "quantity", "name", "mean"),
    [
        ("Load", "power", "Load", 500),
        ("Load", "energy", "Load", 1000),
        ("Load (kW)", "energy", "Load", 0.5),
        ("Load [kWh]", "power", "Load", 1),
        ("Load (MWh)", "power", "Load", 1000),
        ("load_mw", "energy", "load_mw", 500),
        ("Load [kW] total", "energy", "Load [kW] total", 0.5),
        ("kWh consumed", "power", "kWh consumed", 1),
        ("LoadkWh", "power", "LoadkWh", 1),
        ("Load (avg kW)", "energy", "Load (avg kW)", 0.5),
        ("kWh", "power", "kWh", 1),
        ("Roof 500 kW", "power", "Roof 500 kW", 500),
        ("Farm (100 MW)", "power", "Farm (100 MW)", 500),
        ("DE load (north)", "power", "DE load (north)", 500),
        ("123", "level", "123", 500),
        ("Price (EUR/MWh)", "level", "Price", 500),
        ("Price (c/kWh)", "level", "Price", 5000),
        ("price_usd_per_kwh", "level", "price_usd_per_kwh", 500_000),
        ("CO2 (gCO2eq/kWh)", "level", "CO2", 0.5),
        ("Wind (%)", "level", "Wind", 5),
    ],
)
def test_units(write, header, quantity, name, mean):
    series = read_series(write(half_hours(header, 400, 600)), OPTIONS, quantity)
    assert series.hourly().to_dict("list") == {name: [pytest.approx(mean)]}


@pytest.mark.parametrize(
    "text",
    [
        half_hours("Load\n,kWh", 400, 600),
        half_hours("Load,UOM", "400,KWH", "600,KWH"),
        half_hours("Load (kWh),Cost ($)", "400 kWh,1", "600 kWh,2"),
        "Consumption in kWh\n" + half_hours("Load", 400, 600),
    ],
)
def test_a_unit_stated_outside_the_header(write, text):
    assert read_series(write(text), OPTIONS, "power").hourly().Load.item() == pytest.approx(1)


def test_a_given_unit_applies_unless_the_file_disagrees(write):
    series = read_series(write(half_hours("Load", 400, 600)), OPTIONS, "energy", unit="kW")
    assert series.hourly().Load.item() == pytest.approx(0.5)
    with pytest.raises(InputError, match="the file says kWh, but the unit is set to kW"):
        read_series(write(half_hours("Load (kWh)", 400, 600)), OPTIONS, "energy", unit="kW")


@pytest.mark.parametrize("minutes", [5, 15, 30, 60, 180])
def test_energy_is_kept_at_every_step_through_a_leap_day(write, minutes):
    stamps = pd.date_range("2028-02-28", "2028-03-02", freq=f"{minutes}min")[1:]
    kwh = pd.Series(np.random.default_rng(1).integers(0, 900, len(stamps)), stamps, name="A (kWh)")
    hours = read_series(write(kwh.to_csv()), OPTIONS, "energy").hourly()
    assert hours.index.equals(pd.date_range("2028-02-28", periods=72, freq="h", unit="us"))
    assert hours.A.sum() == pytest.approx(kwh.sum() / 1000)


def test_a_blank_cell_is_refused_with_its_place_and_remedy(write):
    path = write(half_hours("TWN", 1, "", "", 4, "", 6), "loads-p_set.csv")
    with pytest.raises(InputError) as caught:
        read_series(path, OPTIONS)
    assert str(caught.value) == (
        "loads-p_set.csv, line 3, column TWN: empty, at 2030-02-28 00:30 (3 empty cells in this "
        "column).\nFill them in, or set model.fill_gaps=1h to interpolate gaps up to that length."
    )
    with pytest.raises(InputError, match="line 3"):
        read_series(path, SeriesOptions(fill_gaps="30min"))
    assert read_series(path, SeriesOptions(fill_gaps="1h")).frame.TWN.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (half_hours("a", "", 1, 2), "line 2, column a: empty.*\n.*cannot be interpolated"),
        (half_hours("a,b", "1,", "2,"), "column b: empty"),
        (half_hours("a,b", "1,n/a", "2,n/a"), "column b: empty"),
        (half_hours("a", 1, "inf", 2), "line 3, column a: inf is not a number"),
        (half_hours("a", 1, "#DIV/0!", 2), "#DIV/0! is not a number"),
        (half_hours("a", 1, -2), "line 3, column a: -2 is below the least allowed, 0"),
        (half_hours("a,a", "1,2", "1,2"), "2 columns a"),
        ("time,a\n", "a header but no rows"),
        ("a,b\n28752.2,1\n28753.5,2\n", "no column of stamps"),
        ("when,a\nsoon,1\n2030-01-01 01:00,1\n2030-01-01 02:00,1\n", "line 2.*soon is not a date"),
    ],
)
def test_faults_that_filling_does_not_hide(write, text, message):
    with pytest.raises(InputError, match=message):
        read_series(write(text), SeriesOptions(fill_gaps="3h"), minimum=0)


def test_the_problems_of_all_columns_come_together(write):
    with pytest.raises(InputError) as caught:
        read_series(write(half_hours("a,b,c", "1,2,3", "x,y,", "3,4,5")), OPTIONS)
    assert len(caught.value.problems) == 3


def test_only_the_named_columns_matter(write):
    path = write(half_hours("REGION,Demand,RRP,note", "QLD1,5,50,", "QLD1,,60,ok"))
    assert read_series(path, OPTIONS, columns=["rrp"]).frame.to_dict("list") == {"rrp": [50, 60]}
    with pytest.raises(InputError, match="column Demand: empty"):
        read_series(path, OPTIONS, columns=["Demand"])
    with pytest.raises(InputError, match=r"no column rpp\. Did you mean RRP"):
        read_series(path, OPTIONS, columns=["rpp"])


def test_names_keep_their_case_and_are_found_in_any(write, notes):
    path = write(half_hours(" NO ,no,Wind_kW,Flag", "1,2,3,A", "1,2,3,E"))
    assert list(read_series(path, OPTIONS).frame) == ["NO", "no", "Wind_kW"]
    named = read_series(path, OPTIONS, columns=["NO", "no", "wind"]).frame
    assert named.iloc[0].tolist() == [1, 2, 3]
    assert notes.warnings == ["data.csv: left out, as text or no such series: Flag."]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "Site,12\nExported,2030-03-01\n\n" + text,
        lambda text: text + "\nSource: our meters, unchecked\n",
        lambda text: "Meter 7,,\n,Values,\n" + text + "Total,3,7\n",
        lambda text: "\n".join(",".join(row.split(",")[::-1]) for row in text.split("\n")),
        lambda text: "".join(
            f"{i - 1 if i else ''},{r}\n" for i, r in enumerate(text.splitlines())
        ),
    ],
)
def test_layouts(write, change):
    frame = read_series(write(change(half_hours("a,b", "1,3", "2,4"))), OPTIONS).frame
    assert frame.to_dict("list") == {"a": [1, 2], "b": [3, 4]}


def test_meter_and_row_numbers_are_not_taken_for_the_load(write):
    rows = (f"{i + 1},3051234567,2,{i % 2},5" for i in range(6))
    path = write(half_hours("No.,NMI,Month,NO,ID", *rows).replace(",5\n", ",6\n", 1))
    assert list(read_series(path, OPTIONS, "power").frame) == ["NO", "ID"]


def test_a_file_with_no_header_keeps_its_first_row(write):
    path = write(half_hours("a", 1, 2, 3).partition("\n")[2])
    assert read_series(path, OPTIONS).frame.to_dict("list") == {"column 2": [1, 2, 3]}


def test_the_reading_is_noted(write, notes):
    read_series(write(half_hours("Load (kWh)", 400, 600)), OPTIONS, "energy")
    assert notes.readings == [
        "data.csv: 2 rows, stamps at interval starts, in kWh; "
        "2030-02-28 00:00 to 2030-02-28 01:00, every 30min; Load 1.000 MWh"
    ]


def test_a_part_hour_is_left_out_and_not_taken_for_a_whole_one(write, notes):
    hours = read_series(write(half_hours("a", 1, 3, 9)), OPTIONS).hourly()
    assert hours.a.tolist() == [2]
    assert notes.warnings == ["data.csv: 30min outside whole hours was left out."]


@pytest.mark.parametrize("save", ["index", "column", "zoned", "excel"])
def test_typed_formats(tmp_path, save):
    frame = pd.DataFrame(
        {"a": [1.234, 2.345, 0.1 + 0.2]}, pd.date_range("2030", periods=3, freq="h", unit="us")
    )
    path = tmp_path / "file.xlsx"
    if save == "excel":
        frame.to_excel(path)
    else:
        forms = {"index": frame, "column": frame.reset_index(names="ts")}
        forms.get(save, frame.tz_localize("Asia/Taipei")).to_parquet(path)
    pd.testing.assert_frame_equal(read_series(path, OPTIONS).frame, frame, check_freq=False)


def test_sites_listed_one_below_the_other(write):
    path = write(
        "site,time,kW\nA,2030-01-01 00:00,1000\nB,2030-01-01 00:00,3000\n"
        "A,2030-01-01 01:00,2000\nB,2030-01-01 01:00,4000\n"
    )
    sites = read_series_by(path, OPTIONS, "Site", "power")
    assert {name: s.frame.kW.tolist() for name, s in sites.items()} == {"A": [1, 2], "B": [3, 4]}
    assert read_series(path, OPTIONS, "power").frame.to_dict("list") == {"A": [1, 2], "B": [3, 4]}


@needs_shared
@pytest.mark.parametrize("site", ["supermarket", "foundry", "hospital"])
def test_raw_meter_files_give_the_prepared_load(site):
    raw = read_series(
        DATA / f"nem/raw/{site}.csv.gz", SeriesOptions(stamps="end"), "energy", unit="kWh"
    )
    prepared = pd.read_csv(DATA / "nem/load.csv")[site]
    np.testing.assert_allclose(raw.hourly().loc["2020", "Load"], prepared, atol=1e-9)


@needs_shared
def test_building_loads():
    path = DATA / "cogeneration/buildings/loads_houston.parquet"
    totals = pd.read_parquet(path).groupby("building").electric_total_kw.sum() / 1000
    buildings = read_series_by(path, OPTIONS, "building", "power")
    read = {name: each.frame.electric_total_kw.sum() for name, each in buildings.items()}
    assert read == pytest.approx(totals.to_dict())


@pytest.mark.parametrize(
    ("header", "unit", "is_assumed"),
    [("Load", None, True), ("Load", "kWh", False), ("Load (kWh)", None, False)],
)
def test_the_reading_says_when_the_unit_was_assumed(write, notes, header, unit, is_assumed):
    read_series(write(half_hours(header, 1, 2)), OPTIONS, "energy", unit=unit)
    assert ("in MWh (assumed" in notes.readings[0]) == is_assumed


def test_a_known_name_is_no_unit_label_or_date_and_gaps_can_be_kept(write, notes):
    names = ["site_kw", "Farm (kW)", "id", "hour"]
    path = write(half_hours(",".join(names) + ",Other (kW)", "1,2,7,4,5000", ",2,7,4,5000"))
    frame = read_series(path, OPTIONS, "power", names=names, keep_gaps=True).frame
    assert frame.iloc[0].to_dict() == {"site_kw": 1, "Farm (kW)": 2, "id": 7, "hour": 4, "Other": 5}
    assert np.isnan(frame["site_kw"].iloc[1])
