"""Sensitivity of models with known answers, through Ray and the store."""

import math

import pytest
from pytest import approx

import wattsweep
from tests.formulas import ISHIGAMI, LINEAR
from wattsweep.analysis.sensitivity.view_rows import METHODS

UNIT = {name: {"uniform": [0, 1]} for name in "abc"}


@pytest.fixture
def study(tmp_path, shared_ray):
    def run(*overrides, model=LINEAR, **sections):
        store = tmp_path / "results"
        sections = {"name": "s", "tracking": "none", "progress": False} | sections
        return wattsweep.run(*overrides, model=model, store=store, **sections)

    return run


def measure(run, name, metric=None):
    method = METHODS[run.record.design["kind"]]
    frame = wattsweep.sensitivity(run.study, metric, run.store, method=method)
    return frame[frame.measure == name].set_index("parameter")


def test_ishigami_gives_its_known_indices_and_doubling_solves_only_the_new_half(study):
    inputs = {name: {"uniform": [-math.pi, math.pi]} for name in "abc"}
    sample = {"method": "sobol", "inputs": inputs}
    assert study(model=ISHIGAMI, sample=sample | {"size": 256}).solved == 1280
    run = study(model=ISHIGAMI, sample=sample | {"size": 512})
    assert (run.scenarios, run.solved) == (2560, 1280)

    of_a, of_b = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    of_both = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    parts = {"first_order": [of_a, of_b, 0], "total_order": [of_a + of_both, of_b, of_both]}
    for name, variances in parts.items():
        found = measure(run, name)
        for key, variance in zip("abc", variances, strict=True):
            assert found.low[key] <= variance / (of_a + of_b + of_both) <= found.high[key]
            assert found.high[key] - found.low[key] < 0.3
    in_sql = run.store.query(
        "from sensitivity where method = 'sobol' and measure = 'total_order'"
    ).set_index("parameter")
    assert in_sql.high.to_dict() == measure(run, "total_order").high.to_dict()


def test_morris_effects_of_a_linear_model_are_its_slopes_times_the_ranges(study):
    inputs = UNIT | {"b": {"uniform": [0, 10]}, "site": {"discrete": ["x", "y"]}}
    run = study(sample={"method": "morris", "size": 6, "inputs": inputs})
    assert measure(run, "mu").value.to_dict() == approx({"b": -20, "a": 4, "c": 0, "site": 0})
    assert list(measure(run, "mu_star").value.head(2).items()) == [
        ("b", approx(20)),
        ("a", approx(4)),
    ]
    assert measure(run, "sigma").value.max() < 1e-6


def test_a_tornado_for_each_subset(study, cli):
    study("model.units=0,100", one_at_a_time={"a": [0, 3], "b": [0.5]})
    rows = wattsweep.open_store("results").rows(
        "select parameter, measure, value, parameter_value from sensitivity "
        "where metric = 'cost' and subset = 'units=100' and measure <> 'swing'"
    )
    assert [tuple(row.values()) for row in rows] == [
        ("a", "lowest", 98, "0"),
        ("a", "highest", 110, "3"),
        ("a", "base", 102, None),
        ("b", "lowest", 102, "base"),
        ("b", "highest", 103, "0.5"),
        ("b", "base", 102, None),
    ]
    ended = cli("sensitivity", "s", "cost")
    assert ended.code == 0
    assert ["a", "12", "98", "0", "110", "3", "102", "#" * 20] in map(
        str.split, ended.out.split("\n")
    )


def test_a_grid_gives_main_effects_and_a_hypercube_rank_correlations(study):
    run = study("model.a=0,1,2", "model.b=0,5")
    assert measure(run, "swing").value.to_dict() == {"b": 10, "a": 8}
    run = study(sample={"method": "latin_hypercube", "size": 40, "inputs": UNIT})
    found = measure(run, "correlation", "square")
    assert found.value["a"] == approx(1)
    assert found.low["c"] < 0 < found.high["c"]


@pytest.mark.parametrize("method", ["sobol", "morris", "latin_hypercube"])
def test_points_with_no_optimum_are_never_dropped_in_silence(study, cli, method):
    run = study("model.cap=0.8", sample={"method": method, "size": 16, "inputs": UNIT})
    (infeasible,) = run.store.query("select count(*) n from points where status = 'infeasible'").n
    assert infeasible
    with pytest.warns(UserWarning, match=f"left out: {infeasible} infeasible"):
        frame = wattsweep.sensitivity("s", "cost", run.store, method=METHODS[method])
    assert (frame.left_out >= infeasible).all()
    assert frame.value.notna().all()
    assert f"{infeasible} infeasible" in cli("sensitivity", "s").out


def test_a_constant_metric_and_an_empty_one_get_no_indices(study):
    sample = {"method": "sobol", "size": 4, "inputs": UNIT}
    with pytest.warns(UserWarning, match="built_mw is the same at every point"):
        assert measure(study(sample=sample), "total_order", "built_mw").value.isna().all()
    with pytest.warns(UserWarning, match="20 of 20 points are left out"):
        assert measure(study("model.cap=-1", sample=sample), "total_order").value.isna().all()


def test_wrong_calls_are_explained(study, cli):
    study("model.a=1,2")
    study(name="one")
    for arguments, said in {
        ("s", "cots"): "Did you mean cost?",
        ("one",): "varies nothing",
    }.items():
        ended = cli("sensitivity", *arguments)
        assert (ended.code, said in ended.err) == (2, True)
