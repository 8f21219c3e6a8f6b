"""Each promise of the store is tested for a folder and for a bucket."""

import pytest


@pytest.fixture(params=["folder", "bucket"])
def store(request, tmp_path, shared_ray):
    if request.param == "bucket":
        return request.getfixturevalue("bucket")
    return str(tmp_path / "it's [a] störe=1 *")
