"""Each bundled model builds the same portfolio when its money is stated in millions."""

import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import wattsweep

MONEY = r"cost|price|capex|fixed_om|lcoe|capital_per"
NETWORK = {"hours": 72}
CASES = {
    "cfe": ("network", "network", "capacity", NETWORK | {"region": "North", "grid_cfe": 0.2}, ()),
    "res_share": ("network", "", "capacity", NETWORK, ()),
    "expansion": ("data", "", "capacity", {}, ()),
    "cogeneration": ("data", "", "capacity", {"utility": "northern", "fuel_path": "low"}, ()),
    "ppa": (
        "data",
        "",
        "portfolio",
        {
            "contract": "hourly_match",
            "match_penalty": 16600,
            "load": "office",
            "market_unit": "EUR/MWh",
        },
        ("match_penalty",),
    ),
}


@pytest.mark.parametrize("model", CASES)
def test_the_portfolio_is_the_same(model, tmp_path):
    key, folder, table, params, money_params = CASES[model]
    module = import_module(f"wattsweep.models.{model}.model")
    example = Path(module.__file__).parent / "example" / folder
    restated = shutil.copytree(example, tmp_path / "millions")
    for file in restated.rglob("*.csv"):
        frame = pd.read_csv(file, dtype=str)
        if len(columns := frame.filter(regex=MONEY).columns):
            frame[columns] = frame[columns].astype(float) / 1e6
            frame.to_csv(file, index=False)
    in_millions = params | {name: params[name] / 1e6 for name in money_params}

    first = wattsweep.solve(model, **params, **{key: example})
    second = wattsweep.solve(model, **in_millions, **{key: restated})
    assert first.status == second.status == "optimal"
    built = first.tables[table]["capacity_mw"].to_numpy()
    assert second.tables[table]["capacity_mw"].to_numpy() == pytest.approx(
        built, rel=1e-4, abs=1e-5 * pd.Series(built).max(), nan_ok=True
    )
