"""`model=pypsa` and `wattsweep.optimize`, on networks that are worked out by hand or by PyPSA."""

import json
from pathlib import Path

import linopy
import pandas as pd
import pytest
from pytest import approx

import wattsweep
from tests.models.pypsa.town import town
from wattsweep import InputError, NoOptimumError
from wattsweep.models.network.pypsa_files import load_pypsa, quiet_pypsa
from wattsweep.models.pypsa.parameters import EXAMPLE, PypsaParameters
from wattsweep.models.pypsa.prepare.adjustments import adjust
from wattsweep.models.pypsa.results.tables import result_of
from wattsweep.study.config.validation import build

SHARED = Path(__file__).parents[4] / "shared"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "town.nc"
    with quiet_pypsa():
        town().export_to_netcdf(path)
    return path


def adjusted(n=None, **keys):
    n = town() if n is None else n
    adjust(n, build(PypsaParameters, "model", keys))
    return n


def test_metrics_and_tables_by_hand(file, capfd):
    """A limit of 1 t leaves 2.5 MWh of gas, so 15 MW of solar. A tonne less costs 150 - 125."""
    answer = wattsweep.solve("pypsa", network=file, replace={"constant": {"CO2Limit": 1}})
    expected = {"objective": 575, "capital_cost": 450, "running_cost": 125, "emissions_t": 1}
    expected |= {"co2_shadow_price": 25, "demand_mwh": 20, "curtailed_mwh": 5}
    assert {name: answer.metrics[name] for name in expected} == approx(expected)
    assert answer.checked
    tables = answer.tables
    assert list(tables["capacity"].added_mw) == approx([15, 0])
    assert list(tables["energy"].output_mwh) == approx([17.5, 2.5, 0])
    assert list(tables["hourly"].price) == approx([0, 60], abs=1e-6)
    assert list(tables["prices"].mean_price) == approx([30])
    assert list(tables["dispatch"].groupby("snapshot").output_mw.sum()) == approx([10, 10])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("keys", "attribute", "expected"),
    [
        ({"scale.capital_cost.solar": 0.5}, "capital_cost", [15, 0]),
        ({"scale.capital_cost.roofs 1.5": 2}, "capital_cost", [60, 0]),
        ({"scale.generators.marginal_cost.town": 2}, "marginal_cost", [0, 100]),
        ({"scale": {"Generator": {"fuel_price": {"gas": 2}}}}, "marginal_cost", [0, 100]),
        ({"replace.marginal_cost": 4, "scale.marginal_cost.gas": 2}, "marginal_cost", [4, 8]),
        ({"replace.p_nom.turbine": 1, "replace.p_nom.town": 7}, "p_nom", [7, 1]),
        ({"replace.p_nom_extendable.gas": True}, "p_nom_extendable", [True, True]),
        ({"replace.p_nom": "2e1"}, "p_nom", [20, 20]),
        ({"replace.potential.solar": 3}, "p_nom_max", [3, float("inf")]),
    ],
)
def test_a_selector_picks_by_name_carrier_bus_or_component(keys, attribute, expected):
    assert list(adjusted(**keys).generators[attribute]) == expected


def test_series_and_overnight_costs_are_adjusted_too():
    n = town()
    n.generators["overnight_cost"] = [100.0, float("nan")]
    n.generators["marginal_cost"] = [0, 5]
    keys = {"availability.solar": 1.5, "p_set": 2, "capital_cost": 0.5, "marginal_cost": 0.5}
    adjusted(
        n, scale=build(PypsaParameters, "model", {f"scale.{k}": v for k, v in keys.items()}).scale
    )
    assert list(n.generators_t.p_max_pu["roofs 1.5"]) == [1, 0.75]
    assert (n.loads.p_set["homes"], n.generators.overnight_cost.iloc[0]) == (20, 50)
    assert list(n.generators.marginal_cost) == [0, 2.5]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scale.capital_cost.solr": 2}, "Did you mean solar"),
        ({"scale.captial_cost": 2}, "Did you mean capital_cost"),
        ({"scale.p_nom_opt": 2}, "no input p_nom_opt"),
        ({"scale.committable": 2}, "cannot be scaled"),
        ({"replace.p_nom": "many"}, "many is not a number"),
        ({"replace.min_up_time": 1.5}, "whole number"),
        ({"optimize.transmision_losses": True}, "Did you mean transmission_losses"),
        ({"optimize.snapshots": ["2031-01-01"]}, "run from 2030-01-01"),
        ({"prepare": "costs.py"}, "Write file.py:function"),
    ],
)
def test_a_key_that_does_not_fit_is_refused(file, keys, message):
    with pytest.raises(InputError, match=message):
        wattsweep.solve("pypsa", network=file, **keys)


HOOKS = """
def add_wind(n, capital_cost=1.0, hours: int = 2):
    n.add("Generator", "farm", bus="town", carrier="wind", p_nom_extendable=True,
          capital_cost=capital_cost)

def cap_wind(n, snapshots, most_mw=4):
    n.model.add_constraints(n.model["Generator-p_nom"].loc["farm"] <= most_mw, name="cap")
"""


