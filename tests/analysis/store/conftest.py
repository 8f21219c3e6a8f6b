"""Each promise of the store is tested for a folder and a bucket, with small files and large."""

import pytest

from tests.runs import HEAVY_TOY

_SLOW = [pytest.param(each, marks=pytest.mark.slow) for each in ("heavy folder", "heavy bucket")]


def _location(request, tmp_path, monkeypatch):
    if "heavy" in request.param:
        monkeypatch.setattr("tests.runs.TOY", HEAVY_TOY)
        # So that each file is read in parts, as those of a large study are.
        monkeypatch.setattr("wattsweep.analysis.sql.parquet_files.SMALL_BYTES", 0)
    if "bucket" in request.param:
        return request.getfixturevalue("bucket")
    return str(tmp_path / "it's [a] störe=1 *")


@pytest.fixture(params=["folder", "bucket", *_SLOW])
def store(request, tmp_path, monkeypatch, shared_ray):
    return _location(request, tmp_path, monkeypatch)


@pytest.fixture(params=["folder", pytest.param("bucket", marks=pytest.mark.slow), *_SLOW])
def place(request, tmp_path, monkeypatch, shared_ray):
    """Like `store`, for logic that hardly depends on the files: a quick run has only the folder."""
    return _location(request, tmp_path, monkeypatch)
