"""The kinds of target, by hand. The buyer takes 10 MW, from a dirty grid at a price of 50."""

import pandas as pd
import pytest

from tests.models.cfe.scenarios import capacity, outcome, solve
from tests.models.network.folders import write_network
from wattsweep import InputError
from wattsweep.models.cfe.model import Cfe
from wattsweep.models.cfe.parameters import CfeParameters

SOLAR = {"p_nom_extendable": True, "p_nom_max": 0, "p_nom_max_cfe": 99, "capital_cost": 200}
GAS = {"p_nom": 200, "marginal_cost": 50, "efficiency": 0.5}


@pytest.fixture
def buyer(tmp_path):
    def params(sun, storage=None, start="2030-01-01", **given):
        generators = {"gas": GAS, "solar": SOLAR | {"p_max_pu": sun}}
        loads = {"A": [100] * len(sun)}
        folder = write_network(tmp_path / "grid", loads, generators, storage, start=start)
        market = {"market": "price_taker", "price": 50, "grid_cfe": 0}
        return {"network": folder, "load_share": 0.1, **market} | given

    return params


def test_burning_energy_gains_nothing_under_the_score_of_the_load(buyer):
    # Half of the load is clean. Burning 5 MWh would make that 15 of 25 consumed, but is no load.
    battery = {"p_nom_extendable": True, "max_hours": 0, "efficiency_store": 0.5}
    signed = {"signed_mw": {"solar": 30, "battery": 10}, "build": False, "excess_limit": 0}
    params = buyer([1, 0], {"battery": battery}, **signed)
    assert outcome(**params, target=0.55).status == "infeasible"
    result = solve("piqp", **params, target=0.45)
    assert result.metrics["cfe_score"] == pytest.approx(0.5)
    assert (result.metrics["cycling_hours"], "Burning" in str(result.warnings)) == (0, False)


def test_storage_losses_do_not_widen_what_the_score_of_the_load_allows(buyer):
    # 2 of 20 MWh may be bought. The night's other 8 take 16 of charge.
    battery = {"p_nom_extendable": True, "capital_cost": 20, "efficiency_store": 0.5}
    result = solve(**buyer([1, 0], {"battery": battery}, score="load", target=0.9))
    assert capacity(result) == pytest.approx({"solar": 26, "battery": 16})
    assert result.metrics["cfe_score_of_consumption"] == pytest.approx(26 / 28)


@pytest.mark.parametrize(
    ("period", "solar_mw", "scores", "slope"),
    [
        # Over both months, 1.5 MWh a MW must make 12. In February alone, 0.5 must make 6.
        (None, 8, [0.8, 0.4], (200 - 1.5 * 50) * 20 / 1.5),
        ("month", 12, [1.0, 0.6], (200 - 1.5 * 50) * 10 / 0.5),
    ],
)
def test_a_target_holds_in_each_period(buyer, period, solar_mw, scores, slope):
    result = solve(**buyer([1, 0.5], start="2030-01-31 23:00", target=0.6, target_period=period))
    assert capacity(result) == pytest.approx({"solar": solar_mw})
    monthly = result.tables["monthly"]
    assert monthly["month"].tolist() == [pd.Timestamp("2030-01-01"), pd.Timestamp("2030-02-01")]
    assert monthly["cfe_score"].tolist() == pytest.approx(scores)
    assert result.metrics["cost_slope"] == pytest.approx(slope)


def test_the_period_that_cannot_be_met_is_named(buyer):
    ended = outcome(**buyer([1, 0], start="2030-03-31 23:00", target=0.4, target_period="quarter"))
    assert ended.status == "infeasible"
    assert "(buyer, 2030Q2)" in ended.message


@pytest.mark.parametrize(("matching", "solar_mw"), [("emissions", 20), ("annual", 10)])
def test_emissions_matching_weights_each_hour(buyer, tmp_path, matching, solar_mw):
    # The load causes 2 + 6 t, and each MW of solar avoids 0.2.
    rates = tmp_path / "rates.csv"
    rates.write_text("time,marginal_emissions\n2030-01-01 00:00,0.2\n2030-01-01 01:00,0.6\n")
    terms = {"matching": matching, "target": 0.5, "excess_limit": 1, "marginal_emissions": rates}
    result = solve(**buyer([1, 0], **terms))
    assert capacity(result) == pytest.approx({"solar": solar_mw})
    assert result.metrics["emissions_match"] == pytest.approx(solar_mw * 0.2 / 8)


def test_emissions_matching_falls_back_on_mean_emissions(buyer):
    result = solve(**buyer([1, 0], matching="emissions", target=0.4))
    assert result.tables["hourly"]["marginal_emissions_t_per_mwh"].tolist() == pytest.approx(
        [0.4] * 2
    )


@pytest.mark.parametrize("target", [0.95, 1.0])
def test_an_interior_optimum_meets_the_target_in_the_stored_hours(target):
    terms = {"market": "price_taker", "price": 40, "grid_cfe": 0.2, "target": target}
    result = solve("piqp", region="North", hours=72, palette="long_duration", **terms)
    assert target <= result.metrics["cfe_score"] <= target + 1e-7
    assert target < 1 or not result.tables["hourly"]["import_mw"].any()


@pytest.mark.parametrize(
    ("fine", "wrong", "message"),
    [
        ({"scale": {"demand": 2}}, {"scale": {"demand": 0}}, "0 throughout"),
        ({"grid_emissions": 0.4}, {"grid_emissions": 400}, "no grid emits"),
        ({"buyers": {"a": {}, "b": {}}}, {"load_share": 0.6}, "take 1.2 of the load"),
        (
            {"buyer_replace": {"efficiency_store": 0.9}},
            {"buyer_replace": {"efficiency_store": -1}},
            "outside 0",
        ),
    ],
)
def test_a_bad_number_is_found_after_a_good_one_was_checked(buyer, fine, wrong, message):
    model, given = Cfe(), buyer([1, 0], {"battery": {"p_nom_extendable": True}}) | fine
    inputs = {name: each.load() for name, each in model.sources(CfeParameters(**given)).items()}
    model.check(CfeParameters(**given), inputs)
    with pytest.raises(InputError, match=message):
        model.check(CfeParameters(**given | wrong), inputs)
