import gzip
import io
import math
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.formats.workbooks import sheets_in
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.tables import Field, read_table

FIELDS = [
    Field("name", "text", unique=True, first=True),
    Field("p_nom", minimum=0),
    Field("efficiency", default=1.0, maximum=1),
    Field("extendable", "flag", default=False),
]
CLEAN = "name,p_nom,efficiency,extendable\nSão,1234.5,0.9,true\nNO,20,,false\n007,3,0.25,\n"
WANTED = {
    "name": ["São", "NO", "007"],
    "p_nom": [1234.5, 20, 3],
    "efficiency": [0.9, 1, 0.25],
    "extendable": [True, False, False],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("table.csv", text)
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ã", "a\u0303"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "swiss": CLEAN.replace("1234", "1'234"),
    "hint": "sep=;\n" + GERMAN,
    "title": "Plants, by size\n\n# exported today\n" + GERMAN,
    "groups": "Plant,Figures,,Options\n" + CLEAN,
    "units row": CLEAN.replace("\n", "\n,MW,-,\n", 1),
    "blank rows and columns": "\n,,,\n" + "".join(f",{row},\n,,\n" for row in CLEAN.split()),
    "spaces": CLEAN.replace(",", " , "),
    "headers in words": CLEAN.replace("name,p_nom,eff", "NAME,P Nom (MW),Eff"),
    "pypsa's header": CLEAN.replace("name", "Generator"),
    "no header over names": CLEAN.replace("name", ""),
    "percent": CLEAN.replace("0.9", "90 %"),
    "percent header": CLEAN.replace("cy", "cy [%]").replace("0.9", "90").replace("0.25", "25%"),
    "flags": CLEAN.replace("true", "YES").replace("false", "0.0"),
    "total": CLEAN + "Total,1257.5,,\n",
    "short rows": CLEAN.replace("0.25,", "0.25"),
}


def read(path, fields=FIELDS, sheet=None, **options):
    return read_table(path, fields, TableOptions(**options), sheet)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(write, form):
    assert read(write(FORMS[form])).frame.to_dict("list") == WANTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "data.csv is empty"),
        ("name,pnam\na,1\n", "no column p_nom. Did you mean pnam"),
        ("name,p_nom,P_NOM\na,1,2\n", "2 columns p_nom"),
        ("name,p_nom\na,1,234\nb,2\n", "line 2: 3 cells, but the header on line 1 has 2"),
        ("name,p_nom,efficiency\na,5,1,\nb,2,1\n", "line 2: 4 cells"),
        ('name,p_nom\n"a,1\nb,2\n', "line 2: a quotation mark"),
        ("name,p_nom (kW)\na,1\n", "values in kW are not converted"),
        ("name,p_nom\n,kW\na,1\n", "values in kW are not converted"),
        ("name;p_nom\na;1.234\n", r"1.234 \(model.decimal=point\) or 1234 \(model.decimal=comma"),
        ('name,p_nom\na,"1,234"\n', r"1234 \(model.decimal=point\) or 1.234 \(model.decimal=comma"),
        ("name;p_nom\na;1.5\nb;2.5\nc;3,5\n", "line 4, column p_nom: 3,5 does not fit"),
        ("name,p_nom\na,inf\n", "inf is not allowed"),
        ("name,p_nom,efficiency\na,1,NaN\n", "NaN is not a number"),
        ("name,p_nom\n東京、,1\n".encode("cp932"), "neither Unicode nor Western.*model.encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cannot be unpacked"),
        (b"PAR1 cut short", "not a readable Parquet file"),
        (b"\xd0\xcf\x11\xe0", r"old \(.xls\)"),
        ("<!DOCTYPE html><p>Sign in", "not a table"),
    ],
)
def test_a_fault_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


def test_all_problems_come_at_once_with_true_lines(write):
    text = 'Title\n\nname,p_nom,extendable\n"two\nlines",-1,maybe\n\nb,,\nb,x,\n'
    with pytest.raises(InputError) as caught:
        read(write(text))
    assert [problem.split(": ")[0] for problem in caught.value.problems] == [
        "data.csv, line 8, column name",
        "data.csv, line 4, column p_nom",
        "data.csv, line 7, column p_nom",
        "data.csv, line 8, column p_nom",
        "data.csv, line 4, column extendable",
    ]


def test_options_settle_only_what_the_file_leaves_open(write):
    assert read(write("name;p_nom\na;1.234\n"), decimal="comma").frame.p_nom.item() == 1234
    assert read(write("name;p_nom\na;1.25\n"), decimal="comma").frame.p_nom.item() == 1.25
    assert read(write("name;p_nom;x\na;1.234;0,5\n")).frame.p_nom.item() == 1234
    for encoding in ("cp1251", "utf-8"):
        path = write("name,p_nom\nЛидия,1\n".encode(encoding))
        assert read(path, encoding="cp1251").frame.name.item() == "Лидия"


