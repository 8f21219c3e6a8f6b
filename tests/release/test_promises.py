"""What a release has promised: its names keep working, and its stores open whole."""

import json
from pathlib import Path

import pytest

import wattsweep
from tests.release.record_store import contents
from tests.release.surface import PINNED, surface
from wattsweep.analysis.store.compaction import compact
from wattsweep.analysis.store.files import Files

HERE = Path(__file__).parent
RELEASED_STORES = {"0.1": "store_format_1", "0.2": "store_release_0_2"}


def test_every_released_name_is_still_there():
    assert sorted(set(PINNED.read_text().splitlines()) - surface()) == []


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", ["folder", "bucket"])
@pytest.mark.parametrize("release", RELEASED_STORES)
def test_the_store_of_each_release_opens_whole(release, kind, request, tmp_path):
    fixture = HERE / RELEASED_STORES[release]
    files = Files(tmp_path if kind == "folder" else request.getfixturevalue("bucket"))
    for path in filter(Path.is_file, fixture.rglob("*")):
        files.write(path.relative_to(fixture).as_posix(), path.read_bytes())
    if kind == "bucket":
        files.write("studies/", b"")  # these releases marked a bucket's folders
    store = wattsweep.open_store(files.location)
    found = contents(store)
    for column, recorded in json.loads(fixture.with_suffix(".json").read_text()).items():
        assert found[column] == pytest.approx(recorded), column
    assert {"optimal", "infeasible"} == set(store.query("from scenarios")["status"])
    assert {(row["state"], row["owner"], row["left"]) for row in store.status()} == {
        (None, None, 0)
    }
    if release == "0.2":
        assert [row["scenarios"] for row in store.history("expansion_emission_cap")] == [4, 6]
        (row,) = store.rows("select scenario_id from pypsa limit 1")
        assert store.attachment(row["scenario_id"], "network.nc").startswith(b"\x89HDF")
    assert compact(files).damaged == []
