"""The store's promises, for a folder and for a bucket alike."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pandas as pd
import pytest

import wattsweep
from tests.runs import assert_squares, run_toy
from wattsweep.analysis.store.compaction import compact, merge_small_files
from wattsweep.analysis.store.errors import DamagedFileWarning
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.names import unique_name


def result_files(store):
    return [name for name in Files(store).sizes("results/toy") if name.endswith(".parquet")]


def copy_of(files, name):
    files.write(f"{name.rpartition('/')[0]}/{unique_name()}.parquet", files.read(name))


def test_types_are_right_when_the_only_scenario_is_infeasible(store):
    opened = run_toy(store, "model.act=infeasible").store
    types = {(row["view"], row["column"]): row["type"] for row in opened.columns()}
    expected = {"y": "DOUBLE", "count": "BIGINT", "label": "VARCHAR", "big": "BOOLEAN"}
    expected |= {"offset": "VARCHAR", "carriers": "VARCHAR[]", "scale.cost.Wind": "DOUBLE"}
    assert {name: types["toy", name] for name in expected} == expected
    assert types["toy_hours", "time"] == "TIMESTAMP"
    assert opened.rows("select status, y from toy") == [{"status": "infeasible", "y": None}]
    assert opened.rows("select * exclude scenario_id from conflicts") == [
        {"constraint": "cap", "description": "the cap", "bound": 1, "relaxed_bound": 2}
    ]


def test_names_stay_text_and_stay_inside_the_store(store, tmp_path):
    name = "a'b/../../../c"
    opened = run_toy(store, "model.region=123,abc,NO,007", name=name).store
    frame = opened.frame(name)
    assert list(frame.region) == list(frame.label) == ["123", "abc", "NO", "007"]
    assert set(frame.study) == {name}
    assert all(name.count("/") == 2 for name in opened.files.sizes("studies"))
    assert len(list(tmp_path.iterdir())) <= 1


def test_mixed_sweeps_give_one_usable_column(store):
    opened = run_toy(store, "model.x=0,0.5", "model.grid=iterate,0.3").store
    assert opened.rows("select x, grid from toy") == [
        {"x": x, "grid": grid} for x in (0, 0.5) for grid in ("iterate", "0.3")
    ]


def test_a_truncated_file_is_named_and_solved_again(store):
    run_toy(store, "model.x=0")
    (first,) = result_files(store)
    run_toy(store, "model.x=0,1,2")
    files = Files(store)
    files.write(first, files.read(first)[:-100])
    with pytest.warns(DamagedFileWarning, match=first):
        assert list(wattsweep.open_store(store).query("select x from toy").x) == [1, 2]
    again = run_toy(store, "model.x=0,1,2")
    assert again.solved == 1
    assert first in again.warnings[0]
    assert_squares(store, 3)


def test_damage_inside_a_file_is_found_by_compaction(store):
    run_toy(store, "model.x=0")
    (name,) = result_files(store)
    files = Files(store)
    column = files.read_parquet(
        name, lambda f: f.metadata.row_group(0).column(f.metadata.num_columns - 1)
    )
    content = bytearray(files.read(name))
    content[column.dictionary_page_offset + column.total_compressed_size - 1] ^= 0xFF
    files.write(name, bytes(content))
    assert compact(files).damaged == [name]
    assert run_toy(store, "model.x=0").solved == 1


def test_a_scenario_that_was_written_twice_is_seen_once(store):
    run_toy(store, "model.x=range(3)")
    files = Files(store)
    for name in result_files(store):
        copy_of(files, name)
    assert_squares(store, 3)
    compact(files)
    (merged,) = result_files(store)
    assert files.read_parquet(merged, lambda file: file.metadata.num_rows) == 3
    assert_squares(store, 3)


def test_a_failure_gives_way_to_a_later_answer(store, tmp_path):
    overrides = ["model.act=fail_once", f"model.journal={tmp_path}"]
    assert run_toy(store, *overrides).counts == {"failed": 1}
    opened = run_toy(store, *overrides).store
    assert opened.rows("select status from scenarios") == [{"status": "optimal"}]
    compact(opened.files)
    assert opened.rows("select status, y from toy") == [{"status": "optimal", "y": 1}]


def test_a_query_ends_though_a_compaction_overtakes_each_try(place):
    opened = run_toy(place, "model.x=range(4)").store

    def count_after_a_compaction(cursor):
        copy_of(opened.files, result_files(place)[0])
        merge_small_files(opened.files)
        return cursor.execute("select count(y) from toy").fetchall()

    assert opened.execute("from toy limit 0", count_after_a_compaction) == [(4,)]


def test_two_compactions_beside_a_writer_and_a_reader_lose_nothing(store):
    run_toy(store, "model.x=range(4)")
    done = threading.Event()

    def churn():
        files = Files(store)
        while not done.wait(0.2):
            with suppress(FileNotFoundError):
                copy_of(files, result_files(store)[0])
            merge_small_files(files)

    with ThreadPoolExecutor() as pool:
        compactions = [pool.submit(churn) for _ in range(2)]
        try:
            for count in (6, 8):
                run_toy(store, f"model.x=range({count})", name="other")
                for _ in range(3):
                    assert_squares(store, 4)
        finally:
            done.set()
        for each in compactions:
            each.result()
    assert_squares(store, 8, "other")


def test_a_later_format_is_refused(store):
    Files(store).write_json("wattsweep.json", {"format": 2})
    with pytest.raises(wattsweep.StoreError, match="Upgrade"):
        run_toy(store)
    assert not Files(store).sizes("studies")


def test_no_extension_is_ever_downloaded(store):
    opened = run_toy(store).store
    setting = "select current_setting('autoinstall_known_extensions') as installs"
    assert opened.rows(setting) == [{"installs": False}]
    loaded = opened.rows("select distinct install_mode from duckdb_extensions(), toy where loaded")
    assert loaded == [{"install_mode": "STATICALLY_LINKED"}]


def test_a_thousand_scenarios_make_few_files_that_pandas_reads(tmp_path, shared_ray):
    run = run_toy(tmp_path, "model.x=range(1000)")
    assert len(list(tmp_path.rglob("*.parquet"))) <= 10
    assert run.store.rows("select sum(y) y from toy") == [{"y": sum(x * x for x in range(1000))}]
    plain = pd.read_parquet(tmp_path / run.record.layout)
    assert plain["metric.y"].max() == 999**2
    assert len(plain["table.hours"][0]) == 2


def test_a_rerun_replaces_a_named_study_and_adds_to_an_unnamed_one(place):
    for x in (1, 2):
        run_toy(place, f"model.x={x}")
        opened = run_toy(place, f"model.x={x}", name="").store
    assert list(opened.frame("s").x) == [2]
    assert list(opened.frame("toy").x) == [1, 2]


def test_a_study_keeps_its_config_digests_and_versions(tmp_path, shared_ray):
    (offset := tmp_path / "offset.txt").write_text("1")
    run_toy(tmp_path / "store", f"model.offset={offset}", "model.x=range(1,3)")
    record = wattsweep.open_store(tmp_path / "store").study("s")
    assert record.config["sweep"] == {"model.x": "range(1,3)"}
    assert record.resolved["model"]["share"] == 0.5
    assert record.inputs == {str(offset): hashlib.sha256(b"1").hexdigest()}
    assert record.versions["pandas"] == pd.__version__


@pytest.mark.parametrize("url", ["s3://id:secret@bucket/a", "s3://bucket?secret=1", "ftp://a/b"])
def test_a_url_with_credentials_or_another_scheme_is_refused(url):
    with pytest.raises(wattsweep.StoreError) as error:
        wattsweep.open_store(url)
    assert "secret" not in str(error.value)
