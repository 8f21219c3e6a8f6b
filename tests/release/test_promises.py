"""What a release has promised: its names keep working, and its stores open whole."""

import json
import shutil
from pathlib import Path

import pytest

import wattsweep
from tests.release.record_store import contents
from tests.release.surface import PINNED, surface
from wattsweep.analysis.store.format import FORMAT

HERE = Path(__file__).parent


def test_every_released_name_is_still_there():
    assert sorted(set(PINNED.read_text().splitlines()) - surface()) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_of_each_released_format_opens_whole(version, tmp_path):
    store = wattsweep.open_store(shutil.copytree(HERE / f"store_format_{version}", tmp_path / "s"))
    found = contents(store)
    for column, recorded in json.loads((HERE / f"store_format_{version}.json").read_text()).items():
        assert found[column] == pytest.approx(recorded), column
    assert {"optimal", "infeasible"} == set(store.query("from scenarios")["status"])