@pytest.mark.parametrize(
    ("text", "value"),
    [("(12.5)", -12.5), ("\u22123", -3), ("4-", -4), ('"$1,200.50"', 1200.5), ("1E3", 1000)],
)
def test_spellings_of_numbers(write, text, value):
    assert read(write(f"x,y\n{text},a\n"), [Field("x")]).frame.x.item() == value


def test_integers_are_whole_and_nan_may_mean_no_limit(write):
    fields = [Field("year", "integer"), Field("cap", default=math.inf, infinite=True)]
    frame = read(write("year,cap\n2030.0,nan\n"), fields).frame
    assert frame.to_dict("list") == {"year": [2030], "cap": [math.inf]}
    with pytest.raises(InputError, match="not a whole number"):
        read(write("year\n2030.5\n"), fields)


def test_text_stays_text_and_unknown_columns_are_kept(write, notes):
    table = read(write("name,p_nom,remark\nNA,1,0.5\n123,1,\nnan,1,\nbus,1,\n"))
    assert table.frame.name.tolist() == ["NA", "123", "nan", "bus"]
    assert table.others.to_dict("list") == {"remark": ["0.5", "", "", ""]}
    assert table.given == {"name", "p_nom"}
    assert notes.readings == ["data.csv: 4 rows; columns name, p_nom"]


def test_a_name_that_is_also_a_field_is_not_taken_for_the_header(write):
    fields = [Field("name", "text", first=True), Field("carrier", "text", default="")]
    table = read(write("Bus,x\na,1\ncarrier,2\nb,3\n"), fields)
    assert table.frame.name.tolist() == ["a", "carrier", "b"]


def test_unicode_stays_unicode_however_odd_it_looks(write):
    assert read(write("x\n€\n"), [Field("x", "text")], encoding="cp932").frame.x.item() == "€"


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((name, "cp1250") for name in ("Győr", "Łódź", "Plzeň", "Köln")),
        *((name, "cp1252") for name in ("Tromsø", "Liège", "Logroño", "Price (£/MWh)", "£12.50")),
    ],
)
def test_european_names_are_read_among_many_numbers(write, notes, name, page):
    path = write(f"x,y\n{name},1\n".encode(page) + b"7,1234.5\n" * 2000)
    assert read(path, [Field("x", "text")]).frame.x.iloc[0] == name
    assert "set model.encoding" in notes.warnings[-1]


def test_a_header_alone_is_an_empty_table(write):
    assert read(write("name,p_nom\n")).frame.shape == (0, 4)


def test_workbook(workbook):
    rows = [[], [None, "name", "p_nom"], [None, 123, 1.234], [None, "b", "2,5"]]
    path = workbook(Notes=[["Made up"]], Plants=rows)
    assert sheets_in(path) == ["Notes", "Plants"]
    for sheet in (None, "plants"):
        table = read(path, sheet=sheet)
        assert table.frame[["name", "p_nom"]].to_numpy().tolist() == [["123", 1.234], ["b", 2.5]]
        assert table.place(table.frame.index[0]) == "book.xlsx, sheet Plants, line 3"
    with pytest.raises(InputError, match="Did you mean Plants"):
        read(path, sheet="plant")


@pytest.mark.parametrize(("cell", "message"), [("=1/2", "has no result"), ("#REF!", "not a num")])
def test_a_broken_formula_is_not_a_blank(workbook, cell, message):
    with pytest.raises(InputError, match=message):
        read(workbook(A=[["name", "p_nom", "efficiency"], ["a", 1, cell]]))


def test_parquet_with_names_as_its_index(tmp_path):
    pd.DataFrame(WANTED).set_index("name").rename_axis(None).to_parquet(tmp_path / "t.parquet")
    assert read(tmp_path / "t.parquet").frame.to_dict("list") == WANTED


def test_options_and_files_import_without_pandas():
    code = (
        "import sys, wattsweep.models.inputs.options, wattsweep.models.inputs.files;"
        "sys.exit(bool({'pandas', 'numpy', 'pyarrow'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["MW", "KW", "DE/LU", "-"])
def test_a_first_row_that_looks_like_units_is_kept(write, name):
    fields = [Field("name", "text"), Field("bus", "text"), Field("p_set", default=0)]
    table = read(write(f"name,bus,p_set\n{name},{name},\nb,b,1\n"), fields)
    assert table.frame.name.tolist() == [name, "b"]


def test_a_unit_of_time_must_be_the_fields_own(write):
    fields = [Field("name", "text"), Field("reaction_time_min"), Field("max_hours", default=1.0)]
    text = "name,reaction_time_min (min),max_hours (h)\na,5,2\n"
    frame = read_table(write(text), fields, TableOptions()).frame
    assert frame.iloc[0].tolist() == ["a", 5, 2]
    with pytest.raises(InputError, match="values in days are not converted"):
        read_table(write(text.replace("(h)", "(days)")), fields, TableOptions())


def test_a_misspelt_optional_column_is_refused(write):
    with pytest.raises(InputError, match=r"eficiency is not known\. If it is efficiency"):
        read(write("name,p_nom,eficiency\na,1,0.5\n"))
    assert read(write("name,p_nom,eficiency,efficiency\na,1,0.5,\n")).frame.efficiency.item() == 1
