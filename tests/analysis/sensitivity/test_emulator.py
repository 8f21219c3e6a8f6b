"""The emulator on functions with known indices, and through a study."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm, qmc

import wattsweep
from benchmarks.known_functions import FUNCTIONS, total_orders
from benchmarks.rows.emulator import emulated_totals
from tests.formulas import LINEAR
from tests.pages import findings, titles
from wattsweep import InputError
from wattsweep.analysis.sensitivity.emulator import of_sample
from wattsweep.analysis.sensitivity.emulator.kernel import InputByInput
from wattsweep.analysis.sensitivity.point_groups import Solved

UNIT = {name: {"uniform": [0, 1]} for name in "abc"}


@pytest.fixture
def study(tmp_path, shared_ray):
    def run(*overrides, **sample):
        quiet = {"tracking": "none", "progress": False, "store": tmp_path / "results"}
        sample = {"size": 64, "inputs": UNIT} | sample
        return wattsweep.run(*overrides, model=LINEAR, name="s", sample=sample, **quiet)

    return run


def emulated(x, y, declared=UNIT, **design):
    members = [
        Solved(dict(zip(declared, row, strict=True)), "optimal", {"y": value})
        for row, value in zip(x.tolist(), y.tolist(), strict=True)
    ]
    design = {"kind": "sobol_sequence", "inputs": list(declared)} | design
    return of_sample.emulate(design, declared, members, "y")


def assert_near(found, expected, within):
    for name, truth in expected.items():
        assert found.value[name] == approx(truth, abs=within)
        assert found.low[name] <= truth <= found.high[name]


def indices(run, measure="total_order"):
    frame = wattsweep.sensitivity("s", "cost", run.store, method="emulator")
    return frame[frame.measure == measure].set_index("parameter")


def test_the_kernels_gradient_is_that_of_its_values():
    x = np.array([[0.1, 0], [-1, 1], [0.7, 2], [2, 0]])
    kernel = InputByInput((False, True), 2.0, np.array([1.5, 3]), 0.1, np.array([0.4, 5]))
    for at, step in enumerate(1e-6 * np.eye(6)):
        up, down = (kernel.clone_with_theta(kernel.theta + each)(x) for each in (step, -step))
        assert kernel(x, eval_gradient=True)[1][:, :, at] == approx((up - down) / 2e-6, abs=1e-7)


@pytest.mark.parametrize(("name", "seed"), [("ishigami", 15), ("borehole", 7), ("sobol_g", 7)])
def test_512_points_give_the_known_total_orders(name, seed):
    """On Ishigami's points of seed 15, the first start of the tuning ends in a bad fit."""
    value, low, high = emulated_totals(*FUNCTIONS[name], 512, seed)
    truth = total_orders(name)
    assert value == approx(truth, abs=0.02)
    assert ((low <= truth) & (truth <= high)).all()


def test_noise_is_called_a_bad_fit_and_ranks_nothing():
    random = np.random.default_rng(0)
    declared = {f"x{at}": {"uniform": [0, 1]} for at in range(12)}
    found = emulated(random.random((64, 12)), random.normal(size=64), declared)
    assert found.fit.cv_error > 0.8
    assert {each.value for each in found.indices} == {None}
    assert "fits badly" in found.notes[0]


def test_points_that_share_coordinates_are_held_out_together():
    """Alone, a point would be predicted from its twin, which differs in an idle input."""
    first, second = np.split(qmc.Sobol(6, rng=0).random(16), 2, axis=1)
    mixed = [np.where(np.arange(3) == at, second, first) for at in range(3)]
    x = np.stack([first, *mixed, second], axis=1).reshape(-1, 3)
    assert not emulated(x, np.sin(1e4 * x[:, 0]), kind="sobol").fit.is_good


def test_shapley_effects_of_a_sum_of_correlated_normals():
    """For a + b + 2 c, with r between b and c, Iooss and Prieur (2019) give these."""
    r = 0.8
    matrix = np.array([[1, 0, 0], [0, 1, r], [0, r, 1]])
    x = norm.ppf(qmc.Sobol(3, rng=0).random(64)) @ np.linalg.cholesky(matrix).T
    declared = {name: {"normal": [0, 1]} for name in "abc"}
    found = emulated(x, x @ [1, 1, 2], declared, correlation=matrix.tolist())
    parts = np.array([1, 1 + 2 * r + r**2 * 3 / 2, 4 + 2 * r - r**2 * 3 / 2]) / (6 + 4 * r)
    frame = pd.DataFrame(map(vars, found.indices)).set_index("key")
    assert set(frame.measure) == {"shapley"}
    assert_near(frame, dict(zip("abc", parts, strict=True)), 0.015)


