"""Networks on which PyPSA's defaults give a wrong answer: each is put right, or refused."""

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx

import wattsweep
from tests.models.res_share.cases import network, solved, unit
from wattsweep import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa

MODELS = {"res_share": ({"share": 0}, "cost"), "pypsa": ({}, "objective")}
both_models = pytest.mark.parametrize("model", MODELS)


def town(**more_generators):
    """Three hours of 100 MW. Solar gives 10, 5 and 0 MW, and gas the other 285 MWh at 50."""
    with quiet_pypsa():
        n = pypsa.Network()
        n.set_snapshots(pd.date_range("2030-01-01", periods=3, freq="h"))
        n.add("Carrier", ["gas", "solar"], co2_emissions=[0.2, 0])
        n.add("Bus", "A")
        n.add("Load", "homes", bus="A", p_set=[100.0] * 3)
        n.add("Generator", "gas", bus="A", carrier="gas", p_nom=200, marginal_cost=50)
        n.add("Generator", "solar", bus="A", carrier="solar", p_nom=10, p_max_pu=[1, 0.5, 0])
        for name, attributes in more_generators.items():
            n.add("Generator", name, **{"bus": "A", "carrier": name, "p_nom": 20} | attributes)
    return n


def saved(n, folder, suffix=".nc"):
    path = folder / f"town{suffix}"
    exporters = {".nc": "netcdf", ".h5": "hdf5", ".xlsx": "excel", "": "csv_folder"}
    with quiet_pypsa():
        getattr(n, f"export_to_{exporters[suffix]}")(path)
    return path


def cost(model, path, **params):
    settings, metric = MODELS[model]
    return wattsweep.solve(model, network=path, **settings | params).metrics[metric]


@both_models
@pytest.mark.parametrize(
    "suffix",
    [".nc", "", *(pytest.param(each, marks=pytest.mark.slow) for each in (".h5", ".xlsx"))],
)
def test_an_empty_profile_cell_is_refused_in_every_format(tmp_path, model, suffix):
    n = town()
    n.generators_t.p_max_pu.iloc[2, 0] = np.nan
    path = saved(n, tmp_path, suffix)
    with pytest.raises(
        InputError, match=r"(?s)solar: empty at 2030-01-01 02:00.*empty_cells: zero"
    ):
        cost(model, path)
    if suffix == "":
        assert cost(model, path, empty_cells="zero") == approx(285 * 50)


def test_optimize_refuses_an_empty_profile_cell_too():
    n = town()
    n.generators_t.p_max_pu.iloc[2, 0] = np.nan
    with pytest.raises(InputError, match="p_max_pu of Generator solar has empty cells"):
        wattsweep.optimize(n)


@both_models
def test_an_empty_load_cell_is_refused_until_it_is_interpolated(tmp_path, model):
    n = town()
    n.loads_t.p_set["homes"] = [100, np.nan, 120]
    path = saved(n, tmp_path)
    with pytest.raises(InputError, match="empty_cells: interpolate"):
        cost(model, path)
    assert cost(model, path, empty_cells="interpolate") == approx(315 * 50)


@both_models
@pytest.mark.parametrize("suffix", [".nc", ""])
def test_a_misspelt_column_is_refused(tmp_path, model, suffix):
    n = town()
    n.generators["marginal_costs"], n.generators["marginal_cost"] = n.generators.marginal_cost, 0.0
    with pytest.raises(InputError, match=r"marginal_costs .*If it is marginal_cost,"):
        cost(model, saved(n, tmp_path, suffix))


def test_a_column_beside_its_twin_is_the_users_own(tmp_path):
    n = town()
    n.generators["marginal_costs"] = 1.0
    assert cost("res_share", saved(n, tmp_path)) == approx(285 * 50)


@both_models
def test_unknown_emissions_are_null_and_never_slip_under_a_limit(tmp_path, model):
    n, settings = town(CHP={"marginal_cost": 30}), MODELS[model][0]
    answer = wattsweep.solve(model, network=saved(n, tmp_path), **settings)
    assert answer.status == "optimal" and answer.metrics["emissions_t"] is None
    n.add("GlobalConstraint", "cap", sense="<=", constant=60)
    path = saved(n, tmp_path, "")
    with pytest.raises(InputError, match="no co2_emissions for CHP, and the global constraint cap"):
        cost(model, path)
    # Gas alone emits 57 t, and each MWh of CHP in its place 0.1 t more and costs 20 less.
    assert cost(model, path, replace={"co2_emissions": {"CHP": 0.3}}) == approx(285 * 50 - 30 * 20)
    assert cost(model, path, replace={"co2_emissions": {"CHP": 0}}) == approx(285 * 50 - 60 * 20)


@pytest.mark.slow
@both_models
def test_a_generator_with_no_carrier_gets_its_emissions_by_name(tmp_path, model):
    path = saved(town(engine={"carrier": "", "marginal_cost": 30}), tmp_path)
    given = {"replace": {"co2_emissions": {"engine": 1}}, **MODELS[model][0]}
    answer = wattsweep.solve(model, network=path, **given)
    assert answer.metrics["emissions_t"] == approx(60 + 0.2 * 225)


