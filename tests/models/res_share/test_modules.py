"""Reserves, prosumers and vehicles, on cases worked out by hand."""

import pytest
from pytest import approx

from tests.models.res_share.cases import (
    ACTIVATION,
    CONNECTION,
    DRIVING,
    FLEETS,
    PROFILES,
    PROSUMERS,
    RESERVES,
    by_unit,
    hours,
    network,
    solved,
    unit,
)

GAS = unit("gas", p_nom=100, marginal_cost=5)


def with_reserve(folder, load, product, called, header=RESERVES, **files):
    files |= {"reserves": f"{header}\n{product}", ACTIVATION: {"calls": called}}
    return network(folder, {"A": load}, files)


@pytest.mark.parametrize(
    ("product", "ramp", "cheap_mw", "dear_mw"),
    [
        ("up,true", None, 100, 10),  # the idle plant holds it all
        ("up,true", 0.1, 280 / 3, 50 / 3),  # it holds half its schedule x, and x + x / 2 = 20
        ("up,false", 0.02, 95, 15),  # each holds 10 MW
        ("down,true", None, 90, 0),
        ("down,true", 0.03, None, None),  # all plant together can shed 15 MW
    ],
)
def test_generators_hold_reserves(tmp_path, product, ramp, cheap_mw, dear_mw):
    generators = [
        unit(name, "gas", p_nom=100, marginal_cost=cost, reserve_ramp_per_min=ramp)
        for name, cost in (("cheap", 10), ("dear", 50))
    ]
    folder = with_reserve(
        tmp_path, [100], f"r,A,{product},5,20,calls", [0.5], generators=generators
    )
    if cheap_mw is None:
        with pytest.raises(AssertionError, match="the reserve r at 2030-01-13 00:00:00 must fall"):
            solved(folder, share=0, reserves=True)
        return
    answer = solved(folder, share=0, reserves=True)
    assert list(by_unit(answer, "output_mwh")) == approx([cheap_mw, dear_mw])
    assert answer.metrics["cost"] == approx(10 * cheap_mw + 50 * dear_mw)
    assert answer.metrics["emissions_t"] == approx(0.5 * (cheap_mw + dear_mw))
    assert answer.tables["provision"]["mean_mw"].sum() == approx(20)


def test_plant_that_must_run_sheds_only_down_to_its_minimum(tmp_path):
    generators = [GAS | {"p_min_pu": 0.5}, unit("dear", "gas", p_nom=100, marginal_cost=50)]
    folder = with_reserve(tmp_path, [80], "r,A,down,true,5,20,calls", [1], generators=generators)
    assert solved(folder, share=0, reserves=True).metrics["cost"] == approx(300)
    with pytest.raises(AssertionError, match="cannot all hold"):
        solved(folder, share=0, reserves=True, reserve_factor=2)


def test_the_requirement_grows_with_capacity(tmp_path):
    """Wind holds its own reserve:  P - 10 = 2 + 0.2 P."""
    header, wind = f"{RESERVES},requirement_per_mw_wind", [unit("wind", capital_cost=30)]
    folder = with_reserve(tmp_path, [10], "r,A,up,true,5,2,calls,0.2", [0], header, generators=wind)
    answer = solved(folder, reserves=True)
    assert by_unit(answer, "capacity_mw")["wind"] == approx(15)
    product = answer.tables["reserves"].iloc[0]
    assert (product["requirement_mw"], product["price_per_mw_h"]) == approx((5, 30 / 0.8))


@pytest.mark.parametrize(("direction", "energy_mwh"), [("up", 10 / 0.8), ("down", 10 * 0.5)])
def test_a_store_backs_its_reserve_with_energy_or_room(tmp_path, direction, energy_mwh):
    battery = unit("battery", capital_cost=2, energy_capital_cost=3)
    battery |= {"efficiency_store": 0.5, "efficiency_dispatch": 0.8}
    files = {"generators": [GAS | {"p_min_pu": 1}], "storage_units": [battery]}
    folder = with_reserve(tmp_path, [100, 100], f"r,A,{direction},true,5,10,calls", [0, 0], **files)
    assert solved(folder, share=0, reserves=True).metrics["cost"] == approx(1020 + 3 * energy_mwh)


@pytest.mark.parametrize(("basis", "loss"), [("scheduled", 2), ("actual", 0)])
def test_called_energy_is_a_loss_only_on_the_scheduled_basis(tmp_path, basis, loss):
    """The lossless store alone can hold the reserve, and must buy the 2 MWh that are called."""
    files = {
        "generators": [GAS | {"reserve_ramp_per_min": 0}],
        "storage_units": [unit("battery", p_nom=20, max_hours=2, marginal_cost=1)],
    }
    folder = with_reserve(tmp_path, [10, 10], "r,A,up,true,5,4,calls", [0.5, 0], **files)
    found = solved(folder, share=0, reserves=True, loss_basis=basis).metrics
    assert found["loss_mwh"] == approx(loss, abs=1e-9)


def with_prosumers(folder, profile=(1, 0), **files):
    files = {
        "generators": [GAS, unit("pv")],
        PROFILES: {"pv": list(profile)},
        "prosumers": f"{PROSUMERS}\nhomes,A,0.5,0.75,pv,30,2,3,1,0.8,1",
    } | files
    return network(folder, {"A": [20, 20]}, files)


