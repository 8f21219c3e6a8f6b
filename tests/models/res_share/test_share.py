"""The share constraint, the CO2 cap and cycling, on cases worked out by hand."""

import pytest
from pytest import approx

import wattsweep
from tests.models.res_share.cases import PROFILES, by_unit, hours, network, solved, unit
from wattsweep.models.res_share.formulation.lp import build_lp
from wattsweep.models.res_share.model import ResShare
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.prepare.case import prepare_case
from wattsweep.models.res_share.solve.storage_cycling import Schedule
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver

GAS = unit("gas", p_nom=100, marginal_cost=5)
WIND = unit("wind", capital_cost=30)
BATTERY = unit("battery", p_nom=100, efficiency_store=0.5, marginal_cost=1)


def windy_then_calm(folder, battery=BATTERY, wind=WIND):
    files = {"generators": [GAS, wind], "storage_units": [battery], PROFILES: {"wind": [1, 0]}}
    return network(folder, {"A": [10, 10]}, files)


@pytest.mark.parametrize(
    ("rule", "theta", "stored"), [("zero", 0, 2.5), ("proportionate", 0.75, 4), ("complete", 1, 5)]
)
def test_loss_rules(tmp_path, rule, theta, stored):
    """With d from the store, 10 + 2 d >= 0.75 * 20 + theta * d, and d costs 60 + 1 - 5."""
    found = solved(windy_then_calm(tmp_path), share=0.75, loss_coverage=rule).metrics
    assert found["cost"] == approx(350 + 56 * stored)
    assert found["achieved_share"] == approx((10 + 2 * stored) / (20 + stored))
    assert found["share_price"] == approx(56 / (2 - theta))
    assert found["storage_loss_mwh"] == approx(stored)
    assert found["emissions_t"] == approx(0.5 * (10 - stored))
    assert found["cycling_hours"] == 0


def test_energy_is_sized_apart_from_power(tmp_path):
    battery = unit("battery", capital_cost=2, energy_capital_cost=3, efficiency_store=0.5)
    answer = solved(windy_then_calm(tmp_path, battery), share=0.75, loss_coverage="proportionate")
    assert by_unit(answer, "capacity_mw")["battery"] == approx(8)
    assert by_unit(answer, "energy_mwh")["battery"] == approx(4)
    assert answer.metrics["cost"] == approx(30 * 18 + 5 * 6 + 2 * 8 + 3 * 4)


def test_a_cap_has_the_price_that_would_take_its_place(tmp_path):
    folder = windy_then_calm(tmp_path)
    capped = solved(folder, share=0, co2_cap_t=3).metrics
    assert (capped["emissions_t"], capped["cost"]) == approx((3, 350 + 56 * 4))
    assert (capped["co2_price"], capped["share_price"]) == approx((112, 0))
    assert solved(folder, share=0, carbon_price=111).metrics["emissions_t"] == approx(5)
    assert solved(folder, share=0, carbon_price=113).metrics["emissions_t"] == approx(0)


def test_inputs_are_scaled(tmp_path):
    scale = {"demand": 2, "capital_cost": {"wind": 0.5}, "fuel_price": {"gas": 2}}
    found = solved(
        windy_then_calm(tmp_path), share=0.75, scale=scale, loss_coverage="proportionate"
    ).metrics
    assert found["cost"] == approx(2 * (15 * 18 + 10 * 6 + 4))


def test_a_reservoir_counts_when_it_discharges_and_spills_are_no_loss(tmp_path):
    lake = unit("lake", "water", p_nom=4, p_min_pu=0, max_hours=10, inflow=9)
    folder = network(tmp_path, {"A": [10, 10]}, {"generators": [GAS], "storage_units": [lake]})
    found = solved(folder, share=0.4, loss_coverage="complete").metrics
    assert (found["renewable_mwh"], found["loss_mwh"]) == approx((8, 0))


@pytest.mark.parametrize(
    ("params", "wind_mw", "price"),
    [
        ({}, (5, 15), (10 * 25 + 30 * 45) / 40),
        ({"scope": "system"}, (20, 0), 25),
        ({"bus_share": {"B": 0.1}}, (5, 3), (10 * 25 + 30 * 45) / 40),
        ({"bus_share": {"B": 0.1}, "scope": "system"}, (8, 0), 25),
    ],
)
def test_scope_and_shares_by_bus(tmp_path, params, wind_mw, price):
    files = {
        "generators": [GAS, WIND, unit("dear", "wind", "B", capital_cost=50)],
        "links": "name,bus0,bus1,p_nom,p_min_pu\nline,A,B,100,-1",
    }
    answer = solved(network(tmp_path, {"A": [10], "B": [30]}, files), share=0.5, **params)
    assert list(by_unit(answer, "capacity_mw")[["wind", "dear"]]) == approx(wind_mw)
    assert answer.metrics["share_price"] == approx(price)