@pytest.mark.parametrize(
    ("model", "params", "message"),
    [
        ("res_share", {"share": 0, "carbon_price": 10}, "CHP, and model.carbon_price"),
        ("res_share", {"share": 0, "co2_cap_t": 10}, "CHP, and model.co2_cap_t"),
        ("res_share", {"share": 0.01}, r"renewable_carriers: \[solar\]"),
        ("cfe", {"region": "A", "matching": "none"}, r"clean_carriers: \[solar\]"),
        ("res_share", {"share": 0, "discount_rate": 0.05}, "discount_rate would change nothing"),
        ("res_share", {"share": 0, "timezone": "UTC"}, "timezone is for a folder"),
        ("res_share", {"clean_carriers": "solar"}, "changes nothing in res_share"),
    ],
)
def test_what_depends_on_an_unknown_or_acts_on_nothing_is_refused(tmp_path, model, params, message):
    with pytest.raises(InputError, match=message):
        wattsweep.solve(model, network=saved(town(CHP={}), tmp_path), **params)


@both_models
def test_a_limit_that_pypsa_would_pass_over_is_refused(tmp_path, model):
    n = town()
    n.add("GlobalConstraint", "cap", type="primary_enrgy", sense="<=", constant=1)
    path = saved(n, tmp_path)
    with pytest.raises(InputError, match=r"cap would not hold\. Did you mean primary_energy"):
        cost(model, path)
    assert cost(model, path, replace={"constant": {"cap": np.inf}}) == approx(285 * 50)


def test_a_part_does_not_keep_the_limit_of_the_whole(tmp_path):
    n = town(nuclear={"marginal_cost": 80, "p_nom": 100})
    n.add("Bus", "B")
    n.add("Load", "works", bus="B", p_set=100)
    n.add("Generator", "gas B", bus="B", carrier="gas", p_nom=200, marginal_cost=50)
    n.add("GlobalConstraint", "cap", sense="<=", constant=80)
    path = saved(n, tmp_path)
    with pytest.raises(InputError, match=r"scale\.constant\.cap.*0\.5 of the load"):
        cost("res_share", path, buses="A")
    halved = cost("res_share", path, buses="A", scale={"constant": {"cap": 0.5}})
    assert halved == approx(200 * 50 + 85 * 80)
    with pytest.raises(InputError, match=r"scale\.constant\.cap.*0\.333 of the hours"):
        cost("pypsa", path, optimize={"snapshots": 1})


def status(folder, share):
    return wattsweep.solve("res_share", network=folder, share=share).status


GAS = unit("gas", p_nom=300, marginal_cost=50)
LOSSY = {"efficiency_store": 0.9, "efficiency_dispatch": 0.9}
SUN_BY_DAY = {
    "generators": [GAS, unit("pv", capital_cost=1)],
    "generators-p_max_pu": {"pv": [1, 0]},
}


def test_the_share_is_not_met_by_burning_power_in_storage(tmp_path):
    battery = unit("battery", p_nom=200, max_hours=0.001, **LOSSY)
    folder = network(tmp_path, {"A": [100, 100]}, SUN_BY_DAY | {"storage_units": [battery]})
    assert [status(folder, 0.5), status(folder, 0.51)] == ["optimal", "infeasible"]


def test_the_share_is_not_met_by_sending_power_round_in_a_circle(tmp_path):
    links = "name,bus0,bus1,p_nom,efficiency\nthere,A,B,500,0.9\nback,B,A,500,0.9"
    folder = network(tmp_path, {"A": [100, 100], "B": [0, 0]}, SUN_BY_DAY | {"links": links})
    statuses = [
        wattsweep.solve("res_share", network=folder, share=share, scope="system").status
        for share in (0.5, 0.51)
    ]
    assert statuses == ["optimal", "infeasible"]


def test_only_a_reservoirs_inflow_is_renewable(tmp_path):
    """10 MWh of inflow give 9. Gas is dear in the second hour, so the lake pumps 50 MWh too."""
    lake = unit("lake", "water", p_nom=100, p_min_pu=-0.5, max_hours=8, inflow=5, **LOSSY)
    files = {"generators": [GAS], "storage_units": [lake]}
    folder = network(
        tmp_path, {"A": [100, 100]}, files | {"generators-marginal_cost": {"gas": [1, 9]}}
    )
    metrics = solved(folder, share=0, loss_coverage="zero").metrics
    assert [metrics["renewable_mwh"], metrics["loss_mwh"]] == approx([9, 50 * 0.19])
    assert [status(folder, 0.045), status(folder, 0.046)] == ["optimal", "infeasible"]


@pytest.mark.parametrize(
    "stock",
    [
        {"storage_units": [unit("tank", "gas", p_nom=50, inflow=20)]},
        {"stores": "name,bus,carrier,e_nom,e_initial\ntank,A,battery,40,40"},
    ],
)
def test_other_storage_that_gives_more_than_it_takes_adds_nothing_to_the_share(tmp_path, stock):
    plant = {"generators": [GAS, unit("wind", p_nom=10)]}
    folder = network(tmp_path, {"A": [100, 100]}, plant | stock)
    assert solved(folder, share=0.1).metrics["achieved_share"] == approx(0.1)
    assert status(folder, 0.11) == "infeasible"


def test_an_annuity_is_for_the_hours_that_the_snapshots_stand_for(tmp_path):
    wind = unit("wind", p_nom_extendable=True, total_capital_cost=87_600, lifetime=10)
    folder = network(tmp_path, {"A": [100, 100]}, {"generators": [GAS, wind]})
    assert solved(folder, share=0, discount_rate=0).metrics["cost"] == approx(100 * 2)


def test_a_part_with_no_plant_is_refused(tmp_path):
    folder = network(tmp_path, {"A": [1, 1], "B": [1, 1]}, {"generators": [GAS]})
    with pytest.raises(InputError, match="has no plant"):
        wattsweep.solve("res_share", network=folder, share=0, buses="B")