def test_prepare_and_extra_bring_their_parameters_to_a_study(file, tmp_path, shared_ray):
    """With w MW of wind at 2 * 3, the rest costs 55 for each MW of load that is left."""
    hooks = tmp_path / "hooks.py"
    hooks.write_text(HOOKS)
    keys = [
        f"model.network={file}",
        f"model.prepare={hooks}:add_wind",
        f"model.extra={hooks}:cap_wind",
    ]
    keys += ["model.capital_cost=3", "model.scale.capital_cost.wind=2", "model.most_mw=4,5"]

    def run(*more):
        settings = {"store": tmp_path / "store", "tracking": "none", "progress": False}
        return wattsweep.run("model=pypsa", *keys, "model.keep_network=true", *more, **settings)

    first = run()
    rows = first.frame()
    assert list(rows.objective) == approx([24 + 6 * 55, 30 + 5 * 55])
    assert list(rows.capital_cost_result) == approx([24 + 180, 30 + 150])
    (tmp_path / "kept.nc").write_bytes(first.store.attachment(rows.scenario_id[0], "network.nc"))
    assert load_pypsa(tmp_path / "kept.nc").generators.p_nom_opt["farm"] == approx(4)
    assert run().solved == 0
    hooks.write_text(HOOKS.replace("<= most_mw", "<= most_mw - 1"))
    assert list(run("model.most_mw=5").frame().objective)[-1] == approx(24 + 6 * 55)


def committed():
    n = town()
    n.generators.loc["turbine", ["p_min_pu", "start_up_cost", "stand_by_cost"]] = 0.4, 7.0, 1.0
    n.generators.loc["turbine", "committable"] = True
    n.generators.loc["turbine", "up_time_before"] = 0
    return n, {}


def two_periods():
    n = town()
    n.set_investment_periods([2030, 2040])
    n.investment_period_weightings = pd.DataFrame(
        {"objective": [10.0, 6.0], "years": 10.0}, n.periods
    )
    n.generators.loc["roofs 1.5", "build_year"] = 2040
    return n, {"multi_investment_periods": True}


def stochastic():
    n = town()
    n.set_scenarios({"cheap": 0.25, "dear": 0.75})
    n.generators.loc[("dear", "turbine"), "marginal_cost"] = 55
    return n, {}


def quadratic():
    n = town()
    n.generators.loc["turbine", "marginal_cost_quadratic"] = 2.0
    return n, {}


@pytest.mark.parametrize("make", [committed, two_periods, stochastic, quadratic])
def test_what_pypsa_can_build_gets_pypsas_answer(make):
    with quiet_pypsa():
        (ours, _), (theirs, options) = make(), make()
        theirs.optimize(log_to_console=False, **options)
    optimum = wattsweep.optimize(ours)
    assert optimum == ("ok", "optimal")
    assert optimum.checked == (make is not quadratic)
    assert ours.objective == approx(theirs.objective)
    assert list(ours.generators.p_nom_opt) == approx(list(theirs.generators.p_nom_opt), abs=1e-4)
    metrics = result_of(ours).metrics
    assert metrics["capital_cost"] + metrics["running_cost"] == approx(theirs.objective)


def test_optimize_writes_back_explains_infeasibility_and_sees_what_was_mended():
    n = adjusted(**{"replace.potential.solar": 12, "replace.constant": 1})
    with pytest.raises(NoOptimumError, match=r"infeasible.*CO2Limit") as end:
        wattsweep.optimize(n)
    assert end.value.conflicts[0].relaxed_bound == approx(1.6)
    n.global_constraints["constant"] = 100.0
    assert wattsweep.optimize(n, solver_name="highs", time_limit=60).objective == approx(550)
    assert list(n.buses_t.marginal_price["town"]) == approx([5, 50])
    assert n.statistics.opex().sum() == approx(250)
    n.optimize.create_model()
    n.model.add_constraints(n.model["Generator-p_nom"].sum() <= 8, name="roofs")
    assert wattsweep.optimize(n).objective == approx(240 + 8 * 50)


def test_optimize_takes_a_linopy_model():
    m = linopy.Model()
    x = m.add_variables(0, name="x")
    m.add_constraints(2 * x >= 6, name="enough")
    m.add_objective(5 * x)
    assert wattsweep.optimize(m).gap < 1e-9
    assert (x.solution.item(), m.constraints["enough"].dual.item()) == approx((3, 2.5))
    with pytest.raises(InputError, match="no option time_limt"):
        wattsweep.optimize(m, time_limt=3)


def test_the_bundled_network_is_what_its_generator_writes():
    from wattsweep.models.pypsa.synthetic import example_network

    with quiet_pypsa():
        made, bundled = example_network(), load_pypsa(EXAMPLE)
    assert bundled.generators_t.p_max_pu.to_numpy() == approx(made.generators_t.p_max_pu.to_numpy())
    assert list(bundled.generators.capital_cost) == list(made.generators.capital_cost)


def _shared_cases():
    listing = SHARED / "expected" / "networks.json"
    if not listing.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))]
    cases = [c for c in json.loads(listing.read_text())["cases"] if "co2_cap_t" not in c["params"]]
    names = [Path(case["params"]["network"]).stem for case in cases]
    marks = [() if name == "ac-dc-meshed" else pytest.mark.slow for name in names]
    return [pytest.param(c, id=n, marks=m) for c, n, m in zip(cases, names, marks, strict=True)]


@pytest.mark.parametrize("case", _shared_cases())
def test_public_networks_cost_what_pypsa_says(case):
    metrics = wattsweep.solve("pypsa", network=SHARED / "data" / case["params"]["network"]).metrics
    (cost,) = case["expect"].values()
    assert metrics["objective"] == approx(cost, rel=case["rtol"])
    assert metrics["capital_cost"] + metrics["running_cost"] == approx(cost, rel=case["rtol"])
