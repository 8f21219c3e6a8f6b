"""Networks that PyPSA builds, saves and solves itself."""

import logging
import shutil

import numpy as np
import pandas as pd
import pypsa
import pytest
from packaging.version import Version
from pytest import approx

from benchmarks.peers import pypsa_cfe
from tests.models.network.in_pypsa import objective, plain_network, saved, solved
from tests.models.network.random_networks import random_network
from tests.reference import DATA, needs_shared, reference_cases
from wattsweep.models.errors import InputError
from wattsweep.models.network.attributes import FIELDS, REFUSED, fields_of
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.parameters import ReadingOptions
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.network.sources import network_source
from wattsweep.models.notes import collect_notes
from wattsweep.models.pypsa.reader import read_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
PLAIN_COST = 90 * 10 + 10 * 50 + 10 * 7
"""Storage is not cyclic in PyPSA: it starts empty, and fills for the second and the last hour."""
QUICK = ("ac-dc-meshed.nc", "storage-hvdc.nc", "eur-6-lvopt.nc")
needs_mended_ramps = pytest.mark.skipif(
    Version(pypsa.__version__) < Version("1.4"),
    reason="an older PyPSA ignores some ramp limits or fails on them, so it is no reference",
)


@pytest.fixture(autouse=True)
def quietly():
    with quiet_pypsa():
        yield


def read(path):
    return network_source(path, ReadingOptions()).load()


def network_cases():
    for case in reference_cases("networks"):
        name, cap = case["params"]["network"].rpartition("/")[2], case["params"].get("co2_cap_t")
        if case["model"] == "res_share":
            marks = () if name in QUICK or cap == 1.5e8 else pytest.mark.slow
            yield pytest.param(case, marks=marks, id=name if cap is None else f"{name}-{cap:g}")


@needs_shared
@pytest.mark.parametrize("case", list(network_cases()))
def test_public_networks_cost_what_pypsa_says(case):
    params = dict(case["params"])
    cost = solved(params.pop("network"), **params).metrics["cost"]
    assert cost == approx(case["expect"]["cost"], rel=case["rtol"])


@needs_mended_ramps
@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed != 14)) for seed in range(40)]
)
def test_random_networks_cost_what_pypsa_says(seed, tmp_path):
    n = random_network(seed)
    answer = solved(saved(n, tmp_path, ("nc", "csv", "edited")[seed % 3]), solver="highs")
    metrics, limits = answer.metrics, answer.tables["global_constraints"].set_index("name")
    assert metrics["cost"] == approx(objective(n), rel=1e-6)
    assert metrics["capital_cost"] + metrics["running_cost"] == approx(metrics["cost"], rel=1e-6)
    duals = limits["dual"].reindex(n.global_constraints.index, fill_value=0)
    assert dict(duals) == approx(dict(n.global_constraints["mu"].fillna(0)), rel=1e-5, abs=1e-6)
    binding = limits[limits["dual"].abs() > 1e-6]
    assert list(binding["value"]) == approx(list(binding["constant"]))

    hourly = answer.tables["hourly"]
    supply = "renewable_output_mw + other_output_mw + reservoir_discharge_mw + discharge_mw"
    use = "load_mw + conversion_mw + charge_mw + reservoir_charge_mw - net_import_mw"
    assert list(hourly.eval(supply)) == approx(list(hourly.eval(use)), abs=1e-5)


def test_limits_on_utilisation_cost_what_the_peer_says(tmp_path):
    n = plain_network()
    n.generators["max_utilisation_rate"] = [0.8, np.nan]
    n.generators["min_utilisation_rate"] = [np.nan, 0.6]
    n.add("Generator", "far", bus="b", p_nom=30, marginal_cost=1)
    n.add("Link", "ba", bus0="b", bus1="a", p_nom=8, max_utilisation_rate=0.3)
    cost = solved(saved(n, tmp_path)).metrics["cost"]
    assert cost == approx(pypsa_cfe.reference(n))


def test_every_format_reads_alike_solved_or_not(tmp_path):
    n = plain_network()
    plain = read(path := saved(n, tmp_path / "unsolved"))
    assert solved(path).metrics["cost"] == approx(PLAIN_COST) == objective(n)
    for form in ("nc", "h5", "xlsx", "csv", "edited"):
        (tmp_path / form).mkdir()
        found = read(saved(n, tmp_path / form, form))
        assert found.from_pypsa and found.demand_mw() == approx(plain.demand_mw())
        for part in ("generators", "storage_units"):
            tables = (getattr(each, part).table.drop(columns="place") for each in (found, plain))
            first, second = (table.fillna({"capital_cost": 0}) for table in tables)
            pd.testing.assert_frame_equal(first, second, check_like=True, check_index_type=False)


@pytest.mark.parametrize("form", ["nc", "csv", "edited"])
def test_a_name_is_never_a_unit(tmp_path, form):
    n = plain_network()
    n.add("Load", "site_kw", bus="b", p_set=[1, 2, 3, 4])
    n.add("Generator", "Wind farm (kW)", bus="b", p_nom=9, p_max_pu=[1, 0.5, 0.5, 1])
    network = read(saved(n, tmp_path, form))
    assert list(network.demand_mw()[:, 1]) == [1, 2, 3, 4]
    assert list(network.generators.hourly("p_max_pu")[:, 0]) == [1, 0.5, 0.5, 1]


