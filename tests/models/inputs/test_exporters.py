"""The layouts of real exporters, with made-up values, most over a change of the clocks."""

import numpy as np
import pytest

from tests.models.inputs.layouts import grids, markets, meters, plants  # noqa: F401
from tests.models.inputs.layouts.catalogue import LAYOUTS


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_scenario_reads_the_values(tmp_path, name):
    layout = LAYOUTS[name]
    truth, path, options = layout.written(tmp_path)
    found = layout.read_by_cfe(truth, path, options)
    np.testing.assert_allclose(found, layout.expected(truth), atol=1e-9)
