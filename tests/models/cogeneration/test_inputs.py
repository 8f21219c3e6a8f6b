import re
import shutil

import pandas as pd
import pytest
from pytest import approx

from tests.models.cogeneration.cases import solve, write_utility
from tests.planning import as_workbook, edit_table, write_tables
from wattsweep.models.cogeneration.parameters import EXAMPLE
from wattsweep.models.cogeneration.synthetic import write_example
from wattsweep.models.errors import InputError


@pytest.fixture
def data(tmp_path):
    costs = {"plant": (1000, 2), "boiler": (100, 1), "cogenerator": (1200, 3)}
    return write_utility(tmp_path / "data", costs, electric=lambda y, d, h: 50 + h, heating=20)


BAD_TABLES = [
    (
        "day_types",
        lambda f: f.assign(days=[359, 1]),
        "line 2, column days: from here to line 3 the",
    ),
    ("day_types", lambda f: f.assign(days=[366, 1]), "add up to 367 days"),
    ("day_types", lambda f: f.assign(days=[366, -1]), "line 3, column days"),
    ("costs", lambda f: f.drop(index=2), "the row for technology boiler, year 2030 is missing"),
    (
        "central",
        lambda f: f.assign(technology="boiler"),
        "line 2, column technology: boiler is the",
    ),
    ("central", lambda f: f.assign(availability=85), "line 2, column availability"),
    (
        "electric_demand",
        lambda f: f.drop(index=9),
        "line 10: the row for year 2030, day_type normal",
    ),
    ("electric_demand", lambda f: f.replace("peak", "paek"), "line 26, column day_type: paek is"),
    ("thermal_demand", lambda f: f.replace({"hour": {3: 2}}), "hour 2 is already on line 4"),
]


@pytest.mark.parametrize(("table", "change", "message"), BAD_TABLES)
def test_bad_tables_are_refused_by_file_and_row(data, table, change, message):
    edit_table(data / f"{table}.csv", change)
    with pytest.raises(InputError, match=rf"{table}\.csv.*{re.escape(message)}"):
        solve(data)


def test_a_leap_year_has_one_more_day_of_costs(data):
    plain = solve(data).metrics["operating_cost"]
    edit_table(data / "day_types.csv", lambda frame: frame.assign(days=[365, 1]))
    assert solve(data).metrics["operating_cost"] == approx(plain * 366 / 365)


def test_a_reserve_margin_needs_a_peak_day(data):
    edit_table(data / "day_types.csv", lambda frame: frame.assign(peak=False))
    with pytest.raises(InputError, match=r"No day type is a peak day.*model\.reserve_margin=0"):
        solve(data, reserve_margin=1)
    metrics = solve(data, reserve_margin=0).metrics
    assert metrics["central_mw"] + metrics["cogenerator_mw"] == approx(73)


def test_a_workbook_with_shuffled_rows_and_hours_from_1_gives_the_same(data, tmp_path):
    plain = solve(data)
    for name in ("electric_demand", "thermal_demand"):
        edit_table(data / f"{name}.csv", lambda frame: frame.assign(hour=frame["hour"] + 1))
    for file in data.glob("*.csv"):
        edit_table(file, lambda frame: frame.sample(frac=1, random_state=1))
    other = solve(as_workbook(data, tmp_path / "utility.xlsx"))
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(other.tables[name], table)


def test_a_utilitys_tables_are_laid_over_the_shared_ones(data):
    write_tables(data / "rich", central=pd.read_csv(data / "central.csv").assign(existing_mw=500))
    assert solve(data, utility="rich").metrics["central_mw"] == approx(500)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "model.utility=midland,northern,southern"),
        ({"utility": "suthern"}, "Did you mean southern"),
        ({"utility": ".."}, "has no subfolder"),
        ({"utility": "southern"}, "model.fuel_path=high,low"),
        ({"utility": "southern", "fuel_path": "hihg"}, "Did you mean high"),
    ],
)
def test_a_utility_and_a_fuel_path_must_be_chosen(tmp_path, params, message):
    with pytest.raises(InputError, match=message):
        solve(shutil.copytree(EXAMPLE, tmp_path / "copy"), **params)


@pytest.mark.parametrize("params", [{"fuel_path": "high"}, {"fuel_price_factor": 2}])
def test_a_sweep_over_fuel_prices_that_are_not_there_is_refused(data, params):
    with pytest.raises(InputError, match="has no fuel prices"):
        solve(data, **params)


def test_the_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    for file in [*EXAMPLE.rglob("*.csv"), *EXAMPLE.rglob("*.parquet")]:
        read = pd.read_csv if file.suffix == ".csv" else pd.read_parquet
        written = read(tmp_path / file.relative_to(EXAMPLE))
        pd.testing.assert_frame_equal(written, read(file), atol=0.11)  # the last digit may round


def test_loads_need_a_building_stock(data):
    with pytest.raises(InputError, match=r"building, subsector, year and count.*building_stock"):
        solve(data, loads=EXAMPLE / "midland" / "loads.parquet")
