"""`step_hours`, `rolling` and `explore`, each against PyPSA's own way of doing it."""

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx

import wattsweep
from wattsweep import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa

HIGHS = {"solver_name": "highs", "log_to_console": False, "include_objective_constant": True}


@pytest.fixture(autouse=True)
def quietly():
    with quiet_pypsa():
        yield


def island(extendable=True):
    """Twelve hours, with plant that exists, so that the slack is on more than the objective."""
    random, n = np.random.default_rng(1), pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=12, freq="h"))
    n.add("Carrier", ["wind", "solar", "gas", "battery"], co2_emissions=[0, 0, 0.2, 0])
    n.add("Bus", "A")
    n.add("Load", "homes", bus="A", p_set=random.uniform(50, 100, 12))
    for name, cost in (("wind", 150), ("solar", 120)):
        grows = {"p_nom": 60, "p_nom_extendable": extendable, "capital_cost": cost}
        n.add("Generator", name, bus="A", carrier=name, p_max_pu=random.random(12), **grows)
    gas = {"p_nom": 100, "capital_cost": 40, "marginal_cost": random.uniform(30, 90, 12)}
    n.add("Generator", "gas", bus="A", carrier="gas", **gas)
    battery = {"p_nom": 20, "max_hours": 2, "efficiency_store": 0.9, "state_of_charge_initial": 9}
    n.add("StorageUnit", "battery", bus="A", carrier="battery", **battery)
    n.add("Store", "tank", bus="A", e_nom=15, standing_loss=0.02)
    return n


def solved(n, folder, **params):
    n.export_to_netcdf(path := folder / "island.nc")
    return wattsweep.solve("pypsa", network=path, **params)


def test_step_hours_is_pypsas_resampling(tmp_path):
    answer, coarse = (
        solved(island(), tmp_path, step_hours=3),
        island().cluster.temporal.resample("3h"),
    )
    coarse.optimize(**HIGHS)
    assert answer.metrics["objective"] == approx(coarse.objective)
    assert len(answer.tables["hourly"]) == 4


def test_a_ramp_limit_grows_with_the_step(tmp_path):
    """10 MW an hour is enough for a load that rises by that much, at any step."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=4, freq="h"))
    n.add("Bus", "A")
    n.add("Load", "homes", bus="A", p_set=[10, 20, 30, 40])
    n.add("Generator", "nuclear", bus="A", p_nom=100, marginal_cost=1, ramp_limit_up=0.1)
    assert solved(n, tmp_path, step_hours=2).metrics["objective"] == approx(100)


@pytest.mark.slow
def test_a_rolling_horizon_is_pypsas(tmp_path):
    n = island(extendable=False)
    answer = solved(n, tmp_path, rolling={"horizon": 5, "overlap": 1})
    n.optimize.optimize_with_rolling_horizon(horizon=5, overlap=1, **HIGHS)
    gas = n.generators_t.p["gas"]
    assert answer.metrics["objective"] == approx(gas @ n.generators_t.marginal_cost["gas"])
    assert answer.metrics["emissions_t"] == approx(0.2 * gas.sum())
    assert list(answer.tables["hourly"].price) == approx(
        list(n.buses_t.marginal_price["A"]), abs=1e-3
    )
    assert answer.checked


@pytest.mark.parametrize(
    ("direction", "sense"), [pytest.param("least", "min", marks=pytest.mark.slow), ("most", "max")]
)
def test_explore_is_pypsas_mga(tmp_path, direction, sense):
    n = island()
    answer = solved(
        n, tmp_path, explore={"technology": "wind", "direction": direction, "slack": 0.02}
    )
    n.optimize(**HIGHS)
    budget = 1.02 * (n.statistics.capex().sum() + n.statistics.opex().sum())
    n.optimize.optimize_mga(
        weights={"Generator": {"p_nom": {"wind": 1}}},
        sense=sense,
        slack=0.02,
        model_kwargs={"include_objective_constant": True},
        log_to_console=False,
    )
    found = answer.metrics
    assert found["explored_mw"] == approx(n.generators.p_nom_opt["wind"], rel=1e-5)
    spent = (found["objective"] + found["existing_capital_cost"]) / budget
    assert spent == approx(1, rel=1e-5) if direction == "most" else spent < 1  # no wind is cheaper


def test_what_a_rolling_horizon_would_get_wrong_is_refused(tmp_path):
    with pytest.raises(InputError, match="wind is extendable, and each window"):
        solved(island(), tmp_path, rolling={"horizon": 5})
    n = island(extendable=False)
    n.stores["e_cyclic"] = True
    n.add("GlobalConstraint", "cap", sense="<=", constant=50)
    with pytest.raises(InputError, match=r"(?s)e_cyclic: false.*cap: inf"):
        solved(n, tmp_path, rolling={"horizon": 5})
    with pytest.raises(InputError, match="Did you mean wind"):
        solved(island(), tmp_path, explore={"technology": "wnd"})


def test_a_unit_that_is_switched_off_keeps_no_dispatch_from_an_earlier_solve():
    n = island()
    wattsweep.optimize(n)
    assert n.generators_t.p["solar"].sum() > 1
    n.generators.loc["solar", "active"] = False
    wattsweep.optimize(n)
    assert n.generators_t.p["solar"].sum() == 0
    supply = (
        n.generators_t.p.sum(axis=1) + n.storage_units_t.p.sum(axis=1) + n.stores_t.p.sum(axis=1)
    )
    assert supply.to_numpy() == approx(n.loads_t.p_set["homes"].to_numpy())
