"""The forms in which a function is named, takes its data and gives its results."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import wattsweep
from tests.models.pypsa.town import town
from tests.study.user_models.projects import buying, write
from wattsweep.models.network.pypsa_files import quiet_pypsa


def test_a_module_name_stands_for_its_file():
    write("plant/__init__.py", "from .costs import yearly")
    write("plant/costs.py", "def yearly(mw=1): return 3 * mw")
    for name in ("plant.costs:yearly", "plant:yearly"):
        assert wattsweep.solve(name, mw=2).metrics == {"value": 6}


def test_an_installed_module_is_imported():
    assert wattsweep.solve("statistics:fmean", data=[1, 2]).metrics == {"value": 1.5}
    with pytest.raises(wattsweep.InputError, match="Did you mean fmean"):
        wattsweep.solve("statistics:fmeen")
    with pytest.raises(wattsweep.InputError, match=r"no module absent\.costs"):
        wattsweep.solve("absent.costs:f")


def test_a_method_runs_on_a_new_object_which_may_hold_the_results():
    text = "class Plant:\n def __init__(self, mw): self._mw = mw\n"
    write("m.py", text + " def run(self, price=1): self.income = self._mw * price")
    assert wattsweep.solve("m.py:Plant.run", mw=2, price=3).metrics == {"income": 6}


class Limits(NamedTuple):
    low: float = 0
    high: float = 1


def test_lists_dicts_and_files_arrive_as_the_objects_asked_for():
    write("load.csv", ",mw\n2030-01-01,4\n")
    with quiet_pypsa():
        town().export_to_netcdf("town.nc")
    costs, limits, lines = pd.Series({"gas": 1, "oil": 2}), Limits(), {("a", "b"): 7}

    def f(prices: np.ndarray, load: pd.DataFrame, n, file, ends, c=costs, lim=limits, lines=lines):
        assert list(prices * 2) == [2, 4]
        assert load.mw[pd.Timestamp("2030-01-01")] == 4
        assert Path(file + "").is_file()
        assert (dict(c), lim, ends) == ({"gas": 5, "oil": 2}, (0, 9), [0, None])
        return len(n.generators) + lines["a", "b"]

    files = {"load": "load.csv", "n": "town.nc", "file": "load.csv"}
    entries = {"c.gas": 5, "lim.high": 9}
    answer = wattsweep.solve(f, prices=[1, 2], ends=[0, None], **files, **entries)
    assert answer.metrics == {"value": 9}


def test_variables_give_their_values_and_a_long_dict_a_table():
    def f():
        m = buying()
        return {"m": m, "x": m.variables["x"], "level": dict.fromkeys(range(24), 1.0)}

    answer = wattsweep.solve(f)
    assert answer.metrics == pytest.approx({"objective": 15, "x": 3})
    assert len(answer.tables["level"]) == 24
