"""Fixtures for all tests. Servers listen on loopback only."""

import gc
import os
from dataclasses import dataclass
from importlib import import_module

import pytest

from tests.object_store import Minio, ObjectStore
from wattsweep.study.config.environment import QUIET

os.environ.update(QUIET, AWS_EC2_METADATA_DISABLED="true")
for _name in ("WATTSWEEP_STORE", "RAY_ADDRESS", "RAY_API_SERVER_ADDRESS", "MLFLOW_TRACKING_URI"):
    os.environ.pop(_name, None)
LONGEST = ("tests/study/", "tests/manual/", "tests/infra/", "tests/test_", "tests/models/test_")


def pytest_collection_modifyitems(items):
    """Files that start processes go first. One of them at the end would leave a core idle."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    """The garbage collector would search all that the tests have imported, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared_ray():
    """One Ray for every run in this process, which saves each of them its start."""
    from wattsweep.study.config.settings import ClusterSettings
    from wattsweep.study.execution.cluster import connect

    with connect(ClusterSettings(workers=2), None, print):
        yield


@dataclass
class Ended:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            import_module("wattsweep.study.cli").main([str(each) for each in arguments])
        return Ended(end.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def object_store():
    server = Minio() if Minio.program else ObjectStore()
    yield server
    server.stop()


@pytest.fixture
def bucket(object_store, monkeypatch, tmp_path):
    """The URL of a store in a new bucket."""
    for name in [name for name in os.environ if name.startswith("AWS_ENDPOINT_URL")]:
        monkeypatch.delenv(name)
    for name, value in object_store.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return object_store.new_bucket()
