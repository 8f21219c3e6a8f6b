"""A study's earlier runs, and its views in plain DuckDB."""

import duckdb
import openpyxl
import pandas as pd
import pytest

import wattsweep
from tests.runs import run_toy
from wattsweep.analysis.store.compaction import compact


def test_each_earlier_run_can_be_reported_exported_and_compared(place, cli):
    run_toy(place, "model.x=1,2,3")
    run_toy(place, "model.x=1,2,3")
    opened = run_toy(place, "model.x=2", "model.depth=1").store
    rows = opened.history("s")
    assert [(r["name"], r["state"], r["scenarios"], r["solved"], r["changed"]) for r in rows] == [
        ("s@1", "finished", 3, 3, []),
        ("s@2", "finished", 3, 0, []),
        ("s@3", "finished", 1, 1, ["model.x", "model.depth"]),
    ]
    assert cli("history", "s", "--store", place).out.splitlines()[-1].startswith("s@3 ")
    book = openpyxl.load_workbook(wattsweep.export("s@1", store=place, tables=[]))
    assert "3 scenarios" in str(list(book["Summary"].values)[:3])
    assert [row[0] for row in book["Scenarios"].values] == ["x", 1, 2, 3]
    page = wattsweep.report("s@2", place)
    assert (page.name, "3 scenarios" in page.read_text(encoding="utf-8")) == ("s@2.html", True)
    assert wattsweep.compare("s@1", "s@3", place).metrics.loc["y", "change"] == 1
    for name in ("s@0", "s@4"):
        with pytest.raises(wattsweep.InputError, match="the latest run is s@3"):
            wattsweep.report(name, place)


def test_plain_duckdb_gets_the_same_views(tmp_path, shared_ray, cli):
    store = tmp_path / "it's [a] störe"
    run_toy(store, "model.x=7", "model.depth=1")
    run_toy(store, "model.x=1,2,3", "model.act=ok,infeasible", "model.depth=1")
    opened = run_toy(store, "model.x=4", name="").store
    script = cli("query", "--views", "--store", store).out
    assert "JSON" not in script, "R has no such type"
    names = {row["view"] for row in opened.columns()}
    expected = {name: opened.query(f"from {name} order by all") for name in names}
    assert all(len(expected[name]) for name in ("runs", "sensitivity", "conflicts", "toy_base"))
    compact(opened.files)
    (store / opened.study("s").layout / "my_extract.parquet").write_text("")
    with duckdb.connect() as plain:
        plain.execute(script)
        for name, frame in expected.items():
            pd.testing.assert_frame_equal(plain.sql(f"from {name} order by all").df(), frame)


def test_the_views_of_a_bucket_name_its_server_and_no_key(bucket, object_store, shared_ray):
    script = run_toy(bucket).store.views_sql()
    assert f"ENDPOINT '127.0.0.1:{object_store.port}', URL_STYLE 'path', USE_SSL false" in script
    assert f"'{bucket}/results/toy/" in script
    assert "dummy" not in script
