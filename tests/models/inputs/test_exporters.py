"""The layouts of real exporters, with made-up values, many over a change of the clocks."""

import numpy as np
import pytest

import wattsweep
from tests.models.inputs.layouts import grids, markets, meters, plants  # noqa: F401
from tests.models.inputs.layouts.catalogue import LAYOUTS
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_scenario_reads_the_values(tmp_path, name):
    layout = LAYOUTS[name]
    truth, path, options = layout.written(tmp_path)
    found = layout.read_by_cfe(truth, path, options)
    np.testing.assert_allclose(found, layout.expected(truth), atol=1e-9)


@pytest.mark.parametrize("name", [name for name, each in LAYOUTS.items() if each.key == "load"])
def test_inspect_shows_a_meters_start_and_total(tmp_path, name):
    truth, path, options = LAYOUTS[name].written(tmp_path)
    found = wattsweep.inspect(path, **{k.removeprefix("load_"): v for k, v in options.items()})
    start = found.series.index[0].timestamp() - 3600 * found.utc_offset_hours
    assert (found.role, found.problems, start) == ("load", (), truth.starts[0].timestamp())
    assert found.monthly.sum() == pytest.approx(truth.values.sum() / 1000)


@pytest.mark.parametrize("name", [name for name, each in LAYOUTS.items() if each.key == "load"])
def test_read_series_has_a_meters_load_among_its_columns(tmp_path, name):
    truth, path, options = LAYOUTS[name].written(tmp_path)
    own = {key.removeprefix("load_"): value for key, value in options.items()}
    asked = {"unit": own.pop("unit", None), "columns": "column" in own and [own.pop("column")]}
    asked["columns"] = asked["columns"] or None
    hours = read_series(path, SeriesOptions(**own), "energy", **asked).hourly()
    assert any(np.allclose(hours[each], LAYOUTS[name].expected(truth)) for each in hours)