@needs_mended_ramps
@pytest.mark.parametrize("form", ["nc", "csv", "edited"])
def test_what_pypsa_takes_we_take(tmp_path, form):
    n = plain_network()
    n.add("Carrier", ["", "wind"])
    n.add("Generator", "unlisted", bus="a", carrier="peat", p_nom=np.inf, marginal_cost=51)
    n.add("Generator", "shedding", bus="a", sign=1e-3, p_nom=1e9, marginal_cost=100)
    n.generators_t.ramp_limit_up["cheap"] = [np.nan, np.nan, np.nan, 0.04]
    n.generators_t["my_result"] = n.generators_t.ramp_limit_up
    cost = solved(saved(n, tmp_path, form)).metrics["cost"]
    assert cost == approx(objective(n)) != PLAIN_COST


def test_rounded_bounds_and_a_site_without_a_profile_are_taken(tmp_path):
    n = plain_network()
    n.generators.loc["dear", "p_nom_min"] = -np.inf
    grows = {"bus": "b", "p_nom_extendable": True, "capital_cost": 2}
    n.add("Generator", "rounded", p_nom_min=5 + 1e-7, p_nom_max=5, **grows)
    n.add("Generator", "no room", p_nom_max=0, **grows)
    n.generators_t.p_max_pu["no room"] = np.nan
    path = saved(n, tmp_path, "nc")
    with collect_notes() as notes:
        read(path), read_network(path)
    assert "2 buses, 1 load, 4 generators, 1 storage unit" in notes.readings[0]
    assert not notes.warnings
    assert solved(path).metrics["cost"] == approx(PLAIN_COST + 5 * 2)


def test_one_investment_period_costs_a_year_of_the_units_that_stand_then(tmp_path):
    n = plain_network()
    n.add("Generator", "closed", bus="a", p_nom=99, build_year=2000, lifetime=20)
    n.set_investment_periods([2030])
    n.investment_period_weightings.loc[2030] = 10
    for form in ("nc", "csv"):
        assert solved(saved(n, tmp_path, form)).metrics["cost"] == approx(PLAIN_COST)


def test_plant_retires_in_pypsas_own_files(tmp_path):
    n = plain_network()
    n.generators.loc["dear", "p_nom"] = 30
    own = saved(n, tmp_path / "own")
    other = shutil.copytree(own, tmp_path / "other", ignore=shutil.ignore_patterns("network.csv"))
    kept = PLAIN_COST - 10 * 7
    for folder, retire, cost in (
        (own, None, kept - 20 * 7),
        (own, False, kept),
        (other, None, kept),
        (other, True, kept - 20 * 7),
    ):
        assert solved(folder, retire=retire, cyclic_storage=False).metrics["cost"] == approx(cost)


def test_plant_can_be_made_extendable(tmp_path):
    n = plain_network()
    n.generators.loc["cheap", "capital_cost"] = 20
    path = saved(n, tmp_path, "nc")
    n.generators.loc["cheap", "p_nom_extendable"] = True
    cost = solved(path, replace={"p_nom_extendable": {"cheap": True}}).metrics["cost"]
    assert cost == approx(objective(n)) != PLAIN_COST
    with pytest.raises(InputError, match="Replace it with true or false"):
        solved(path, scale={"p_nom_extendable": 1})


def test_an_export_that_was_edited_by_hand_is_matched_by_name(tmp_path):
    folder = saved(plain_network(), tmp_path)
    (folder / "loads-p_set.csv").write_text(",load\n3,40\n0,10\n1,30\n2,20\n")
    assert list(read(folder).demand_mw()[:, 0]) == [10, 30, 20, 40]


@pytest.mark.parametrize("form", ["nc", "csv"])
def test_what_is_not_modelled_is_refused_by_name(tmp_path, form):
    n = plain_network()
    n.add("Generator", "committed", bus="a", committable=True, p_nom=1)
    n.add("Generator", "curved", bus="a", marginal_cost_quadratic=2)
    n.add("Generator", "blocks", bus="a", p_nom_mod=5, p_nom_extendable=True)
    with pytest.raises(InputError) as raised:
        read(saved(n, tmp_path, form))
    for name in ("committable", "marginal_cost_quadratic", "p_nom_mod", "model=pypsa"):
        assert name in str(raised.value)
    assert ("row committed" if form == "nc" else "line 4") in str(raised.value)


def test_several_periods_and_scenarios_point_to_the_pypsa_model(tmp_path):
    periods, scenarios = plain_network(), plain_network()
    periods.set_investment_periods([2030, 2040])
    scenarios.set_scenarios(["low", "high"])
    for n, message in ((periods, "2 investment periods"), (scenarios, "2 scenarios")):
        with pytest.raises(InputError, match=f"{message}.*model=pypsa"):
            read(saved(n, tmp_path, "nc"))


@needs_shared
def test_a_public_unit_commitment_folder_points_to_the_pypsa_model():
    with pytest.raises(InputError, match=r"unit commitment.*model=pypsa"):
        read(DATA / "networks" / "gb-uc")


@pytest.mark.parametrize("name", ["broken.nc", "broken.h5", "broken.xlsx", "notes.docx"])
def test_a_file_that_is_no_network_is_named(tmp_path, name):
    (tmp_path / name).write_text("no network")
    handlers = list(logging.root.handlers)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)
    assert logging.root.handlers == handlers


def test_every_input_attribute_of_pypsa_is_modelled_idle_or_refused():
    n = pypsa.Network()
    for component in FIELDS.keys() & {each.list_name for each in n.components.values()}:
        attributes = n.components[component].defaults.index
        known = {field.name for field in fields_of(component, attributes)} | REFUSED.keys()
        unknown = set(attributes) - known
        assert all(map(is_idle, unknown)), component
