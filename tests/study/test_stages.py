"""Stages, on systems that are worked out by hand."""

from pathlib import Path

import pandas as pd
import pypsa
import pytest
from pytest import approx

from wattsweep import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.outcome import solve_scenario
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver

MODELS = {"pypsa": "{name: pypsa", "res_share": "{name: res_share, share: 0"}
both_models = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def town(load=(10, 30)):
    """Gas costs 100 a MW, lasts 15 years, and runs at 10. Coal of 4 MW runs at 5, until 2035."""
    with quiet_pypsa():
        n = pypsa.Network()
        n.set_snapshots(pd.date_range("2030-01-01", periods=len(load), freq="h"))
        n.add("Bus", "A")
        n.add("Load", "homes", bus="A", p_set=list(load))
        gas = {"p_nom_extendable": True, "capital_cost": 100, "lifetime": 15, "marginal_cost": 10}
        n.add("Generator", "gas", bus="A", carrier="gas", **gas)
        coal = {"p_nom": 4, "build_year": 1995, "lifetime": 40, "marginal_cost": 5}
        n.add("Generator", "coal", bus="A", carrier="coal", **coal)
    return n


def study(model, rest, **networks):
    with quiet_pypsa():
        for name, n in ({"town": town()} | networks).items():
            n.export_to_netcdf(f"{name}.nc")
    Path("study.yaml").write_text(f"model: {MODELS[model]}, network: town.nc}}\n{rest}")
    return "study.yaml"


def solved(*arguments):
    """Each point with its outcome, and how many solves that took. It needs no Ray."""
    driver = Driver(load_config(arguments))
    plan, outcomes = driver.check(), {}
    for job in plan.jobs.values():  # a step comes before what stands on it
        inputs = {name: driver.planner.checks.inputs[at] for name, at in job.inputs.items()}
        upstream = {name: outcomes[id_] for name, (_, id_) in job.steps.items()}
        params, settings = plan.arguments(job)
        outcomes[job.id] = solve_scenario(job.model, params, inputs, upstream, settings)
    return [outcomes[id_] for id_ in plan.ids], len(outcomes)


def figures(outcome, *names):
    assert outcome.status == "optimal", outcome.message
    return [outcome.result.metrics[name] for name in names]


@both_models
def test_a_coarse_plan_falls_short_at_the_peak(model):
    """The mean load needs 16 MW of gas, which leaves 10 MWh of the peak unserved."""
    file = study(model, "stages: {plan: {step_hours: 2}, operate: {}}")
    (plan, operated), _ = solved(file, "stages.operate.lost_load_cost=1000")
    assert figures(plan, "total_cost") == approx([1600 + 32 * 10 + 8 * 5])
    found = figures(operated, "unserved_mwh", "inherited_cost", "total_cost")
    assert found == approx([10, 1600, 1600 + 22 * 10 + 8 * 5 + 10 * 1000], rel=1e-5)
    assert solved(file)[0][1].status == "infeasible"


def test_one_plan_is_shared_by_the_years_that_test_it():
    text = "stages: {plan: {network: town.nc}, test: {}}\nsweep: {model.network: [a.nc, b.nc]}"
    outcomes, solves = solved(study("res_share", text, a=town((5, 5)), b=town((20, 30))))
    assert (len(outcomes), solves) == (3, 3)
    assert [figures(each, "cost")[0] for each in outcomes] == approx([2960, 60, 460])


@both_models
def test_a_pathway_keeps_what_was_built_for_its_lifetime(model):
    """2040 replaces the coal, and 2050 the gas of 2030, at half the cost."""
    stages = """stages:
      2030: {planning_year: 2030}
      2040: {planning_year: 2040}
      2050: {planning_year: 2050, scale.capital_cost: 0.5}"""
    outcomes, _ = solved(study(model, stages))
    costs = [figures(each, "capital_cost", "inherited_cost") for each in outcomes]
    assert costs == [approx([2600, 0]), approx([400, 2600]), approx([1300, 400])]
    vintages = outcomes[-1].result.tables["capacities"][["build_year", "retires", "capacity"]]
    assert vintages.to_numpy().ravel().tolist() == approx([2040, 2055, 4, 2050, 2065, 26])


@pytest.mark.parametrize("model", [pytest.param("pypsa", marks=pytest.mark.slow), "res_share"])
def test_a_store_and_its_links_are_handed_on(model):
    """The plan shifts 10 MWh of cheap coal. Twice the load can shift no more."""
    n = town((0, 20))
    n.generators.loc["coal", "p_nom"], n.generators.loc["gas", "marginal_cost"] = 10, 500
    n.add("Bus", "A H2", carrier="H2")
    n.add("Store", "cavern", bus="A H2", e_nom_extendable=True, capital_cost=1, e_cyclic=True)
    n.add("Link", "in", bus0="A", bus1="A H2", p_nom_extendable=True, capital_cost=2)
    n.add("Link", "out", bus0="A H2", bus1="A", p_nom_extendable=True)
    text = "stages: {plan: {}, later: {scale.p_nom.coal: 2, scale.demand: 2, lost_load_cost: 900}}"
    (plan, later), _ = solved(study(model, text, town=n))
    assert figures(plan, "total_cost") == approx([30 + 20 * 5])
    assert figures(later, "unserved_mwh", "inherited_cost") == approx([10, 30], rel=1e-5)


def test_a_sample_is_about_the_last_stage():
    text = "stages: {plan: {}, test: {lost_load_cost: 900}}\n"
    text += "sample:\n  method: latin_hypercube\n  size: 3\n"
    text += "  inputs: {stages.test.scale.demand: {uniform: [0.9, 1.1]}}"
    plan = Driver(load_config([study("res_share", text)])).check()
    assert (len(plan.ids), sum(job.is_step for job in plan.jobs.values())) == (3, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stages: {only: {}}", "two or more names"),
        ("stages: {a: {capacities: fixed}, b: {}}", "follows another"),
        ("stages: {a: {}, b: {}}\nsweep: {stages.c.hours: [1, 2]}", "one of the study's stages"),
        (
            "stages: {a: {hours: 1}, b: {hours: 2}}\nsweep: {model.hours: [1, 2]}",
            "every stage sets",
        ),
    ],
)
def test_stages_that_make_no_sense_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        solved(study("res_share", text))


def test_a_model_that_takes_no_capacities_is_refused():
    with pytest.raises(InputError, match="expansion takes no capacities"):
        solved("model=expansion", "stages={a:{},b:{}}")
