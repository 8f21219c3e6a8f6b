"""From a study file to its points. Nothing is solved."""

import numpy as np
import pytest
from pytest import approx

from tests.formulas import LINEAR
from wattsweep import InputError
from wattsweep.study.config.study_config import load_config
from wattsweep.study.config.study_file import dump_study_file
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.points import point_label

SOBOL = "sample: {method: sobol, size: 8, inputs: {a: {uniform: [0, 1]}, b: {normal: [5, 1]}}}"


@pytest.fixture
def config_of(tmp_path):
    def load(text, *overrides):
        (tmp_path / "s.yaml").write_text(f"model: {LINEAR}\n{text}\n")
        return load_config([tmp_path / "s.yaml", *overrides])

    return load


@pytest.fixture
def points(config_of):
    return lambda *arguments: list(expand(config_of(*arguments)).points)


def column(points, name):
    return np.array([point[f"model.{name}"] for point in points])


def test_cases_grid_and_pairs_are_crossed_less_the_exclusions(points):
    found = points(
        "sweep: {model.a: [1, 2]}\n"
        "paired: {model.b: [3, 4], site: [x, y]}\n"
        "cases: {base: , dear: {model: {c: 9}}}\n"
        "exclude: [{case: dear, a: 1}, {model.site: [y], a: 2}]"
    )
    assert list(map(point_label, found)) == [
        "case=base a=1 b=3 site=x",
        "case=base a=1 b=4 site=y",
        "case=base a=2 b=3 site=x",
        "case=dear c=9 a=2 b=3 site=x",
    ]


def test_one_at_a_time_starts_from_the_base_case(points):
    found = points("one_at_a_time: {a: [0, 2], b: 'range(5, 7)'}")
    assert list(map(point_label, found)) == ["", "a=0", "a=2", "b=5", "b=6"]


def test_a_hypercube_has_one_point_in_each_stratum_of_each_distribution(points):
    found = points(
        "sample:\n  method: latin_hypercube\n  size: 200\n  inputs:\n"
        "    a: {log_uniform: [1, 100]}\n    b: {triangular: [0, 0, 1]}\n"
        "    c: {normal: [10, 2]}\n    cap: {normal: [0, 1, 0, .inf]}\n"
        "    site: {discrete: [x, y], weights: [3, 1]}\n    units: {discrete: 'range(0, 4)'}"
    )
    for quantiles in (np.log10(column(found, "a")) / 2, 1 - (1 - column(found, "b")) ** 2):
        assert sorted((200 * quantiles).astype(int)) == list(range(200))
    assert (column(found, "c").mean(), column(found, "c").std()) == approx((10, 2), abs=0.05)
    assert column(found, "cap").mean() == approx((2 / np.pi) ** 0.5, abs=0.01)
    assert (column(found, "site") == "x").sum() == 150
    assert np.bincount(column(found, "units")).tolist() == [50] * 4


@pytest.mark.parametrize(
    ("method", "count"), [("sobol", 32), ("sobol_sequence", 8), ("morris", 24)]
)
def test_a_sample_is_seeded_and_doubling_it_keeps_its_points(points, method, count):
    small = points(SOBOL, f"sample.method={method}")
    assert len(small) == count
    assert np.isfinite(column(small, "b")).all()
    assert points(SOBOL, f"sample.method={method}", "sample.size=16")[:count] == small
    assert points(SOBOL, f"sample.method={method}", "sample.seed=1") != small


def test_each_point_of_a_grid_gets_the_same_sample(points):
    sample = points(SOBOL)
    crossed = points(SOBOL, "model.site=x,y")
    assert crossed == [{"model.site": site} | point for site in "xy" for point in sample]


@pytest.mark.parametrize(
    "text", [SOBOL, "paired: {a: [1, 2], b: [3, 4]}", "cases: {x: {a: 1, b: 2}}"]
)
def test_an_override_takes_its_key_out_of_the_design_and_the_stored_study(config_of, text):
    config = config_of(text, "model.a=7")
    found = list(expand(config).points)
    assert all(point.keys() - {"case"} == {"model.b"} for point in found)
    (config.folder / "again.yaml").write_text(dump_study_file(config.document()))
    assert list(expand(load_config([config.folder / "again.yaml"])).points) == found


def test_a_distribution_can_be_changed_on_the_command_line(points):
    assert column(points(SOBOL, "sample.inputs.a.uniform=[10,11]"), "a").min() > 10


def sample_of(distribution):
    return f"sample:\n  method: sobol\n  size: 4\n  inputs:\n    model.a: {distribution}"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("paired: {a: [1, 2], b: [1]}", "line 2: paired lists need the same number"),
        ("paired: [1, 2]", "line 2: paired needs lines such as"),
        ("paired: {a: []}", "line 2: model.a has no values"),
        ("cases: [a]", "line 2: cases needs a name for each"),
        ("cases: {x: 3}", "line 2: cases.x needs lines"),
        ("cases: {x: {cluster.workers: 1}}", "cluster.workers cannot vary"),
        ("sweep: {model.a: [1]}\npaired: {a: [1]}", "line 3: model.a is in sweep and paired"),
        ("sweep: {model.site: [x]}\nexclude: [{sit: x}]", "Did you mean model.site?"),
        ("sweep: {model.a: [1]}\nexclude: [{a: 1}]", "exclude leaves no scenario"),
        (f"{SOBOL}\none_at_a_time: {{c: [1]}}", "cannot have both"),
        (SOBOL.replace("8", "100"), "Take 64 or 128 in place of 100"),
        (SOBOL.replace("8", str(2**40)), "the limit is 10,000,000"),
        (SOBOL.replace("sobol", "sobl"), "Did you mean sobol?"),
        (sample_of("[1, 2]"), "line 6: the input model.a needs a distribution"),
        (sample_of("{unifrom: [1, 2]}"), "line 6: the input model.a has no distribution unifrom"),
        (sample_of("{uniform: [2, 1]}"), "low < high"),
        (sample_of("{uniform: [1, .inf]}"), "low < high"),
        (sample_of("{log_uniform: [0, 1]}"), "0 < low < high"),
        (sample_of("{normal: [0, x]}"), "[mean, deviation]"),
        (sample_of("{discrete: [1, 2], weights: [1]}"), "needs 2 weights"),
        ("search: {method: frontier, parameter: a, between: [1, 1]}", "two different values"),
        ("search: {method: break_even, parameter: a, between: [0, 1]}", "search.level"),
        ("search: {method: frontier, parameter: a, between: [0, 1], metric: cst}", "mean cost?"),
    ],
)
def test_a_mistake_is_named(points, text, said):
    with pytest.raises(InputError) as error:
        points(text)
    assert said in str(error.value)
