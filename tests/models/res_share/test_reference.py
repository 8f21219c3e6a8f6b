import json
from functools import cache

import pytest
from pytest import approx

from tests.models.res_share.cases import solved
from tests.reference import DATA, needs_shared, reference_cases

pytestmark = needs_shared
GERMANY = {"network": str(DATA / "europe"), "buses": ["DE"], "first_hour": 7056, "hours": 336}


@cache
def _solved(key):
    return solved(**json.loads(key))


def solved_once(params):
    return _solved(json.dumps(params, sort_keys=True))


def _marked(case):
    """Reserves take longest to build, so most runs check them only with their default options."""
    params = case["params"]
    is_long = params.get("reserves") and (params.get("loss_basis") == "actual" or "scope" in params)
    return pytest.param(case, marks=[pytest.mark.slow] * bool(is_long))


@pytest.mark.parametrize("case", list(map(_marked, reference_cases("res_share"))))
def test_reference_values(case):
    found = solved_once(case["params"]).metrics
    assert {name: found[name] for name in case["expect"]} == approx(
        case["expect"], rel=case["rtol"]
    )


@pytest.mark.parametrize("rule", ["zero", "proportionate", "complete"])
def test_germany_cycles_unless_losses_are_covered_completely(rule):
    answer = solved_once(GERMANY | {"share": 0.95, "loss_coverage": rule})
    found, cycles = answer.metrics, rule != "complete"
    assert (found["cycling_hours"] > 0) == cycles
    assert (found["share_without_cycling"] < found["achieved_share"]) == cycles


@pytest.mark.slow
@pytest.mark.parametrize(("buses", "share"), [(["DE"], 0.9), (["AT", "CH", "FR"], 0.7)])
def test_pypsa_finds_the_same_cost(buses, share):
    from benchmarks.peers.pypsa_res_share import least_cost

    params = GERMANY | {"buses": buses, "share": share, "first_hour": 2000, "hours": 120}
    expected = least_cost(options={"output_flag": False}, **params)
    assert solved(**params).metrics["cost"] == approx(expected, rel=1e-6)
