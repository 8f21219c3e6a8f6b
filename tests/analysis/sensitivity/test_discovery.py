"""PRIM and the Pareto front, on regions that are known."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wattsweep
from tests.formulas import LINEAR
from tests.pages import findings, titles
from wattsweep.analysis.sensitivity.pareto import front
from wattsweep.analysis.sensitivity.prim import find_boxes
from wattsweep.analysis.sql.sensitivity import contenders


@pytest.fixture
def inputs():
    draw = np.random.default_rng(0)
    site = draw.choice(np.array(["x", "y", "z"], object), 2000)
    return {name: draw.random(2000) for name in "abc"} | {
        "n": draw.integers(0, 4, 2000) * 1.0,
        "site": site,
    }


def test_prim_finds_a_planted_box_and_no_idle_input(inputs):
    a, b, n = inputs["a"], inputs["b"], inputs["n"]
    (box,) = find_boxes(
        inputs, (a > 0.6) & (b > 0.2) & (b < 0.7) & (n < 3) & (inputs["site"] != "y")
    )
    limits = dict(box.limits)
    assert sorted(limits.pop(("site", "values"))) == ["x", "z"]
    expected = {("a", "low"): 0.6, ("b", "low"): 0.2, ("b", "high"): 0.7, ("n", "high"): 2}
    assert limits == approx(expected, abs=0.01)
    assert (box.density, box.coverage) == (1, 1)


def test_prim_covers_two_regions_and_finds_none_in_noise(inputs):
    boxes = find_boxes(inputs, (inputs["a"] > 0.8) | (inputs["c"] < 0.1))
    assert [box.limits for box in boxes] == [
        {("a", "low"): approx(0.8, abs=0.01)},
        {("c", "high"): approx(0.1, abs=0.01)},
    ]
    assert sum(box.coverage for box in boxes) == approx(1)
    noise = (np.random.default_rng(seed).random(2000) < 0.2 for seed in range(1, 6))
    assert [find_boxes(inputs, each) for each in noise] == [[]] * 5


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), max_size=12))
def test_the_front_is_what_nothing_beats(points):
    unbeaten = [
        at
        for at, p in enumerate(points)
        if not any(q[0] <= p[0] and q[1] <= p[1] and q != p for q in points)
    ]
    assert sorted(front(points)) == unbeaten


def test_a_solvers_noise_puts_nothing_on_the_front():
    assert front([(1, 5), (1 - 1e-12, 9), (2, 5 - 1e-12)]) == [0]


def test_inputs_whose_intervals_reach_the_first_are_its_equals():
    ends = {"a": (0.4, 0.6), "b": (0.36, 0.39), "c": (-0.5, -0.1), "d": (-0.1, 0.1)}
    rows = [{"parameter": name, "low": low, "high": high} for name, (low, high) in ends.items()]
    assert [row["parameter"] for row in contenders(rows)] == ["a", "c"]


def test_a_sample_answers_both_questions(cli, shared_ray):
    unit = {name: {"uniform": [0, 1]} for name in "ac"}
    sample = {"method": "latin_hypercube", "size": 100, "inputs": unit}
    run = wattsweep.run(model=LINEAR, name="s", sample=sample, tracking="none", progress=False)
    (box,) = wattsweep.prim("s", "cost", above=1).itertuples()  # 4 a - 2 > 1
    assert (box.parameter, box.low, box.density, box.coverage) == (
        "a",
        approx(0.755, abs=0.005),
        1,
        1,
    )
    assert "is below -1 EUR at 25 of 100 points, chiefly where a is at most 0.2" in (
        cli("prim", "s", "--below", "-1").out.replace("\n", " ")
    )
    assert list(wattsweep.pareto("s", "cost", "square").a) == [run.frame().a.min()]
    assert "has 100 of 100 scenarios" in cli("pareto", "s", "cost", "max:square").out
    page = Path(cli("report", "s", "--above", "1", "--pareto", "max:square").out.strip())
    assert titles(page)[1:3] == [
        "When cost is above 1 EUR",
        "Cost against square: the Pareto front",
    ]
    assert findings(page)[1].startswith("A matters most for cost.")
    assert cli("prim", "s", "--above", "1", "--below", "2").code == 2
    assert "at 0 of 100 points." in cli("prim", "s", "--above", "9").out
