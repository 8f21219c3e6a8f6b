"""Cases from a CSV file or a workbook."""

import pandas as pd
import pytest

from tests.formulas import LINEAR
from wattsweep import InputError
from wattsweep.study.config.study_config import load_config
from wattsweep.study.designs.expand import expand

EXPECTED = [
    {"case": "base", "model.site": "007"},
    {"case": "dear, far", "model.a": 1.5, "model.units": 3, "model.site": "NO", "solver": "highs"},
]


@pytest.fixture
def points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, *overrides):
        (tmp_path / "c.csv").write_text(text, encoding="utf-8-sig")
        return list(expand(load_config([f"model={LINEAR}", "cases=c.csv", *overrides])).points)

    return read


@pytest.mark.parametrize(
    "text",
    [
        'case,a,model.units,site,solver,note\nbase,,,007,,x\n"dear, far",1.5,3,NO,highs,\n',
        "My cases;;;;\n\nScenario;a;units;site;solver\r\n"
        "base;;;007;\r\ndear, far;1,5;3;NO;highs\r\n;;;;",
    ],
)
def test_each_row_is_a_case_and_a_blank_sets_nothing(points, text):
    assert points(text) == EXPECTED


def test_a_workbooks_sheet(points):
    with pd.ExcelWriter("c.xlsx") as book:
        pd.DataFrame({"a": [9]}).to_excel(book, sheet_name="old", index=False)
        pd.DataFrame(EXPECTED).to_excel(book, sheet_name="2030", index=False)
    assert points("", "cases=c.xlsx", "cases.sheet=2030") == EXPECTED


def test_rows_with_no_name_are_named_by_their_line_and_an_override_fixes_a_column(points):
    assert points("a,b\n1,2\n3,4\n", "model.b=0") == [
        {"case": "line 2", "model.a": 1},
        {"case": "line 3", "model.a": 3},
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("case,a\nx,1\nx,2\n", "line 3, column case: x is there twice"),
        ("case,a\nx,1\ny,much\n", "line 3, column a"),
        ("case,a\n", "has no cases"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(points, text, said):
    with pytest.raises(InputError, match=said):
        points(text)


def test_the_run_stores_the_rows_and_guards_the_file(points, cli, shared_ray):
    pd.DataFrame({"a": [1, 2], "b": [0, 1]}).to_excel("c.xlsx", index=False)
    assert cli("run", f"model={LINEAR}", "cases=c.xlsx", "name=s", "tracking=none").code == 0
    assert cli("query", "select sum(cost) from linear").out.split()[-1] == "10"
    assert cli("export", "s", "--output", "c.xlsx").code == 2