def test_prosumers_store_their_pv_to_reach_their_minimum(tmp_path):
    """Of 15 MWh, 10 are used at once; 5 come from the battery, which takes 6.25."""
    answer = solved(with_prosumers(tmp_path), share=0, prosumers=True)
    assert answer.metrics["cost"] == approx(30 * 16.25 + 2 * 6.25 + 3 * 5 + 5 + 5 * 25)
    assert (answer.metrics["renewable_mwh"], answer.metrics["loss_mwh"]) == approx((15, 0))
    homes = answer.tables["prosumers"].iloc[0]
    assert (homes["self_generation_mwh"], homes["purchases_mwh"]) == approx((15, 5))
    assert homes["self_generation_price"] == approx((30 + 2) / 0.8 + 3 + 1 - 5)


def test_prosumers_sales_count_and_their_costs_follow_their_carrier(tmp_path):
    params = {"min_self_generation_share": 0, "scale": {"capital_cost": {"pv": 0.5}}}
    answer = solved(with_prosumers(tmp_path), share=0.4, prosumers=True, **params)
    assert answer.metrics["cost"] == approx(15 * 16 + 5 * 24)
    assert answer.tables["prosumers"]["sales_mwh"].item() == approx(6)


def test_prosumers_cannot_pass_grid_power_off_as_their_own(tmp_path):
    with pytest.raises(AssertionError, match="the energy that homes generate for themselves"):
        solved(with_prosumers(tmp_path, profile=(0, 0)), share=0, prosumers=True)


def test_prosumers_pv_adds_to_the_reserve_but_holds_none(tmp_path):
    files = {
        "reserves": f"{RESERVES},requirement_per_mw_pv\nr,A,down,true,5,0,calls,0.2",
        ACTIVATION: {"calls": [0, 0]},
    }
    answer = solved(with_prosumers(tmp_path, **files), share=0, prosumers=True, reserves=True)
    assert answer.tables["reserves"]["requirement_mw"].item() == approx(0.2 * 16.25)
    assert list(answer.tables["provision"]["technology"]) == ["gas"]


def with_fleet(folder, v2g_share=0):
    """1,000 vehicles with 20 MWh and 6 MW between them drive 8 MWh in the third hour."""
    files = {
        "generators": [GAS],
        "generators-marginal_cost": {"gas": [10, 20, 30, 100]},
        "ev_fleets": f"{FLEETS}\ncars,A,1000,0.02,0.8,0.5,{v2g_share},2",
        DRIVING: {"cars": [0, 0, 0.008, 0]},
        CONNECTION: {"cars": [0.006, 0.006, 0, 0.006]},
    }
    return network(folder, {"A": [10] * 4}, files)


@pytest.mark.parametrize(
    ("params", "charge", "discharge"),
    [
        ({}, [6, 4, 0, 0], 0),
        ({"ev_charging": "immediate", "v2g_share": 1}, [4, 0, 0, 6], 0),
        ({"v2g_share": 1}, [6, 6, 0, 0], 0.8),  # the 2 MWh more come back as 0.8
        ({"v2g_share": 0.1}, [6, 5.5, 0, 0], 0.6),
        ({"vehicle_factor": 0.5}, [3, 2, 0, 0], 0),
        ({"vehicle_factor": 0, "ev_charging": "immediate"}, [0, 0, 0, 0], 0),
    ],
)
def test_vehicles(tmp_path, params, charge, discharge):
    answer = solved(with_fleet(tmp_path), share=0, ev=True, **params)
    assert hours(answer, "ev_charge_mw") == approx(charge)
    assert hours(answer, "ev_discharge_mw") == approx([0, 0, 0, discharge])
    bought = sum(mw * price for mw, price in zip(charge, [10, 20, 30, 100], strict=True))
    driving = 8 * params.get("vehicle_factor", 1)
    found = answer.metrics
    assert found["cost"] == approx(1600 + bought - 98 * discharge)
    assert found["demand_mwh"] == approx(40 + driving)
    assert found["loss_mwh"] == approx(sum(charge) - discharge - driving)


def test_charge_and_discharge_share_one_connection(tmp_path):
    """Paid to take power, the fleet burns what it can:  c + d = 6  and  0.5 c = d."""
    files = {
        "generators": [GAS | {"marginal_cost": -10}],
        "ev_fleets": f"{FLEETS}\ncars,A,1,20,0.5,1,1,1",
        DRIVING: {"cars": [0]},
        CONNECTION: {"cars": [6]},
    }
    answer = solved(network(tmp_path, {"A": [10]}, files), share=0, ev=True)
    assert hours(answer, "ev_charge_mw") + hours(answer, "ev_discharge_mw") == approx([4, 2])
    assert answer.metrics["cycling_loss_mwh"] == approx(2)


def test_a_reserve_that_no_unit_can_hold_is_infeasible(tmp_path):
    files = {
        "generators": [GAS],
        "links": "name,bus0,bus1,p_nom\nline,A,B,100",
        "reserves": f"{RESERVES}\nr,B,up,true,5,2,calls",
        ACTIVATION: {"calls": [0]},
    }
    with pytest.raises(AssertionError, match="the reserve r at"):
        solved(network(tmp_path, {"A": [10], "B": [10]}, files), share=0, reserves=True)


def test_a_fleet_that_is_never_plugged_in_and_never_drives_changes_nothing(tmp_path):
    files = {
        "generators": [GAS],
        "ev_fleets": f"{FLEETS}\ncars,A,1000,0.02,0.8,0.9,1,2",
        DRIVING: {"cars": [0, 0]},
        CONNECTION: {"cars": [0, 0]},
    }
    answer = solved(network(tmp_path, {"A": [10, 10]}, files), share=0, ev=True)
    assert answer.metrics["cost"] == approx(100)
    assert by_unit(answer, "capacity_mw").get("cars", 0) == 0
