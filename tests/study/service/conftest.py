"""One service for all of its tests, on a store with a study whose name and values are odd."""

import pytest

from tests.runs import run_toy
from tests.service import Service


@pytest.fixture(scope="session")
def toy_store(tmp_path_factory, shared_ray):
    """x = 0 to 5 in two regions, which raise in the study `broken`."""
    store = tmp_path_factory.mktemp("served") / "the [first] store"
    sweep = {"x": range(6), "region": ["<img src=x onerror=alert(1)>", "=South"]}
    run_toy(store, name="<b>a/b", sweep=sweep)
    run_toy(store, "model.act=raise,infeasible", name="broken")
    return store


@pytest.fixture(scope="session")
def service(toy_store):
    limits = ["--upload-mb=1", "--query-rows=50000", "--query-mb=300"]
    with Service(toy_store.parent, f"--store={toy_store}", *limits) as running:
        yield running
        assert "Traceback" not in running.command.output
