"""Mistakes in the modules' files and parameters."""

import subprocess
import sys

import pytest

from tests.models.res_share.cases import (
    ACTIVATION,
    CONNECTION,
    DRIVING,
    FLEETS,
    PROFILES,
    PROSUMERS,
    RESERVES,
    network,
    solved,
    unit,
)
from wattsweep import InputError

PLAIN = {
    "generators": [unit("gas", p_nom=100, marginal_cost=5), unit("pv", capital_cost=30)],
    PROFILES: {"pv": [1, 0]},
}
HOMES = "homes,A,0.6,0.5,pv,30,2,3,1,0.9,0.9"
MODULES = {
    "reserves": f"{RESERVES}\nr,A,up,true,5,2,calls",
    ACTIVATION: {"calls": [0.1, 0]},
    "prosumers": f"{PROSUMERS}\n{HOMES}",
    "ev_fleets": f"{FLEETS}\ncars,A,1000,0.02,0.8,0.9,1,2",
    DRIVING: {"cars": [0, 0.004]},
    CONNECTION: {"cars": [0.006, 0]},
}
ALL_ON = {"share": 0.3, "reserves": True, "prosumers": True, "ev": True}


@pytest.mark.parametrize(
    ("module", "stem"),
    [
        ("reserves", "reserves"),
        ("reserves", ACTIVATION),
        ("prosumers", "prosumers"),
        ("ev", "ev_fleets"),
        ("ev", DRIVING),
        ("ev", CONNECTION),
    ],
)
def test_a_module_without_one_of_its_files(tmp_path, module, stem):
    files = {name: content for name, content in MODULES.items() if name != stem}
    folder = network(tmp_path, {"A": [10, 10]}, PLAIN | files)
    with pytest.raises(InputError, match=f"model.{module}=true needs {stem}.csv"):
        solved(folder, **ALL_ON)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"reserves": RESERVES}, "reserves.csv has no rows"),
        ({"reserves": f"{RESERVES}\nr,B,up,true,5,2,calls"}, "line 2, column bus: no bus B"),
        ({"reserves": f"{RESERVES}\nr,A,upp,true,5,2,calls"}, "column direction.*you mean up"),
        ({"reserves": f"{RESERVES}\nr,A,up,true,5,2,call"}, "activation_share.csv.*mean calls"),
        (
            {"reserves": f"{RESERVES},requirement_per_mw_wnd\nr,A,up,true,5,2,calls,0.1"},
            "no carrier wnd. Did you mean wind",
        ),
        ({ACTIVATION: {"calls": [0.1, 12]}}, "activation_share.csv, line 3, column calls"),
        ({ACTIVATION: {"calls": [0.1, None]}}, "activation_share.csv, line 3, column calls"),
        ({"prosumers": f"{PROSUMERS}\n{HOMES.replace('pv', 'pw')}"}, "pv_profile.*you mean pv"),
        ({"prosumers": f"{PROSUMERS}\n{HOMES}\nmore {HOMES}"}, "1.2 times its load"),
        ({"prosumers": f"{PROSUMERS}\n{HOMES.replace('0.6', '60')}"}, "load_share: 60 is above"),
        ({DRIVING: {"car": [0, 0.004]}}, "driving_mwh_per_vehicle.csv.*cars"),
        ({DRIVING: {"cars": [0, 0.005]}}, "line 2: in these hours cars drives more"),
        (
            {"ev_fleets": f"{FLEETS}\ncars,A,1000,0.003,0.8,0.9,1,2"},
            "cars runs empty at 2030-01-13 01:00",
        ),
        ({"storage_units": [unit("cars", "battery")]}, "storage_units.csv has a cars too"),
    ],
)
def test_a_mistake_is_named(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        solved(network(tmp_path, {"A": [10, 10]}, PLAIN | MODULES | files), **ALL_ON)


def test_a_network_that_marks_nothing_as_renewable(tmp_path):
    folder = network(
        tmp_path, {"A": [10, 10]}, PLAIN | {"carriers": "name,renewable\ngas,no\npv,no"}
    )
    with pytest.raises(InputError, match="marks no carrier as renewable"):
        solved(folder)
    assert solved(folder, share=0).metrics["achieved_share"] == 0


def test_a_share_for_an_unknown_bus():
    with pytest.raises(InputError, match=r"no bus Lowlands\. Did you mean Lowland"):
        solved(bus_share={"Lowlands": 0.5})


def test_settings_that_change_nothing_are_reported():
    warnings = " ".join(solved(buses="Highland", hours=24, ev=True, reserve_factor=2).warnings)
    assert "model.ev=true changes nothing" in warnings
    assert "model.reserve_factor changes nothing without model.reserves=true" in warnings


def test_the_driver_imports_little():
    script = """
import sys
from wattsweep.models.res_share.model import ResShare
model = ResShare()
params = model.parameters(reserves=True, prosumers=True, ev=True)
sources = model.sources(params)
assert "numpy" not in sys.modules
inputs = {name: source.load() for name, source in sources.items()}
model.check(params, inputs)
model.effort(params, inputs)
assert "linopy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_series_of_the_network_or_a_module_can_be_given_its_layout(tmp_path):
    folder = network(tmp_path, {"A": [10, 10]}, PLAIN | MODULES)
    clean = solved(folder, **ALL_ON).metrics
    layouts = {}
    for stem in (PROFILES, DRIVING, "snapshots"):
        path = folder / f"{stem}.csv"
        path.write_text(path.read_text().replace("2030-", "Y2030~"))
        with pytest.raises(InputError, match=r"try model\.layouts\.\S+\.stamp_columns"):
            solved(folder, **ALL_ON, layouts=layouts)
        layouts[stem] = {"stamp_format": "Y%Y~%m-%d %H:%M"}
        assert solved(folder, **ALL_ON, layouts=layouts).metrics == clean
    with pytest.raises(InputError, match=r"has no series loads-pset\. Did you mean loads-p_set"):
        solved(folder, layouts={"loads-pset": {"header_row": 1}})
