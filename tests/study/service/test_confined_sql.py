"""SQL that comes through the service reads the store's views and nothing else."""

import multiprocessing
import threading

import pytest

import wattsweep
from tests.runs import run_toy
from wattsweep.analysis.sql import confined
from wattsweep.analysis.sql.confined import ConfinedStore, QueryLimits
from wattsweep.study.service.query_workers import Query, QueryWorkers

REFUSED = [
    "from read_text('{private}')",
    "from '{private}'",
    "describe '{private}'",
    "from glob('{store}/**')",
    "from read_parquet('{store}/results/**/*.parquet')",
    "with \"{private}\" as (select 1) from '{private}'",
    "from query('from toy')",
    "copy (select 1) to '{private}'",
    "with a as (copy (select 1) to '{private}') from a",
    "select 1; select 2",
    "attach '{private}'",
    "load json",
    "set threads = 64",
    "pragma database_list",
    "show all tables",
    "explain from toy",
    "from duckdb_settings()",
    "from duckdb_secrets()",
    "from pg_settings",
    "from (with pg_settings as (select 1) from pg_settings), pg_settings",
    "from information_schema.views",
    "select Current_Setting('threads')",
    "select ('threads').current_setting()",
    "select list_transform([1], lambda x: pg_get_viewdef(x))",
]


def rows(store, sql, **limits):
    return ConfinedStore(store, QueryLimits(**limits)).execute(
        sql, lambda found: found.fetchmany(99)
    )


@pytest.fixture
def private(tmp_path):
    (tmp_path / "private.csv").write_text("secret\n1\n")
    return tmp_path / "private.csv"


@pytest.mark.parametrize("sql", REFUSED)
def test_all_but_the_views_is_refused(toy_store, private, sql):
    with pytest.raises(wattsweep.StoreError, match=r"views and nothing else|There is no view"):
        rows(toy_store, sql.format(private=private, store=toy_store))
    assert private.read_text() == "secret\n1\n"


@pytest.mark.parametrize("sql", ["from '{}'", "copy (select 1) to '{}'", "set threads = 64"])
def test_duckdb_itself_is_a_second_fence(toy_store, private, monkeypatch, sql):
    monkeypatch.setattr(confined, "_refuse_all_but_views", lambda *_: None)
    with pytest.raises(wattsweep.StoreError, match=r"disabled|locked"):
        rows(toy_store, sql.format(private))


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("select sum(y) from TOY; -- of both regions", 110),
        (
            "with recursive n(i) as (select 1 union all select i + 1 from n where i < 3) "
            "select max(i) from n",
            3,
        ),
        ("select count(*) from range(2), unnest([1, 2]) union all select 0 order by 1 desc", 4),
        ('select "5" from (pivot (select x::int x, y from toy) on x in (5) using sum(y))', 50),
        ("select count(*) from (describe conflicts)", 5),
        ("select count(*) from runs where study = 'broken'", 1),
        (
            "select value from sensitivity "
            "where (metric, parameter, measure) = ('y', 'x', 'swing')",
            25,
        ),
    ],
)
def test_what_analysts_write_is_answered(toy_store, sql, expected):
    assert rows(toy_store, sql)[0] == (expected,)


def test_a_bucket_is_confined_too(bucket, shared_ray, monkeypatch):
    run_toy(bucket, "model.x=2,3")
    assert rows(bucket, "select sum(y) from toy") == [(13,)]
    monkeypatch.setattr("wattsweep.analysis.sql.parquet_files.SMALL_BYTES", 0)  # read in place
    assert rows(bucket, "select sum(y) from toy") == [(13,)]


def test_a_runaway_query_is_ended_with_its_process(toy_store):
    workers = QueryWorkers(str(toy_store), QueryLimits(seconds=0.3))
    endless = Query(
        "select sum(hash(a.range + b.range)) from range(1e9::int) a, range(1e9::int) b", None, "csv"
    )
    with pytest.raises(wattsweep.StoreError, match=r"allows 0\.3 s"):
        workers.answer(endless, threading.Event())
    assert not multiprocessing.active_children()
