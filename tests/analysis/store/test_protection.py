"""No output harms a store or a study's inputs, and no stray file harms an answer."""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

import wattsweep
from tests.runs import assert_squares, run_toy
from wattsweep.analysis.store.compaction import compact
from wattsweep.analysis.store.errors import DamagedFileWarning
from wattsweep.analysis.store.files import Files


@pytest.fixture(scope="module")
def solved(tmp_path_factory, shared_ray):
    folder = tmp_path_factory.mktemp("project")
    for number, name in enumerate(("s.xlsx", "s.html", "toy_hours.csv")):
        (folder / name).write_text(str(number))
        run_toy(folder / "results", f"model.offset={folder / name}")
    (folder / "s.yaml").write_text("model: toy")
    return folder


@pytest.fixture
def project(solved, tmp_path, cli):
    """The working folder, to which a project has moved. Its study s reads the loose files."""
    shutil.copytree(solved, tmp_path, dirs_exist_ok=True)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_query_writes_into_the_store_or_over_an_input(project):
    result = next(project.glob("results/results/toy/*/*.parquet"))
    before, opened = contents(project), wattsweep.open_store()
    for sql in (
        f"copy (select 1 a) to '{result}'",
        f"select 'é'; COPY toy /* to 'a.csv' */ TO '{result.parent}/new.parquet' (format parquet)",
        f"with done as (copy (from toy) to 'file://{result}') from done",
        "explain analyze copy toy to 'results/reports/../wattsweep.json'",
        "copy (select 1 a, 2 b) to '.' (partition_by a, overwrite)",
        "copy toy to 'toy_hours.csv'",
        "copy toy to ('results/' || 'a.csv')",
        "export database 'results/studies'",
        "attach 'results/my.duckdb' as mine",
        "set log_query_path = 'results/wattsweep.json'",
        "call enable_logging(storage = 'file', storage_path = 'results')",
    ):
        with pytest.raises(wattsweep.StoreError, match=r"another place|plain text|cannot call"):
            opened.rows(sql)
    assert contents(project) == before


def test_a_query_reads_joins_and_writes_the_users_own_files(project):
    opened = wattsweep.open_store()
    (project / "results/reports").mkdir()
    for name in ("mine.csv", "mine.csv", "results/reports/mine.csv"):
        opened.rows(f"copy (select x, 'copy to' as export from toy) to '{name}' (header)")
        sql = f"select y, export as copy, 1 as attach from toy join '{name}' using (x)"
        assert opened.rows(sql) == [{"y": 3, "copy": "copy to", "attach": 1}]
    opened.rows("attach 'my.duckdb' as mine; create table mine.ys as select y from toy")
    assert opened.rows("attach 'my.duckdb' as m (read_only); from m.ys") == [{"y": 3}]


def test_no_output_goes_into_the_store_or_over_an_input(project, cli):
    before = contents(project)
    for call, said in {
        ("query", "from toy", "-o", "results/wattsweep.json"): "is in the store",
        ("query", "--views", "-o", "results/views.sql"): "is in the store",
        ("export", "s", "-o", "results/results", "--format", "csv"): "is in the store",
        ("compare", "s@1", "s", "-o", "results"): "is in the store",
        ("query", "from toy", "-o", "toy_hours.csv"): "is an input of the study s",
        ("query", "from toy", "-o", "s.yaml"): "is a study file",
        ("export", "s", "-o", "."): "is an input of the study s",
        ("export", "s", "-o", ".", "--format", "csv"): "is an input of the study s",
        ("report", "s", "-o", "."): "is an input of the study s",
    }.items():
        ended = cli(*call)
        assert (ended.code, said in ended.err) == (2, True), call
    assert contents(project) == before
    assert cli("query", "from toy", "-o", "results/reports/a.csv").code == 0


def test_an_input_that_was_edited_since_the_run_is_still_safe(solved):
    (solved / "s.xlsx").write_text("17")
    try:
        with pytest.raises(wattsweep.InputError, match="is an input of the study s"):
            wattsweep.export("s", solved, solved / "results")
    finally:
        (solved / "s.xlsx").write_text("0")


def test_stray_files_are_named_and_left_alone(store, cli):
    record, files = run_toy(store, "model.x=0,1").record, Files(store)
    strays = [
        f"{record.layout}/my_extract.parquet",
        "results/a.parquet",
        f"{record.stem}.a.parquet",
    ]
    strays += [f"{Path(record.stem).parent.as_posix()}/notes.json", "runs/notes.json"]
    for name in strays:
        files.write(name, pd.DataFrame({"y": [9.0]}).to_parquet())
    status = cli("status", "--store", store)
    assert status.code == 0
    assert all(f"{name} is not a file of the store" in status.err for name in strays)
    with pytest.warns(DamagedFileWarning):
        run = run_toy(store, "model.x=0,1,2")
        assert strays[0] in cli("compact", "--store", store).out
        assert_squares(store, 3)
        assert wattsweep.delete("s", store).results == 3
    assert (run.solved, any(strays[0] in each for each in run.warnings)) == (1, True)
    assert all(map(files.read, strays))


@pytest.mark.parametrize("position", [0, 1])
def test_other_data_under_a_results_name_is_damage(place, position):
    for x in ("0", "0,1"):
        record = run_toy(place, f"model.x={x}").record
    files = Files(place)
    name = [each for each in files.sizes(record.layout) if each.endswith(".parquet")][position]
    files.write_parquet(name, pa.table({"a": [1]}))
    with pytest.warns(DamagedFileWarning, match=name):
        assert wattsweep.open_store(place).rows("select x from toy") == [{"x": 1 - position}]
    if position:
        assert compact(files).damaged == [name]
    assert run_toy(place, "model.x=0,1").solved == 1
    assert_squares(place, 2)
