"""Small studies of a user's model, for reports, exports and comparisons."""

import pytest

import wattsweep
from tests.shop import SHOP


@pytest.fixture
def demand_file(tmp_path):
    path = tmp_path / "my private folder" / "demand.txt"
    path.parent.mkdir()
    path.write_text("100")
    return path


@pytest.fixture
def shop(tmp_path, demand_file, shared_ray):
    """Runs a study in the store that the `cli` fixture finds."""

    def run(name, *overrides, **settings):
        settings = {"params": {"demand_file": str(demand_file)}, "currency": "EUR"} | settings
        quiet = {"tracking": "none", "progress": False, "store": tmp_path / "results"}
        return wattsweep.run(*overrides, model=SHOP, name=name, **quiet, **settings)

    return run
