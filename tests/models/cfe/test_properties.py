"""Laws that hold on any data, tried on seeded windows of the bundled year."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.cfe import AS_PUBLISHED
from benchmarks.peers import pypsa_cfe
from tests.models.cfe.scenarios import capacity, solve_sharing
from wattsweep.models.cfe.parameters import EXAMPLE

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
seeds = pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]
)


def drawn(seed):
    random = np.random.default_rng(seed)
    return {
        "first_hour": int(random.integers(8000)),
        "hours": 72,
        "region": str(random.choice(["North", "South"])),
        "grid_cfe": float(random.uniform(0, 0.4)),
        "target": float(random.uniform(0.85, 0.95)),
        "market": "price_taker",
        "price": float(random.uniform(20, 60)),
    }


@seeds
@pytest.mark.parametrize(
    ("key", "tightening"),
    [
        ("target", [0.6, 0.9, 0.98, 1.0]),
        ("excess_limit", [0.5, 0.1, 0.0]),
        ("palette", ["clean_firm", "long_duration", "wind_solar_battery"]),
    ],
)
def test_cost_never_falls_as_the_terms_tighten(seed, key, tightening):
    costs = [
        solve_sharing(**drawn(seed) | {key: value}).metrics["buyer_cost"] for value in tightening
    ]
    assert all(looser <= tighter * (1 + 1e-7) for looser, tighter in pairwise(costs))
    assert key == "palette" or costs[0] < costs[-1]


@seeds
@pytest.mark.parametrize(
    ("market", "matching", "cost"),
    [("price_taker", "annual", "buyer_cost"), ("coupled", "hourly", "system_cost")],
)
def test_the_target_price_matches_a_finite_difference(seed, market, matching, cost):
    params = drawn(seed) | {"market": market, "matching": matching, "excess_limit": 0.05}
    step = 1e-5
    here, further = (solve_sharing(**params | {"target": params["target"] + d}) for d in (0, step))
    hours = here.tables["hourly"]
    clean_mwh = step * hours["weight_h"] @ hours["demand_mw"]
    difference = further.metrics[cost] - here.metrics[cost]
    assert here.metrics["target_price"] > 1
    assert here.metrics["target_price"] == pytest.approx(difference / clean_mwh, rel=1e-3)
    assert here.metrics["cost_slope"] == pytest.approx(difference / step, rel=1e-3)


@seeds
def test_an_interior_optimum_is_reported_as_cleanly_as_a_vertex(seed):
    params = drawn(seed) | {"palette": "long_duration", "target": 1.0}
    interior, vertex = solve_sharing("piqp", **params), solve_sharing("highs", **params)
    assert capacity(interior) == pytest.approx(capacity(vertex), rel=1e-4)
    assert interior.metrics["buyer_cost"] == pytest.approx(vertex.metrics["buyer_cost"], rel=1e-7)
    assert (interior.tables["hourly"][["import_mw", "excess_mw"]].min(axis=1) == 0).all()


@seeds
def test_blends_and_two_buyers_agree_with_pypsa(seed):
    window = {key: drawn(seed)[key] for key in ("first_hour", "hours")}
    terms = {"load_share": 0.08, "excess_limit": 0.15, "matching": "hourly"}
    buyers = {
        "a": terms
        | {"region": "North", "target": 0.88, "palette": ["captured_gas", "solar", "battery"]},
        "b": terms
        | {"region": "South", "target": 0.7, "palette": ["wind", "geothermal", "iron_air"]},
    }
    buyers["b"]["matching"] = "annual" if seed % 2 else "hourly"
    if seed % 2:  # in a sunny window, a battery would leave the blend unbuilt and so untested
        buyers["a"]["palette"].remove("battery")
    ours = solve_sharing(**window, buyers=buyers, grid_cfe=0.2, **AS_PUBLISHED)
    assert capacity(ours)["North CCS captured"] > 1

    grid = pypsa_cfe.read(EXAMPLE, **window)
    assert ours.metrics["reference_cost"] == pytest.approx(pypsa_cfe.reference(grid), rel=1e-6)
    system_cost, _ = pypsa_cfe.procure(grid, buyers, 0.2)
    assert ours.metrics["system_cost"] == pytest.approx(system_cost, rel=1e-6)


@pytest.mark.parametrize("target", [0.99, 0.995])
def test_a_buyer_who_chases_the_cleanest_hours_settles(target):
    result = solve_sharing(region="North", palette="wind_solar_battery", hours=48, target=target)
    assert result.metrics["cfe_score"] == pytest.approx(target, abs=1e-4)
