"""Each rule, on a network with lines, a fuel link and a store, against a separate build."""

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import wattsweep
from tests.models.cfe import in_pypsa
from tests.models.cfe.scenarios import capacity, outcome, solve
from tests.models.network.folders import write_network
from wattsweep import InputError
from wattsweep.study.cli import app
from wattsweep.study.config.study_config import load_config

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
RATE = np.random.default_rng(1).uniform(0.1, 0.9, len(in_pypsa.STAMPS)).round(3)
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshed")
    in_pypsa.meshed().export_to_netcdf(folder / "grid.nc")
    rates = pd.Series(RATE, in_pypsa.STAMPS.rename("time"), name="marginal_emissions (t/MWh)")
    rates.to_csv(folder / "rates.csv")
    shares = {"load_share": in_pypsa.LOAD_SHARE, "excess_limit": in_pypsa.EXCESS_LIMIT}
    return {"network": folder / "grid.nc", "marginal_emissions": folder / "rates.csv", **shares}


@pytest.fixture(scope="module")
def reference():
    return in_pypsa.solved(in_pypsa.meshed())


@pytest.mark.parametrize(
    ("region", "matching", "target", "score", "target_period"),
    [
        ("X", "hourly", 0.97, "load", "day"),
        pytest.param("A", "emissions", 1.0, "load", "month", marks=slow),
        pytest.param("A", "hourly", 0.97, "consumption", None, marks=slow),
        pytest.param("A", "hourly", 0.97, "load", None, marks=slow),
        pytest.param("X", "hourly", 0.97, "consumption", "month", marks=slow),
        pytest.param("X", "hourly", 1.0, "load", None, marks=slow),
        pytest.param("X", "annual", 1.0, "load", "day", marks=slow),
        pytest.param("X", "emissions", 0.9, "load", None, marks=slow),
    ],
)
def test_cost_and_grid_cfe_agree_with_pypsa(
    saved, reference, region, matching, target, score, target_period
):
    terms = {"matching": matching, "target": target, "score": score, "target_period": target_period}
    frozen = {"grid_invests": False, "limit_potential": False}
    ours = solve(**saved, **terms, **frozen, region=region, grid_cfe="reference")
    hourly, buses = ours.tables["hourly"], {"A": ["A"], "X": ["A", "B"]}[region]
    load = reference.loads_t.p_set[buses]

    def at_buyer(n):
        return ((in_pypsa.traced(n)[buses] * load).sum(axis=1) / load.sum(axis=1)).to_numpy()

    assert reference.stores.e_nom_opt.sum() > 1
    assert ours.metrics["reference_cost"] == pytest.approx(reference.objective, rel=1e-6)
    np.testing.assert_allclose(hourly["grid_cfe"], at_buyer(reference), atol=1e-6)
    theirs = in_pypsa.with_buyer(
        reference, buses, at_buyer(reference), rate=RATE, invests=False, **terms
    )
    made = theirs.generators_t.p[["wind", "solar", "coal"]].assign(CCGT=-theirs.links_t.p1["CCGT"])
    supply = ours.tables["grid_supply"].set_index("carrier")["output_mwh"]
    assert supply.to_dict() == pytest.approx((8760 * made.mean()).to_dict(), rel=1e-4)
    assert ours.metrics["system_cost"] == pytest.approx(theirs.objective, rel=1e-6)
    if matching == "hourly":
        assert "A battery" in capacity(ours)
        not_clean = (1 - at_buyer(theirs)) @ hourly["import_mw"]
        losses = (hourly["charge_mw"] - hourly["discharge_mw"]) * (score == "consumption")
        traced_score = 1 - not_clean / (hourly["demand_mw"] + losses).sum()
        assert ours.metrics["traced_cfe_score"] == pytest.approx(traced_score, abs=1e-6)


@pytest.mark.parametrize(
    ("matching", "target"), [("hourly", 0.99), pytest.param("annual", 1.0, marks=slow)]
)
def test_a_grid_that_invests_agrees_with_pypsa(saved, reference, matching, target):
    terms = {"matching": matching, "target": target, "score": "load", "target_period": None}
    ours = solve(**saved, **terms, region="A", grid_cfe=0.1)
    theirs = in_pypsa.with_buyer(reference, ["A"], 0.1, rate=RATE, invests=True, **terms)
    assert ours.metrics["system_cost"] == pytest.approx(theirs.objective, rel=1e-6)
    sizes = theirs.generators["p_nom_opt"]
    assert sizes["own wind"] > 1 and sizes["wind"] + sizes["own wind"] == pytest.approx(150)
    assert ours.metrics["system_cost"] >= ours.metrics["reference_cost"] * (1 - 1e-6)


def test_a_replay_keeps_the_charger_and_the_energy_of_a_store_behind_links(saved):
    params = saved | {"region": "A", "target": 0.99, "market": "price_taker"}
    params |= {"price": 60, "grid_cfe": 0.1, "limit_potential": False}
    chosen, replayed = solve(**params), solve(**params, replay={"price": 60})
    sizes = ["capacity_mw", "charge_mw", "energy_mwh", "capital_cost"]
    before, after = (
        each.tables["capacity"].set_index("technology").query("capacity_mw > 0")[sizes]
        for each in (chosen, replayed)
    )
    assert before["charge_mw"].max() > 1
    pd.testing.assert_frame_equal(before, after)


def test_a_fuel_bus_carries_no_buyer(saved):
    with pytest.raises(InputError, match="gas does not carry electricity"):
        outcome(**saved, region="gas")


def test_init_writes_a_study_on_the_network_and_lists_what_it_offers(saved, tmp_path):
    ended = CliRunner().invoke(app, ["init", str(saved["network"]), str(tmp_path / "mine")])
    assert ended.exit_code == 0, ended.output
    offers = {
        line.split()[0]: line.split("MW  ")[1]
        for line in ended.output.splitlines()
        if "MW  " in line
    }
    everything = "solar, wind, battery"
    assert offers == {"X": everything, "A": everything} | dict.fromkeys("BCY", "nothing")
    study = (tmp_path / "mine" / "study.yaml").read_text()
    assert "region: A\n" in study
    assert load_config([tmp_path / "mine" / "study.yaml"]).name == "cfe_grid"


@pytest.mark.parametrize(
    ("model", "swept"), [("cfe", "model.region"), ("res_share", "model.carbon_price")]
)
def test_init_sets_no_target_where_nothing_clean_can_be_built(model, swept, tmp_path):
    grid = write_network(tmp_path / "NO", {"NO": [5, 6]}, {"coal": {"p_nom": 9}})
    ended = CliRunner().invoke(app, ["init", model, str(grid), str(tmp_path / "mine")])
    assert "No clean plant is extendable" in ended.output
    study = yaml.safe_load((tmp_path / "mine" / "study.yaml").read_text())
    assert list(study["sweep"]) == [swept]
    params = study["model"] | {swept.removeprefix("model."): study["sweep"][swept][0]}
    assert wattsweep.solve(params.pop("name"), **params).status == "optimal"
