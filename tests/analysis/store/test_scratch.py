"""What a run keeps for each scenario lies on disk, and leaves nothing behind."""

import gc
import os
import random
import sys
import tempfile
import tracemalloc

import pytest

from tests.runs import TOY
from wattsweep.analysis.sql.parquet_files import ReadableFiles
from wattsweep.analysis.store.errors import StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.scratch import Scratch, ScratchDict, ScratchList
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.execution.queue import Queue


def test_a_scratch_dict_does_what_a_dict_does():
    chance, ours, plain = random.Random(0), ScratchDict(), {}
    for value in range(2000):
        key = chance.choice(["1", "01", "1e3", "1000", "a", "A", "é", ""])
        assert (key in ours, ours.get(key)) == (key in plain, plain.get(key))
        if chance.random() < 0.4:
            assert ours.pop(key, None) == plain.pop(key, None)
        else:
            ours[key] = plain[key] = value
        assert (len(ours), list(ours.items())) == (len(plain), list(plain.items()))


def test_the_first_value_of_the_least_rank_is_kept():
    ours = ScratchDict()
    ours.keep_least([("a", 1, b"2"), ("b", 2, b"5"), ("a", 3, b"1"), ("a", 4, b"1")])
    assert (len(ours), dict(ours)) == (2, {"a": 3, "b": 2})


def test_a_scratch_list_keeps_digits_as_text():
    ours = ScratchList()
    for item in ("007", "1e3", "007"):
        ours.append(item)
    assert (list(ours), ours[-1], ours[1:9]) == (["007", "1e3", "007"], "007", ["1e3", "007"])


def test_a_full_disk_is_named():
    scratch = Scratch("CREATE TABLE t (x); PRAGMA max_page_count = 2")
    with pytest.raises(StoreUnavailableError, match=r"disk is full.*TMPDIR"):
        scratch.run("INSERT INTO t VALUES (?)", bytes(100_000))


def test_a_plan_and_its_queue_hold_nothing_in_memory_for_a_scenario(tmp_path):
    def held(rows):
        sweep = [f"model.x=range({rows})", "model.share=range(0,1,0.05)", "model.depth=1"]
        driver = Driver(load_config([f"model={TOY}", *sweep]), tmp_path)
        driver.check()
        tracemalloc.start()
        try:
            queue = Queue((plan := driver.check()).jobs)
            assert (plan.scenarios, len(queue)) == (20 * rows, 1)
            gc.collect()  # which also empties the lists of free objects
            return tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()

    # sqlite3 remembers up to 200 cursors of each database. A job in memory takes 400 bytes.
    assert held(51) - held(1) < 100 * 1000


@pytest.mark.skipif(sys.platform == "win32", reason="It forks.")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_copies_of_a_killed_reader_are_cleared_away_by_the_next(bucket, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    files = Files(bucket)
    readers = [ReadableFiles(files)]
    (living,) = tmp_path.iterdir()
    if not (child := os.fork()):
        readers.append(ReadableFiles(files))
        os._exit(0)
    os.waitpid(child, 0)
    (left,) = set(tmp_path.iterdir()) - {living}
    readers.append(ReadableFiles(files))
    assert (living.exists(), left.exists()) == (True, False)
