"""Small grids, worked out by hand."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.models.network.folders import write_network
from wattsweep.models.cfe.model import CfeReference
from wattsweep.models.cfe.parameters import EXAMPLE
from wattsweep.models.errors import InputError
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.sources import network_source
from wattsweep.models.outcome import solve_with_steps

GAS = {"p_nom": 100, "marginal_cost": 50, "efficiency": 0.5}


def solve(folder, **params):
    return solve_with_steps(CfeReference(), NetworkParameters(network=folder, **params)).result


def prepare(folder, **params):
    params = NetworkParameters(network=folder, **params)
    return prepared(network_source(folder, params).load(), params)


def capacity(result):
    return result.tables["capacity"].set_index("technology")["capacity_mw"].to_dict()


@pytest.fixture
def small(tmp_path):
    wind = {"p_nom_extendable": True, "p_nom_max": 50, "capital_cost": 60, "p_max_pu": [0.8, 0.4]}
    return write_network(tmp_path / "small", {"A": [10, 30]}, {"gas": GAS, "wind": wind})


def test_storage_with_ninety_percent_each_way_gives_back_eighty_one(tmp_path):
    solar = {"p_nom": 100, "p_max_pu": [1, 0]}
    battery = {"p_nom": 200, "efficiency_store": 0.9, "efficiency_dispatch": 0.9}
    folder = write_network(
        tmp_path, {"A": [0, 100]}, {"gas": GAS, "solar": solar}, {"battery": battery}
    )
    result = solve(folder)
    assert result.metrics["cost"] == pytest.approx(19 * 50)
    assert result.metrics["emissions_t"] == pytest.approx(19 * 0.2 / 0.5)
    assert result.tables["hourly"]["price"].tolist() == pytest.approx([0.81 * 50, 50])
    assert result.tables["hourly"]["grid_cfe"].tolist() == pytest.approx([1, 0.81])


@pytest.mark.parametrize(("cyclic", "gas_mwh"), [(None, 20 - 9), (False, 20)])
def test_storage_is_cyclic_with_a_standing_loss_into_the_first_hour(tmp_path, cyclic, gas_mwh):
    generators = {"gas": GAS, "solar": {"p_nom": 10, "p_max_pu": [0, 1]}}
    battery = {"p_nom": 10, "standing_loss": 0.1}
    folder = write_network(tmp_path, {"A": [20, 0]}, generators, {"battery": battery})
    assert solve(folder, cyclic_storage=cyclic).metrics["cost"] == pytest.approx(50 * gas_mwh)


def test_storage_energy_is_sized_apart_from_its_power(tmp_path):
    generators = {"gas": GAS, "solar": {"p_nom": 10, "p_max_pu": [1, 1, 1, 0, 0, 0]}}
    battery = {"p_nom_extendable": True, "capital_cost": 7, "energy_capital_cost": 2}
    folder = write_network(tmp_path, {"A": [0, 0, 0, 10, 10, 10]}, generators, {"battery": battery})
    result = solve(folder)
    assert result.metrics["cost"] == pytest.approx(10 * 7 + 30 * 2)
    assert result.tables["capacity"]["energy_mwh"].max() == pytest.approx(30)


def test_existing_plant_is_sunk_and_new_plant_pays_its_annuity(tmp_path):
    gas = {"p_nom": 4, "p_nom_extendable": True, "total_capital_cost": 210, "lifetime": 2}
    oversized = {"p_nom": 50, "p_nom_extendable": True, "total_capital_cost": 1e6, "p_max_pu": 0}
    generators = {"gas": gas | {"annual_fixed_costs": 9}, "coal": oversized}
    result = solve(write_network(tmp_path, {"A": [10, 5]}, generators))
    assert result.metrics["cost"] == pytest.approx(6 * (121 + 9) * 2 / 8760)
    assert capacity(result) == pytest.approx({"gas": 10, "coal": 50})


def test_a_blend_runs_in_proportion_or_is_left_out(tmp_path):
    part = {"p_nom": 100, "is_blend_or_ccs": 1}
    generators = {
        "gas": GAS,
        "gas part": part
        | {"type": "h2-fossil", "generation_blend_share": 0.6, "marginal_cost": 10},
        "hydrogen": part | {"type": "h2-clean", "generation_blend_share": 0.2, "marginal_cost": 90},
    }
    folder = write_network(tmp_path, {"A": [40, 40]}, generators)
    outcome = solve_with_steps(CfeReference(), NetworkParameters(network=folder))
    assert outcome.result.metrics["cost"] == pytest.approx(2 * (30 * 10 + 10 * 90))
    assert outcome.result.tables["hourly"]["grid_cfe"].tolist() == pytest.approx([0.25, 0.25])
    assert any("add up to 0.8, not 1" in warning for warning in outcome.warnings)
    assert solve(folder, blends=False).metrics["cost"] == pytest.approx(80 * 50)


def test_tracing_over_three_buses_and_through_storage(tmp_path):
    """Hour 1: A (all wind) sends 50, of which 40 reach B, which adds 60 of coal: 40 % clean.
    B sends 50 to C, which adds 50 of solar: 70 % clean, and stores 20 of it.
    Hour 2: B has coal alone and sends 20; with the 20 from storage, C is 35 % clean.
    """

    def pinned(bus, output):
        return {"bus": bus, "p_nom": 1, "p_min_pu": output, "p_max_pu": output}

    def link(start, end, flow, efficiency):
        return {
            "bus0": start,
            "bus1": end,
            "p_nom": 1,
            "efficiency": efficiency,
            "p_max_pu": flow,
            "p_min_pu": flow,
        }

    folder = write_network(
        tmp_path,
        {"A": [10, 0], "B": [50, 30], "C": [80, 40]},
        {
            "wind": pinned("A", [60, 0]),
            "coal": pinned("B", [60, 50]),
            "solar": pinned("C", [50, 0]),
        },
        {"battery": {"bus": "C", "p_nom": 20}},
        {"A-B": link("A", "B", [50, 0], 0.8), "C-B": link("C", "B", [-50, -20], 1)},
    )
    hourly = solve(folder).tables["hourly"].set_index(["bus", "step"])
    assert hourly["grid_cfe"].tolist() == pytest.approx([1, 0, 0.4, 0, 0.7, 0.35])
    assert hourly["grid_emissions_t_per_mwh"]["C"].tolist() == pytest.approx([0.12, 0.26])


def test_a_flat_profile_gives_the_same_at_any_step(tmp_path):
    def grid(name, count, step):
        wind = {
            "p_nom_extendable": True,
            "p_nom_max": 10,
            "capital_cost": 9,
            "p_max_pu": [0.5] * count,
        }
        generators = {"gas": GAS, "wind": wind}
        return write_network(tmp_path / name, {"A": [20] * count}, generators, step=step)

    hourly = grid("hourly", 12, "1h")
    expected = {"cost": 10 * 9 + 12 * 15 * 50, "running_cost": 9000, "emissions_t": 12 * 15 * 0.4}
    for folder, params in (
        (hourly, {"step_hours": 3}),
        (hourly, {"step_hours": 5}),
        (hourly, {"first_hour": 2, "hours": 4}),
        (grid("half", 24, "30min"), {}),
    ):
        result = solve(folder, **params)
        assert {name: result.metrics[name] for name in expected} == pytest.approx(expected)
        assert result.tables["hourly"]["price"].to_numpy() == pytest.approx(50)
        wind = result.tables["capacity"].set_index("carrier").loc["wind"]
        assert wind["output_mwh"] / (12 * wind["capacity_mw"]) == pytest.approx(0.5)


def test_a_leap_year_has_its_own_hours(tmp_path):
    folder = write_network(tmp_path, {"A": [1] * 8784}, {"gas": GAS}, start="2028")
    assert solve(folder, hours=24).metrics["cost"] == pytest.approx(8784 * 50)


def test_a_coarser_step_averages_and_widens_ramps(tmp_path):
    gas = GAS | {"ramp_limit_up": 0.1, "p_max_pu": [1, 1, 0.4, 0.2, 0.2, 0.2]}
    network = prepare(write_network(tmp_path, {"A": range(6)}, {"gas": gas}), step_hours=3)
    assert network.demand_mw().ravel().tolist() == pytest.approx([1, 4])
    assert network.generators.hourly("p_max_pu").ravel().tolist() == pytest.approx([0.8, 0.2])
    assert network.generators["ramp_limit_up"].tolist() == pytest.approx([0.3])


def test_the_order_of_rows_and_columns_changes_nothing(tmp_path):
    shuffled = shutil.copytree(EXAMPLE, tmp_path / "shuffled")
    for path in shuffled.glob("*.csv"):
        table = pd.read_csv(path, index_col=0, dtype=str).iloc[:, ::-1]
        (table if table.index.name == "snapshot" else table[::-1]).to_csv(path)
    first, second = (solve(folder, hours=24) for folder in (EXAMPLE, shuffled))
    assert first.metrics == second.metrics
    pd.testing.assert_frame_equal(first.tables["hourly"], second.tables["hourly"])


def test_inputs_are_scaled_and_replaced(small):
    network = prepare(
        small,
        scale={
            "capital_cost": {"wind": 0.5},
            "availability": {"wind": 1.5},
            "demand": 2,
            "fuel_price": 2,
        },
        replace={"fuel_price": {"gas": 70}, "potential": {"A": 200}},
        carbon_price=100,
    )
    generators = network.generators
    assert generators["annual_cost"].tolist() == [0, 30]
    assert generators["marginal_cost"].tolist() == pytest.approx([140 + 100 * 0.4, 0])
    assert generators["p_nom_max"].tolist() == [200, 200]
    assert generators.hourly("p_max_pu")[:, 1].tolist() == pytest.approx([1, 0.6])
    assert network.demand_mw().ravel().tolist() == [20, 60]


def test_a_units_own_value_outranks_its_buss(small):
    network = prepare(small, replace={"marginal_cost": {"wind": 1, "A": 2}})
    assert network.generators["marginal_cost"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"scale": {"capital_cots": 2}}, "Did you mean capital_cost"),
        ({"scale": {"capital_cost": {"wnd": 2}}}, "Did you mean wind"),
        ({"scale": {"total_capital_cost": {"wind": 2}}}, "would change nothing"),
        ({"replace": {"p_nom": {"gas": -1}}}, "outside 0 to inf"),
        (
            {"replace": {"p_nom": {"wind": 60}}},
            "generators.csv, line 3: wind .* above its p_nom_max",
        ),
        ({"buses": ["a"]}, "Did you mean A"),
        ({"first_hour": 1, "hours": 2}, "reach past the 2 hours"),
    ],
)
def test_parameters_that_do_not_fit_are_refused(small, params, message):
    with pytest.raises(InputError, match=message):
        prepare(small, **params)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "generators-p_max_pu",
            "0.4",
            "",
            "p_max_pu.csv, line 3, column wind: empty, at 2030-01-01 01:00",
        ),
        (
            "generators-p_max_pu",
            "wind",
            "wnd",
            "column wnd: generators.csv does not list it. Did you mean wind",
        ),
        ("generators", "gas,A,gas", "gas,B,gas", "generators.csv, line 2, column bus: no bus B"),
    ],
)
def test_bad_files_are_refused_with_their_place(small, file, old, new, message):
    path = small / f"{file}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        prepare(small)


def test_a_misspelt_column_is_not_ignored_in_silence(small):
    path = small / "generators.csv"
    path.write_text(path.read_text().replace("marginal_cost", "marginal_cots"))
    with pytest.raises(InputError, match=r"marginal_cots.*If it is marginal_cost,"):
        prepare(small)


def test_a_load_that_cannot_be_met_is_named(tmp_path):
    folder = write_network(tmp_path, {"A": [50, 125]}, {"gas": GAS})
    outcome = solve_with_steps(CfeReference(), NetworkParameters(network=folder))
    assert outcome.status == "infeasible"
    assert "the load at A at 2030-01-01 01:00:00 must fall by 20 %" in outcome.message
    assert np.isclose(outcome.conflicts[0].relaxed_bound, 100)
