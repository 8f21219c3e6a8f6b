"""The layouts of real exporters, with made-up values, many over a change of the clocks."""

import numpy as np
import pytest

import wattsweep
from tests.models.inputs.layouts import grids, markets, meters, plants, utilities  # noqa: F401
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
def test_inspect_and_read_series_find_the_same_load(tmp_path, name):
    truth, path, options = LAYOUTS[name].written(tmp_path)
    own = {key.removeprefix("load_"): value for key, value in options.items()}
    layout, unit, column = (own.pop(key, None) for key in ("layout", "unit", "column"))

    found = wattsweep.inspect(path, unit=unit, column=column, **own, **layout or {})
    start = found.series.index[0].timestamp() - 3600 * found.utc_offset_hours
    assert (found.role, found.problems, start) == ("load", (), truth.starts[0].timestamp())
    assert found.monthly.sum() == pytest.approx(truth.values.sum() / 1000)

    asked = {"unit": unit, "columns": column and [column], "layout": layout}
    frame = read_series(path, SeriesOptions(**own), "energy", **asked).frame
    assert frame.index.equals(found.series.index)
    assert any(np.allclose(frame[each], found.series) for each in frame)