def test_a_share_beyond_the_potentials_says_so(tmp_path):
    folder = windy_then_calm(tmp_path, wind=WIND | {"p_nom_max": 12})
    for scope, where in (("bus", "at A"), ("system", "over the system")):
        answer = wattsweep.solve(
            "res_share", network=folder, share=0.75, loss_coverage="zero", scope=scope
        )
        assert answer.status == "infeasible"
        assert answer.message.startswith(
            f"The potentials cannot reach a renewable share of 75 % {where}: "
            "they fall short by 3 MWh a year, or 15 % of demand."
        )


def test_other_infeasibility_is_not_blamed_on_the_share(tmp_path):
    folder = windy_then_calm(tmp_path, wind=WIND | {"p_nom_max": 12})
    answer = wattsweep.solve("res_share", network=folder, share=0.1, co2_cap_t=4.4)
    assert answer.status == "infeasible"
    assert "CO2 cap" in answer.message and "potentials" not in answer.message


def wind_to_spare(folder, cost):
    """Gas must give 4 of the 10 MW, so only burning wind in the store lifts the share over 0.6."""
    generators = [unit("gas", p_nom=4, p_min_pu=1, marginal_cost=5), unit("wind", p_nom=50)]
    files = {"generators": generators, "storage_units": [BATTERY | {"marginal_cost": cost}]}
    return network(folder, {"A": [10]}, files)


@pytest.mark.parametrize(
    ("solver", "cost"), [("piqp", 0), ("piqp", 1), pytest.param("highs", 0, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("share", "rule", "burnt"), [(0.8, "zero", 2), (0.8, "proportionate", 10), (0.5, "zero", 0)]
)
def test_only_the_cycling_that_the_target_needs_is_shown(
    tmp_path, solver, cost, share, rule, burnt
):
    answer = solved(wind_to_spare(tmp_path, cost), share=share, loss_coverage=rule, solver=solver)
    assert answer.metrics["cost"] == approx(20 + cost * burnt)
    assert answer.metrics["cycling_loss_mwh"] == approx(burnt, abs=1e-4)
    assert answer.metrics["cycling_hours"] == (burnt > 0)
    assert answer.metrics["share_without_cycling"] == approx(0.6, abs=1e-4)
    assert hours(answer, "discharge_mw") == approx([burnt], abs=1e-4)


def test_cycling_cannot_meet_a_target_with_complete_coverage(tmp_path):
    answer = wattsweep.solve(
        "res_share", network=wind_to_spare(tmp_path, 0), loss_coverage="complete"
    )
    assert answer.status == "infeasible"


def test_what_an_interior_point_leaves_in_free_storage_is_removed():
    free = {"marginal_cost": {"battery": 0, "pumped_hydro": 0, "hydrogen": 0}}
    params = {"hours": 168, "share": 0.95, "loss_coverage": "complete", "replace": free}
    checked = ResShareParameters(**params)
    inputs = {name: source.load() for name, source in ResShare().sources(checked).items()}
    system, _ = build_lp(prepare_case(checked, inputs))
    raw = Solver(SolverSettings(name="piqp")).solve(system.lp)
    assert Schedule.of(system, None, raw, 1e-6).burnt_mw.max() > 10

    answer = solved(solver="piqp", **params)
    assert answer.metrics["cycling_hours"] == 0
    assert answer.metrics["cost"] == approx(raw.objective, rel=1e-6)
    dispatch = answer.tables["dispatch"]
    assert not ((dispatch["charge_mw"] > 0) & (dispatch["output_mw"] > 0)).any()


@pytest.mark.parametrize("solver", ["highs", "piqp"])
def test_a_bus_with_no_renewables_at_all_cannot_meet_a_share(tmp_path, solver):
    files = {"generators": [WIND], "links": "name,bus0,bus1,p_nom\nline,A,B,100"}
    folder = network(tmp_path, {"A": [10], "B": [30]}, files)
    answer = wattsweep.solve("res_share", network=folder, share=0.5, solver=solver)
    assert answer.status == "infeasible"
    assert "share of 50 % at B: they fall short by 15 MWh" in answer.message
    assert solved(folder, bus_share={"B": 0}, solver=solver).metrics["cost"] == approx(1200)


def test_a_load_that_nothing_reaches_is_infeasible(tmp_path):
    folder = network(tmp_path, {"A": [10], "B": [30]}, {"generators": [GAS]})
    answer = wattsweep.solve("res_share", network=folder, share=0)
    assert answer.status == "infeasible" and "the load at B" in answer.message


def test_a_cap_holds_where_nothing_emits(tmp_path):
    folder = network(tmp_path, {"A": [10]}, {"generators": [WIND]})
    assert solved(folder, co2_cap_t=1).metrics["co2_price"] == 0
    assert wattsweep.solve("res_share", network=folder, co2_cap_t=-1).status == "infeasible"