def test_a_sample_with_discrete_inputs_is_ranked_and_predicted(study, cli):
    """cost = 4 a - 2 b + units has the variances 16 / 12, 4 / 12 and 3 / 4."""
    inputs = UNIT | {
        "units": {"discrete": [0, 2], "weights": [3, 1]},
        "site": {"discrete": ["x", "y", "z"]},
    }
    run = study(inputs=inputs)
    expected = {"a": 16 / 29, "b": 4 / 29, "units": 9 / 29, "c": 0, "site": 0}
    assert_near(indices(run), expected, 0.005)
    assert "Cross-validated error: under 0.01 %" in cli("sensitivity", "s").out

    emulator = wattsweep.emulator("s", "cost", run.store)
    point = {"a": 0.5, "model.b": 0.25, "c": 1, "units": 2, "site": "y"}
    found = emulator.predict(point)
    assert found.low <= 3.5 <= found.high < found.low + 0.05
    assert emulator.predict_all(pd.DataFrame([point])).value[0] == approx(found.value)
    for change, said in [
        ({"a": 1.01}, "a=1.01 is outside what s sampled: 0 to 1"),
        ({"a": float("nan")}, "outside"),
        ({"units": 1}, "units=1 is outside what s sampled: 0, 2"),
        ({"site": "w"}, "site=w is outside"),
        ({"cap": 1}, "does not vary cap"),
    ]:
        with pytest.raises(InputError, match=said):
            emulator.predict(point | change)
    ended = cli("predict", "s", "cost", *(f"{key}={value}" for key, value in point.items()))
    assert (ended.code, "emulated, not solved" in ended.out) == (0, True)
    ended = cli("predict", "s", "cost", "a=0.5")
    assert (ended.code, "b=0.5 c=0.5 units=0 site=y" in ended.err) == (2, True)
    assert len(run.store.query("from results")) == 64


def test_a_query_fits_only_the_emulators_that_it_asks_for(study):
    store = study(size=16).store
    of_sample._emulate.cache_clear()
    assert len(store.query("from sensitivity where method = 'rank_correlation'")) == 12
    assert len(store.query("from sensitivity where metric = 'square'")) == 9
    assert of_sample._emulate.cache_info().misses == 1


def test_infeasible_points_are_placed_and_the_indices_hold_for_the_rest(study):
    run = study("model.cap=0.5")
    with pytest.warns(UserWarning, match=r"32 infeasible\), \d+% of them where a is at least 0.5"):
        assert_near(indices(run), {"a": 0.5, "b": 0.5, "c": 0}, 0.03)
    emulator = wattsweep.emulator("s", store=run.store)
    assert emulator(a=0.2, b=0.5, c=0.5).value == approx(-0.2, abs=0.01)
    beyond = emulator(a=0.8, b=0.5, c=0.5)
    assert (beyond.value, beyond.chance_of_value < 0.1) == (None, True)


def test_a_sample_stops_once_it_is_sure_and_a_rerun_solves_nothing(study):
    settings = {"size": 1000, "until": {"metric": "square", "within": 0.03}}
    run = study("model.units=0,5", **settings)
    assert (run.solved, run.warnings) == (64, [])
    assert study("model.units=0,5", **settings).solved == 0
    emulator = wattsweep.emulator("s", "cost", run.store)
    assert emulator(a=0.5, b=0.5, c=0.5, units=5).value == approx(6, abs=0.01)
    path = wattsweep.report("s", run.store)
    assert "The strongest interaction" in titles(path)
    assert "from an emulator of 32 solved points" in " ".join(findings(path))


def test_a_sample_that_never_gets_sure_ends_at_its_size_and_says_so(study):
    inputs = UNIT | {"a": {"uniform": [0, 5]}}
    run = study(size=70, inputs=inputs, until={"metric": "built_mw", "within": 0.002})
    assert run.scenarios == 70
    assert "not 0.002. Raise sample.size" in run.warnings[0]


@pytest.mark.parametrize(
    "correlation",
    [[["a", "model.b", 0.7]], {"a": {"b": 0.7}}, [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]],
)
def test_correlated_inputs_keep_their_distributions_and_get_shapley_effects(study, correlation):
    run = study(correlation=correlation)
    frame = run.frame()
    assert np.corrcoef(norm.ppf(frame.a), norm.ppf(frame.b))[0, 1] == approx(0.7, abs=0.05)
    assert frame.b.quantile([0.25, 0.75]).tolist() == approx([0.25, 0.75], abs=0.05)
    assert indices(run, "shapley").value.sum() == approx(1, abs=0.001)
    assert indices(run).empty


@pytest.mark.parametrize(
    ("sample", "said"),
    [
        ({"method": "sobol", "correlation": [["a", "b", 0.5]]}, "sample.method=sobol_sequence"),
        ({"correlation": [["a", "d", 0.5]]}, "model.d is no input"),
        ({"correlation": [["a", "b", 1]]}, "above -1 and below 1"),
        ({"correlation": [["a", "b", 0.5], ["b", "a", 0.4]]}, "two different values"),
        ({"correlation": [["a", "b", 0.9], ["a", "c", 0.9]]}, "name that pair too"),
        ({"correlation": 0.5}, "needs lines such as"),
        ({"until": {"metric": "cots"}}, "Did you mean cost"),
        ({"method": "morris", "until": {}}, "sample.method=sobol_sequence"),
    ],
)
def test_a_wrong_sample_is_refused(study, sample, said):
    with pytest.raises(InputError, match=said):
        study(**sample)
