"""The searches: their arithmetic on known curves, and whole studies through Ray."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wattsweep
from benchmarks.rows.frontier import compare
from tests.formulas import LINEAR
from wattsweep.analysis.sensitivity.break_even import Trial, find_crossing
from wattsweep.study.designs import break_even, frontier
from wattsweep.study.designs.search import SearchSettings


def trials_of(propose, curve, slope=lambda x: None):
    trials, values = [], [0.0, 1.0]
    while values:
        trials = sorted([*trials, *(Trial(x, curve(x), slope=slope(x)) for x in values)])
        assert len(trials) < 200
        values = propose(trials)
    return trials


@settings(derandomize=True, deadline=None)
@given(
    root=st.floats(0.01, 0.99), power=st.sampled_from([0, 0.5, 1]), sign=st.sampled_from([1, -1])
)
def test_break_even_needs_at_most_one_step_more_than_bisection(root, power, sign):
    def curve(x):
        return sign * math.copysign(abs(x - root) ** power, x - root)

    trials = trials_of(lambda known: break_even.next_values(known, 0, 0.001), curve)
    crossing = find_crossing(trials, 0)
    assert crossing.low - 1e-6 <= root <= crossing.high + 1e-6
    assert crossing.high - crossing.low <= 0.001
    assert crossing.outcome == ("rises" if sign > 0 else "falls")
    assert len(trials) <= 2 + 10 + 1


@pytest.mark.parametrize("with_duals", [True, False])
@pytest.mark.parametrize(
    ("curve", "slope"),
    [
        (lambda x: math.exp(12 * x), lambda x: 12 * math.exp(12 * x)),
        (lambda x: max(x - 0.83, 0), lambda x: float(x > 0.83)),
        (lambda x: math.log(x + 0.01), lambda x: 1 / (x + 0.01)),
        (lambda x: math.tanh(20 * x - 10), lambda x: 20 / math.cosh(20 * x - 10) ** 2),
    ],
)
def test_the_frontier_keeps_its_tolerance(curve, slope, with_duals):
    trials = trials_of(
        lambda known: frontier.next_values(known, 0.01),
        curve,
        slope if with_duals else lambda x: None,
    )
    fine = np.linspace(0, 1, 2001)
    truth = np.array(list(map(curve, fine)))
    drawn = np.interp(fine, [each.x for each in trials], [each.y for each in trials])
    assert abs(drawn - truth).max() <= 0.01 * np.ptp(truth)
    assert len(trials) <= SearchSettings.model_fields["max_points"].default


@pytest.fixture
def search(tmp_path, shared_ray):
    def run(*overrides, **section):
        section = {"method": "break_even", "parameter": "a", "between": [0, 10]} | section
        return wattsweep.run(
            *overrides, model=LINEAR, search=section, name="s", store=tmp_path, tracking="none"
        )

    return run


def crossings(run):
    return run.store.rows("from break_even")


def test_break_even_for_each_subset_and_nothing_is_solved_twice(search):
    run = search("model.b=1,3,30", level=10)
    one, three, thirty = crossings(run)
    assert (one["subset"], one["value"], one["outcome"]) == ("b=1", approx(3), "rises")
    assert (three["value"], three["note"]) == (approx(4), None)
    assert three["points"] <= 8
    assert (thirty["value"], thirty["outcome"], thirty["points"]) == (None, "always_below", 2)
    assert len(run.frame()) == one["points"] + three["points"] + 2
    again = search("model.b=1,3,30", level=10)
    assert (again.solved, crossings(again)) == (0, [one, three, thirty])


def test_the_value_at_which_something_stops_being_built(search):
    (found,) = crossings(search(metric="built_mw", level=0, tolerance=0.01))
    assert found["low"] < 3 <= found["high"] <= found["low"] + 0.1


def test_the_feasible_range_may_end_before_the_level(search):
    (found,) = crossings(search("model.cap=6.2", level=100, tolerance=0.02))
    assert found["outcome"] == "ends"
    assert found["low"] <= 6.2 < found["high"] <= found["low"] + 0.2


def test_a_whole_number_is_searched_in_whole_numbers(search):
    (found,) = crossings(search(parameter="units", between=[0, 40], level=19.5))
    assert (found["low"], found["high"], found["note"]) == (17, 18, None)


def test_a_search_says_why_it_stopped_short(search):
    run = search(metric="built_mw", level=5, max_points=3)
    assert "stopped at 3 points" in run.warnings[0]
    run = search("model.fails_at=5", metric="built_mw", level=5)
    assert not run.ok
    assert "The point at 5 has the status failed" in crossings(run)[0]["note"]


def test_the_frontier_uses_the_models_dual_and_finds_the_feasible_end(search):
    frame = search("model.cap=8.3", method="frontier", metric="square").frame().sort_values("a")
    solved = frame[frame.status == "optimal"]
    assert 8.2 <= solved.a.max() <= 8.3
    assert frame.a.iloc[1] != 2.5  # the start of a search with no dual
    assert np.diff(solved.a).max() ** 2 / 4 <= 0.01 * 8.3**2


@pytest.mark.slow
def test_on_a_cfe_cost_curve_the_frontier_needs_half_the_solves_of_a_grid(tmp_path, shared_ray):
    found = compare(tmp_path, hours=168, intervals=32)
    print(found)
    assert found.adaptive_error < 0.01
    assert 2 * found.adaptive_points <= found.uniform_points
