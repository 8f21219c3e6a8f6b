"""Workbooks and CSV files, read back by other libraries than wrote them."""

import csv
import io
from datetime import datetime

import openpyxl
import pyarrow as pa
import pytest

import wattsweep
from wattsweep.analysis.export import study_workbook, workbook

TEXTS = ["=1+1", "+44 20", "007", "@x", "http://a.b", " é ", "<r>&</r>", "{=A1}"]


def rows(sheet):
    head, *rest = sheet.values
    return [dict(zip(head, row, strict=True)) for row in rest]


def test_a_study_becomes_a_workbook_or_csv_files(shop, cli, tmp_path, demand_file):
    shop("s", "model.price=1,2", description="=SUM(A1)")
    demand_file.write_text("7")
    assert cli("export", "s", "--output", "s.xlsx").out == f"{tmp_path / 's.xlsx'}\n"
    book = openpyxl.load_workbook("s.xlsx")
    assert book.sheetnames == [
        *("Summary", "Charts", "Scenarios", "Units", "Inputs", "Parameters"),
        *("months", "towns", "roofs"),
    ]
    assert [(row["price"], row["bill"]) for row in rows(book["Scenarios"])] == [(1, 100), (2, 200)]
    assert book["Scenarios"]["C2"].number_format.endswith('"EUR"')
    assert [(r["price"], r["town"]) for r in rows(book["towns"])][:2] == [
        (1, "Évora"),
        (1, "=Porto"),
    ]
    assert rows(book["months"])[1]["start"] == datetime(2030, 2, 1)
    units = {(row["sheet"], row["column"]): row["unit"] for row in rows(book["Units"])}
    assert (units["Scenarios", "price"], units["roofs", "size"]) == ("EUR/MWh", "MW")
    assert list(book["Inputs"].values)[1][:2] == ("demand.txt", "changed")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value]
    assert not [cell for cell in cells if cell.data_type == "f" or "private" in str(cell.value)]
    assert any(str(cell.value).startswith("demand.txt has changed since") for cell in cells)

    folder = wattsweep.export("s", "files", format="csv", tables=["towns"])
    assert sorted(path.stem for path in folder.iterdir()) == [
        *("inputs", "parameters", "scenarios", "shop_towns", "units")
    ]
    content = (folder / "shop_towns.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    towns = [row["town"] for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))]
    assert towns == ["Évora", "'=Porto"] * 2

    for arguments, said in {
        ("-o", "s.xls"): "xlsx, csv, nc or files",
        ("-o", "s.csv"): "writes a folder",
        ("--tables", "town"): "It has: months, towns, roofs",
        ("-o", "s.nc"): "a file holds one network",
        ("--format", "nc"): "keep_network=true",
        ("-o", "s.xlsx/a.xlsx"): "Cannot write",
    }.items():
        ended = cli("export", "s", *arguments)
        assert (ended.code, said in ended.err) == (2, True), arguments


def test_what_is_past_excels_limits_is_named(shop, cli, tmp_path, monkeypatch):
    shop("s")
    monkeypatch.setattr(study_workbook, "MOST_ROWS", 2)
    with pytest.warns(UserWarning, match="The table roofs is left out: it has 3 rows"):
        book = openpyxl.load_workbook(wattsweep.export("s"))
    assert ("towns" in book, "roofs" in book) == (True, False)
    assert any("roofs is left out" in str(row[0]) for row in book["Summary"].values)
    with monkeypatch.context() as patched, pytest.raises(wattsweep.InputError, match="3 rows"):
        patched.setattr("wattsweep.analysis.export.workbook.MOST_ROWS", 2)
        wattsweep.export("s", tables=["roofs"])

    (tmp_path / "kept.xlsx").write_text("mine")
    ended = cli("query", "from range(1048576)", "-o", "kept.xlsx")
    assert (ended.code, "1,048,575 rows" in ended.err) == (2, True)
    assert (tmp_path / "kept.xlsx").read_text() == "mine"
    with pytest.raises(wattsweep.InputError, match="long in Query is past Excel's limit of 32,767"):
        wattsweep.export_query("select repeat('x', 40000) as long", "long.xlsx")


def test_a_query_is_written_as_its_files_name_says(shop, cli, tmp_path):
    shop("s")
    sql = f"select unnest({TEXTS}) as text, 1.5::decimal as d, 2::hugeint ** 62 as big, [1] as list"
    ended = cli("query", sql, "--output", "x.XLSX")
    assert (ended.code, ended.err) == (0, "")
    sheet = openpyxl.load_workbook(tmp_path / "x.XLSX").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(t, "s") for t in TEXTS]
    assert (sheet["B2"].value, sheet["D2"].value) == (1.5, "[1]")
    for form, start in (("excel-csv", b"\xef\xbb\xbf"), ("csv", b"")):
        cli("query", "select 'é' as a", "--format", form, "-o", "x.csv")
        assert (tmp_path / "x.csv").read_bytes() == start + "a\né\n".encode()
    assert cli("query", sql, "-o", "x.ods").code == 2
    assert cli("query", sql, "-o", "x.xlsx", "--format", "csv").code == 2


@pytest.mark.parametrize("odd", [None, "a < b", float("inf"), 2**62, datetime(1850, 1, 1)])
def test_a_long_table_is_written_whole(odd):
    """With an odd value it cannot go in bulk."""
    columns = {
        str: [f"={n} é" if n % 7 else None for n in range(500)],
        float: [(n - 9) * 10.0 ** (20 - n % 40) if n % 5 else None for n in range(499)] + [None],
        int: list(range(-3, 497)),
        bool: [n % 2 == 0 for n in range(500)],
        datetime: [datetime(2030, 1, 1 + n % 28, n % 24, 30) for n in range(500)],
    }
    expected = {kind: list(values) for kind, values in columns.items()}
    if odd is not None:
        columns[type(odd)][251], expected[type(odd)][251] = odd, str(odd)
    book = workbook.Workbook(file := io.BytesIO())
    book.add_sheet("first")
    table = pa.table({kind.__name__: values for kind, values in columns.items()})
    book.fill_from_arrow(book.add_sheet("a/b" * 20), table)
    book.close()
    read = list(openpyxl.load_workbook(file, read_only=True).worksheets[1].values)
    for found, (kind, values) in zip(zip(*read, strict=True), expected.items(), strict=True):
        assert list(found[1:]) == [
            pytest.approx(each, 1e-15, 0) if isinstance(each, float) else each for each in values
        ], kind


@pytest.mark.slow
def test_a_kept_network_comes_back_as_netcdf(cli, shared_ray):
    import pypsa

    run = wattsweep.run("pypsa_solar_and_co2", "model.keep_network=true", tracking="none")
    first = run.frame().iloc[0]
    assert cli("export", first.scenario_id[:8], "-o", "one.nc").code == 0
    network = pypsa.Network("one.nc")
    assert network.generators_t.p.to_numpy().sum() > 0
    assert len(list(wattsweep.export(run.study, "all", format="nc").glob("*.nc"))) == run.scenarios


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.8, 0.995], "General"),
        ([0.80000000003, 1.09], "0.0000"),
        ([80.4867315, 0.0], "#,##0.00"),
        ([3.21e-7], "General"),
    ],
)
def test_results_are_shown_rounded_and_settings_as_they_were_given(values, shown):
    assert workbook.number_format(values) == shown
