import re
import shutil

import pandas as pd
import pytest
from pytest import approx

from tests.models.expansion.cases import COAL, solve, write_system
from tests.planning import as_workbook, edit_table
from wattsweep.models.errors import InputError
from wattsweep.models.expansion.model import Expansion
from wattsweep.models.expansion.parameters import EXAMPLE
from wattsweep.models.expansion.synthetic import write_example
from wattsweep.models.notes import collect_notes


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "data")


def set_cell(row, name, value):
    def change(frame):
        frame[name] = frame[name].astype(object)
        frame.loc[row, name] = value
        return frame

    return change


BAD_TABLES = [
    ("costs", lambda f: f.drop(index=5), "line 6: the row for technology coal, year 2030 is miss"),
    ("costs", lambda f: f[f.technology != "gas"], "21 more rows are missing"),
    ("costs", set_cell(1, "year", 2025), "line 3: technology coal, year 2025 is already on line 2"),
    ("costs", set_cell(0, "technology", "cole"), "line 2, column technology: cole is unknown. Did"),
    ("costs", set_cell(3, "capex_per_mw", None), "line 5, column capex_per_mw"),
    ("technologies", set_cell(1, "lifetime_years", -30), "line 3, column lifetime_years"),
    ("technologies", set_cell(1, "efficiency", 55), "line 3, column efficiency"),
    ("technologies", set_cell(1, "technology", "coal"), "line 3, column technology"),
    ("years", set_cell(2, "year", 2025), "line 4, column year"),
    ("years", lambda f: f.iloc[:0], "no rows"),
    ("retirements", set_cell(0, "retired_mw", 9e4), "but 15000 MW exist"),
    ("retirements", set_cell(0, "technology", "peat"), "line 2, column technology: peat"),
]


@pytest.mark.parametrize(("table", "change", "message"), BAD_TABLES)
def test_bad_tables_are_refused_by_file_and_row(data, table, change, message):
    edit_table(data / f"{table}.csv", change)
    with pytest.raises(InputError, match=rf"{table}\.csv.*{re.escape(message)}"):
        solve(data)


def test_the_problems_of_all_tables_come_at_once(data):
    edit_table(data / "technologies.csv", set_cell(1, "lifetime_years", -30))
    (data / "years.csv").unlink()
    with pytest.raises(InputError, match=r"(?s)lifetime_years.*no years\.csv.*year, demand_avg_mw"):
        solve(data)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"capex_factors": {"sollar": 0.5}}, "Did you mean solar"),
        ({"emission_share": 0.5, "emission_share_year": 2025}, "not after the base year"),
        ({"emission_share": 0.5, "limit_emissions": False}, "needs limit_emissions"),
        ({"data": EXAMPLE / "costs.csv"}, "neither a folder nor"),
        ({"data": EXAMPLE.parent}, "none of the model's tables .* It holds .*example"),
    ],
)
def test_parameters_that_do_not_fit_are_refused(params, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"data": EXAMPLE} | params)


def test_growth_from_nothing_is_refused(data):
    edit_table(data / "technologies.csv", set_cell(7, "growth_base_mw", None))
    with pytest.raises(InputError, match="offshore_wind grows from 0 MW"):
        solve(data)


@pytest.mark.parametrize(
    ("table", "name", "header"),
    [
        ("technologies", "growth_rate", "growth"),
        ("years", "emission_limit_t", "emission_limit"),
        ("years", "emission_limit_t", "emision_limit"),
        ("years", "emission_limit_t", "CO2 cap"),
        ("years", "carbon_price_per_t", "carbon_tax"),
        ("costs", "max_capacity_mw", "max_mw"),
    ],
)
def test_a_column_that_looks_like_a_missing_one_is_refused(data, table, name, header):
    path = data / f"{table}.csv"
    edit_table(path, lambda f: f.drop(columns=name, errors="ignore").assign(**{header: 0.5}))
    with pytest.raises(InputError, match=f"column {header} is not known. If it is {name},"):
        solve(data)
    edit_table(path, lambda f: f.assign(**{name: None}))
    assert Expansion().sources(Expansion.parameters(data=data))["system"].load().years.size


def test_columns_of_the_users_own_are_left_alone(tmp_path):
    own = {"population": [5], "peak_demand_mw": [9], "emission_limit_source": ["Plan of 2020"]}
    data = write_system(tmp_path, {"coal": COAL}, {2021: 1}, **own)
    with collect_notes() as notes:
        assert solve(data).metrics["cost"] == approx(10)
    assert not notes.warnings


def test_a_workbook_gives_what_the_folder_gives(tmp_path):
    workbook = as_workbook(EXAMPLE, tmp_path / "plan.xlsx")
    assert solve(workbook).metrics == approx(solve(EXAMPLE).metrics)


def test_a_workbooks_errors_name_the_sheet(data, tmp_path):
    edit_table(data / "technologies.csv", set_cell(1, "lifetime_years", -30))
    (data / "years.csv").unlink()
    with pytest.raises(
        InputError, match=r"(?s)plan\.xlsx, sheet Technologies, \w+ 3.*no sheet years"
    ):
        solve(as_workbook(data, tmp_path / "plan.xlsx"))


def test_a_file_that_is_no_workbook_is_refused(tmp_path):
    (tmp_path / "plan.xlsx").write_text("year,demand_avg_mw\n")
    with pytest.raises(InputError, match=r"plan\.xlsx"):
        solve(tmp_path / "plan.xlsx")


def test_the_order_of_rows_and_columns_changes_nothing(data):
    for file in data.glob("*.csv"):
        edit_table(file, lambda frame: frame.sample(frac=1, random_state=1).iloc[:, ::-1])
    shuffled, plain = solve(data), solve(EXAMPLE)
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(shuffled.tables[name], table)


def test_years_are_skipped_by_leaving_them_out_of_one_table(data):
    edit_table(data / "years.csv", lambda frame: frame.iloc[::5])
    years = solve(data, weight_periods=True).tables["years"]
    assert years["year"].tolist() == list(range(2025, 2051, 5))
    assert set(years["period_years"]) == {5}


def test_the_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    for file in EXAMPLE.glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file.name), pd.read_csv(file))
