import re
import shutil

import pandas as pd
import pytest
from pytest import approx

from tests.models.expansion.cases import solve
from tests.planning import as_workbook, edit_table
from wattsweep.models.errors import InputError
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


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda f: f.rename(columns={"growth_rate": "growth"}), "not read: growth"),
        (set_cell(0, "growth_rate", 4), "400% a year"),
        (set_cell(7, "growth_base_mw", None), "offshore_wind grows from 0 MW"),
    ],
)
def test_likely_slips_get_a_warning(data, change, warning):
    edit_table(data / "technologies.csv", change)
    with collect_notes() as notes:
        solve(data)
    assert any(warning in each for each in notes.warnings)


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
