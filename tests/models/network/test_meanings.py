"""Regions, storage behind links, fuels, and what counts as clean, worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import wattsweep
from tests.models.network.folders import write_network
from wattsweep.models.errors import InputError
from wattsweep.models.lp.linopy_parts import (
    minimise,
)
from wattsweep.models.network import carrier_names
from wattsweep.models.network.formulation.cycles import cycle_basis
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare import checks
from wattsweep.models.network.prepare.fixed_capacities import with_fixed_capacities
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.regions import buses_of, regions_of
from wattsweep.models.network.results.capacities import capacity_table
from wattsweep.models.network.results.operation import operation_of
from wattsweep.models.network.results.tracing import trace
from wattsweep.models.network.sources import network_source
from wattsweep.models.notes import collect_notes
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver

GAS = {"p_nom": 100, "marginal_cost": 50, "efficiency": 0.5}


def with_files(folder, **files):
    for stem, text in files.items():
        (folder / f"{stem}.csv").write_text(text.replace(" | ", "\n") + "\n")
    return folder


def load(folder, **params):
    params = NetworkParameters(network=folder, **params)
    return network_source(folder, params).load(), params


def run(network):
    system = System(new_lp(), network)
    system.add_balance()
    minimise(system.cost)
    solution = Solver(SolverSettings()).solve(system.lp)
    return operation_of(system, solution), solution.objective


def traced(folder, **params):
    operation, _ = run(prepared(*load(folder, **params)))
    mix, buses = trace(operation), operation.network.buses
    frames = (pd.DataFrame(each, columns=buses) for each in vars(mix).values())
    return operation, *frames


def shared(folder, **params):
    answer = wattsweep.solve("res_share", network=folder, **params)
    assert answer.status == "optimal", answer.message
    return answer


def notes_of(folder, counts="clean", **params):
    with collect_notes() as notes:
        checks.check_network(*load(folder, **params), counts=counts)
    return notes


@pytest.fixture
def triangle(tmp_path):
    """Three like lines. Of what A sends to C, two thirds go straight and a third by way of B."""
    generators = {"wind": {"p_nom": 90}, "coal": {"bus": "B", "p_nom": 99, "marginal_cost": 20}}
    return with_files(
        write_network(tmp_path, {"A": [0, 0], "B": [0, 0], "C": [120, 60]}, generators),
        buses="name,country,x,y | A,N,1,2 | B,S,0,0 | C,S,3,4",
        lines="name,bus0,bus1,x,s_nom | AB,A,B,1,99 | BC,B,C,1,99 | CA,C,A,1,99",
    )


@pytest.fixture
def hydrogen(tmp_path):
    """20 MWh of sun become 16 of hydrogen, and those 8 of power."""
    generators = {"gas": GAS, "solar": {"p_nom": 30, "p_max_pu": [1, 0]}}
    grows = {"p_nom_extendable": True}
    links = {
        "electrolysis": grows | {"bus0": "A", "bus1": "A H2", "efficiency": 0.8, "capital_cost": 2},
        "turbine": grows | {"bus0": "A H2", "bus1": "A", "efficiency": 0.5, "capital_cost": 3},
    }
    return with_files(
        write_network(tmp_path, {"A": [10, 10]}, generators, links=links),
        buses="name,carrier | A,AC | A H2,hydrogen",
        stores="name,bus,e_nom_extendable,capital_cost,e_cyclic | cavern,A H2,true,1,true",
    )


@pytest.fixture
def fuel(tmp_path):
    """A plant makes 0.4 of power and 0.4 of heat from a bus whose fuel is a quarter biogas."""
    generators = {
        "gas": {"bus": "fuel", "p_nom": 999, "marginal_cost": 20},
        "biogas": {"bus": "fuel", "p_nom": 25},
        "wind": {"p_nom": 60},
    }
    plant = {"bus0": "fuel", "bus1": "A", "bus2": "heat", "efficiency": 0.4, "efficiency2": 0.4}
    loads = {"A": [100, 100], "heat": [40, 40]}
    return with_files(
        write_network(tmp_path, loads, generators, links={"chp": plant | {"p_nom": 999}}),
        buses="name | A | fuel | heat",
    )


def test_flows_obey_the_voltage_law_and_are_traced(triangle):
    operation, clean, _ = traced(triangle)
    assert operation.line_flow["lines"] == approx(np.array([[20, 50, -70], [20, 20, -40]]))
    assert list(clean.iloc[0]) == approx([1, 20 / 50, 90 / 120])


def test_scale_reaches_lines_and_global_constraints(triangle):
    with_files(triangle, global_constraints="name,sense,constant | cap,<=,100")
    answer = shared(triangle, share=0, replace={"s_nom": {"CA": 60}})
    assert answer.metrics["cost"] == approx(60 * 20)  # 2/3 of 60 and 1/3 of 60 fill CA
    branches = answer.tables["branches"].set_index("branch")
    assert dict(branches["congested_hours"]) == {"AB": 0, "BC": 0, "CA": 1}
    assert answer.tables["global_constraints"]["value"].item() == approx(60 * 0.4)
    assert list(answer.tables["buses"]["x"]) == approx([1, np.nan, 3], nan_ok=True)
    too_tight = {"network": triangle, "share": 0, "scale": {"constant": {"cap": 0.1}}}
    assert "the global constraint cap" in wattsweep.solve("res_share", **too_tight).message


def test_cycles_are_independent_and_closed():
    random = np.random.default_rng(1)
    starts, ends = random.integers(0, 12, (2, 30))
    starts, ends = np.append(starts, [12, 12]), np.append(ends, [13, 13])
    basis = cycle_basis(starts, ends, 15).toarray()
    incidence = np.eye(15)[starts] - np.eye(15)[ends]
    assert not (basis @ incidence).any()
    assert len(basis) == np.linalg.matrix_rank(basis) == 32 - np.linalg.matrix_rank(incidence)


def test_a_region_is_a_bus_or_a_country(triangle):
    network, _ = load(triangle)
    assert list(regions_of(network)) == ["A", "B", "C", "N", "S"]
    assert list(buses_of(network, "S")) == ["B", "C"]
    assert list(prepared(*load(triangle, buses="S")).lines.names) == ["BC"]
    assert prepared(*load(triangle, scale={"demand": {"S": 2}})).demand_mw().sum() == 360


def test_a_country_meets_one_target(triangle):
    with_files(triangle, buses="name,country | A,N | B,S | C,N")
    assert wattsweep.solve("res_share", network=triangle, share=0.5).status == "infeasible"
    balance = shared(triangle, share=1, scope="country", bus_share={"N": 0.5}).tables["balance"]
    assert list(balance["region"]) == ["N", "S", "N"]
    assert list(balance["target_share"]) == [0.5, 1, 0.5]
    with pytest.raises(InputError, match=r"no column contry.*Did you mean country"):
        shared(triangle, scope="contry")


def test_a_store_behind_two_links_is_storage(hydrogen):
    answer = shared(hydrogen, share=0)
    assert answer.metrics["cost"] == approx(2 * 50 + 20 * 2 + 16 * 1 + 16 * 3)
    assert answer.metrics["storage_loss_mwh"] == approx(12)
    assert list(answer.tables["balance"]["bus"]) == ["A"]
    cavern = answer.tables["capacity"].set_index("technology").loc["cavern"]
    assert (cavern["role"], cavern["carrier"], cavern["bus"]) == ("storage", "hydrogen", "A")
    assert list(cavern[["charge_mw", "energy_mwh", "capacity_mw"]]) == approx([20, 16, 8])


@pytest.mark.parametrize("folds", [True, False])
def test_the_clean_share_is_traced_through_a_store_and_survives_fixing(hydrogen, folds):
    ramp = {} if folds else {"ramp_limit_up": {"turbine": 5}}
    network = prepared(*load(hydrogen, replace=ramp))
    assert len(network.stores) != folds
    operation, _ = run(network)
    assert list(trace(operation).clean_share[:, 0]) == approx([1, 0.8])
    assert run(with_fixed_capacities(network, capacity_table(operation)))[1] == approx(100, 1e-5)


def test_the_losses_of_a_store_that_stays_one_count_too(hydrogen):
    found = shared(hydrogen, share=0, replace={"ramp_limit_up": {"turbine": 5}}).metrics
    assert (found["storage_loss_mwh"], found["demand_mwh"]) == approx((12, 20))


def test_power_for_hydrogen_that_is_used_is_demand(hydrogen):
    with_files(hydrogen, loads="name,bus,p_set | A,A,0 | steel,A H2,8")
    found = shared(hydrogen, share=0.75).metrics
    assert (found["demand_mwh"], found["loss_mwh"]) == approx((40, 0))
    assert found["achieved_share"] == approx(30 / 40)
    assert wattsweep.solve("res_share", network=hydrogen, share=0.76).status == "infeasible"


def test_a_hydrogen_bus_is_no_region(hydrogen):
    with pytest.raises(InputError, match="A H2 does not carry electricity"):
        shared(hydrogen, bus_share={"A H2": 0.5})
    assert prepared(*load(hydrogen, electricity_buses=["AC", "hydrogen"])).electric.all()
    assert list(prepared(*load(hydrogen, buses="A")).storage_units.names) == ["cavern"]


def test_fuel_is_traced_through_the_link_that_burns_it(fuel):
    operation, clean, emissions = traced(fuel)
    assert list(operation.network.electric) == [True, False, False]
    assert list(clean.iloc[0]) == approx([(60 + 40 * 0.25) / 100, 0.25, 0.25])
    assert operation.total_emissions_t() == approx(2 * 75 * 0.2)
    assert list(emissions.iloc[0]) == approx([7.5 / 100, 0.15, 7.5 / 40])


def test_power_from_a_fuel_is_renewable_if_all_of_the_fuel_is(fuel):
    mixed = shared(fuel, share=0)
    assert mixed.metrics["achieved_share"] == approx(0.6)
    assert mixed.tables["balance"]["emissions_t"].item() == approx(15)
    every = shared(fuel, share=1, renewable_carriers=["wind", "gas", "biogas"])
    assert every.metrics["achieved_share"] == approx(1)


def test_a_link_that_feeds_the_atmosphere_emits(tmp_path):
    plant = {"bus0": "gas", "bus1": "A", "bus2": "co2 atmosphere", "p_nom": 99}
    links = {"ocgt": plant | {"efficiency": 0.5, "efficiency2": 0.2}}
    generators = {"methane": {"bus": "gas", "p_nom": 99}, "wind": {"p_nom": 6}}
    folder = with_files(
        write_network(tmp_path, {"A": [10, 10]}, generators, links=links),
        buses="name,carrier | A,AC | gas,gas | co2 atmosphere,co2",
        stores="name,bus,e_nom | air,co2 atmosphere,inf",
    )
    operation, clean, emissions = traced(folder, carbon_price=100)
    assert (operation.total_emissions_t(), operation.running_cost()) == approx((3.2, 320))
    assert (clean["A"][0], emissions["A"][0]) == approx((0.6, 0.16))


@pytest.fixture
def unknown(tmp_path):
    generators = {name: {"p_nom": 10} for name in ("coal", "wind", "plant", "nuclear")}
    generators["load shedding"] = {"p_nom": 10, "marginal_cost": 1e4}
    folder = write_network(tmp_path, {"A": [50, 50]}, generators)
    return with_files(folder, carriers="name | coal | wind | plant | load")


def test_no_grid_is_clean_by_default(unknown):
    assert traced(unknown)[1]["A"][0] == approx(0.4)
    with pytest.raises(InputError, match="no co2_emissions for plant, so it is not known what is"):
        notes_of(unknown)
    notes = notes_of(unknown, "renewable")
    assert "Taken as clean: nuclear, wind. Not clean: coal, load, plant." in notes.readings
    assert any(line.startswith("Taken as renewable: wind.") for line in notes.readings)


def test_clean_carriers_decide_but_shed_load_is_never_clean(unknown):
    network = prepared(*load(unknown, clean_carriers=["plant", "load"]))
    assert list(network.generators.names[network.generators["clean"]]) == ["plant"]
    with pytest.raises(InputError, match=r"clean_carriers: no carrier wnd. Did you mean wind"):
        notes_of(unknown, clean_carriers="wnd")


def test_a_folder_that_states_its_emissions_keeps_its_results(unknown):
    with_files(
        unknown,
        carriers="name,co2_emissions,renewable | coal,0.3,no | wind,0,yes | plant,0,no",
        generators="name,bus,carrier,p_nom | a,A,coal,9 | b,A,wind,9 | c,A,plant,9",
    )
    for counts in ("clean", "renewable"):
        notes = notes_of(unknown, counts)
        assert notes.warnings == []
    assert "Taken as clean: plant, wind. Not clean: coal." in notes.readings


def test_a_carrier_that_is_nearly_listed_is_pointed_out(unknown):
    with_files(unknown, generators="name,bus,carrier,p_nom | a,A,caol,99")
    with pytest.raises(InputError, match="no co2_emissions for caol"):
        notes_of(unknown)


@pytest.mark.parametrize(
    ("test", "fitting", "others"),
    [
        (
            "sounds_renewable",
            "onwind|offwind-ac|OffshoreWind|solar-hsat|PV|ror|Run of River|Storage Hydro|biomass",
            "hydrogen|Pumped Hydro|PHS|nuclear|Waste|Other",
        ),
        ("sounds_fossil", "Hard Coal|CCGT|LNG|lignite|gas2", "biogas|GasCCS|captured_gas|Gasworks"),
        (
            "sounds_like_shedding",
            "load|Load shedding|VOLL|DE0 load",
            "baseload|base load|Shedfield",
        ),
        ("names_another_energy", "DE0 H2|battery|urban central heat", "Battery Park|Coalville"),
    ],
)
def test_what_names_tell(test, fitting, others):
    sounds = getattr(carrier_names, test)
    assert [name for name in fitting.split("|") if not sounds(name)] == []
    assert [name for name in others.split("|") if sounds(name)] == []


def test_a_sweep_is_checked_without_preparing_each_scenario(hydrogen, monkeypatch):
    with_files(hydrogen, stores="name,bus,e_nom,e_nom_extendable,e_nom_max | cavern,A H2,5,true,50")
    network, _ = load(hydrogen)
    calls, prepare = [], checks.with_parameters
    monkeypatch.setattr(checks, "with_parameters", lambda *a: calls.append(1) or prepare(*a))

    def check(cost, size):
        scale = {"capital_cost": {"cavern": cost}, "e_nom": size}
        checks.check_network(network, NetworkParameters(scale=scale))

    for value in np.linspace(1, 4, 300):
        check(value, value)
    assert len(calls) < 25
    check(1, 10)
    with pytest.raises(InputError, match="cavern has a e_nom or e_nom_min above its e_nom_max"):
        check(1, 10.1)
