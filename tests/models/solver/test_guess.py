"""A guess saves solves when it is right, and never changes the answer."""

import numpy as np
import pandas as pd
import pytest

from tests.models.solver.small_lps import merit_order, solver
from wattsweep.models.solver.guesses import short_cut
from wattsweep.models.solver.guesses.guess import Guess
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.trial import Trial

interior = pytest.mark.parametrize("name", ["piqp", "bordered"])
NO_STORAGE = Guess(unbuilt={"power": True, "energy": True})


@pytest.fixture
def solves(monkeypatch):
    """The problems that a solver was run on, other than those which price unbuilt plant."""
    seen, run = [], Trial.run

    def recorded(trial, problem, **how):
        seen.extend([problem] if problem.columns else [])
        return run(trial, problem, **how)

    monkeypatch.setattr(Trial, "run", recorded)
    return seen


def arbitrage(power_cost, energy_cost, most_bought=np.inf):
    """5 MW are needed in each of three hours, at 10, 10 and 50. Storing one saves 40."""
    hours = pd.RangeIndex(3, name="hour")
    lp = new_lp()
    power, energy = (lp.add_variables(0, name=name) for name in ("power", "energy"))
    bought = lp.add_variables(0, pd.Series([20, 20, most_bought], hours), name="bought")
    charge, discharge, level = (
        lp.add_variables(0, coords=[hours], name=name) for name in ("charge", "discharge", "level")
    )
    lp.add_constraints(bought + discharge - charge == 5, name="balance")
    lp.add_constraints(level - level.roll(hour=1) == charge - discharge, name="carry")
    lp.add_constraints(charge <= power, name="charge_max")
    lp.add_constraints(discharge <= power, name="discharge_max")
    lp.add_constraints(level <= energy, name="level_max")
    running = (bought * pd.Series([10.0, 10.0, 50.0], hours)).sum()
    lp.add_objective(running + power_cost * power + energy_cost * energy)
    return lp


@interior
@pytest.mark.parametrize(
    ("costs", "built", "attempts"),
    [((20, 21), 0, 1), ((1, 40), 0, 1), ((40, 1), 0, 1), ((20, 19), 5, 2), ((38, 1), 5, 2)],
)
def test_plant_that_was_left_out_is_built_only_if_it_pays(name, costs, built, attempts, solves):
    chosen = solver(name)
    solution = chosen.solve(arbitrage(*costs), guess=NO_STORAGE)
    assert float(solution.value("power")) == pytest.approx(built, abs=1e-4)
    assert solution.objective == pytest.approx(350 - built * (40 - sum(costs)))
    assert (len(solves), chosen.used) == (attempts, [name])
    assert chosen.certificates[0].passes(1e-6)


@interior
def test_plant_without_which_nothing_is_feasible_is_built(name):
    solution = solver(name).solve(arbitrage(100, 100, most_bought=3), guess=NO_STORAGE)
    assert solution.objective == pytest.approx(350 + 2 * (200 - 40))


@interior
@pytest.mark.parametrize(("least", "most", "attempts"), [(4, 6, 1), (3, 4, 2), (8, 10, 2)])
def test_a_range_that_misses_is_widened(name, least, most, attempts, solves):
    solution = solver(name).solve(arbitrage(10, 10), guess=Guess({"power": (least, most)}))
    assert float(solution.value("power")) == pytest.approx(5)
    assert len(solves) == attempts
    assert np.isfinite(solves[-1].upper[0])


@pytest.mark.parametrize(
    "guess",
    [
        Guess({"output": (np.array([2, 3]), np.array([4, 5]))}),
        Guess({"output": (np.array([0, 4.5]), np.array([4, 5]))}),
        Guess({"output": (np.array([0, 0]), np.array([1, 1]))}),
        Guess({"output": (np.array([2, 5]), np.array([2, 5]))}),
        Guess(slack=("emissions",)),
    ],
    ids=["right", "off", "infeasible", "pinned", "row binds"],
)
def test_no_guess_changes_the_answer(guess):
    chosen = solver("piqp")
    solution = chosen.solve(merit_order(emission_limit=5), guess=guess)
    assert solution.value("output").values == pytest.approx([3, 4])
    assert chosen.used == ["piqp"]


def test_wrong_prices_of_unbuilt_plant_cannot_pass_the_check(monkeypatch):
    def gullible(narrowing, point, *solvers):
        return point, np.zeros_like(narrowing.unbuilt)

    monkeypatch.setattr(short_cut, "price_unbuilt", gullible)
    assert solver("piqp").solve(arbitrage(10, 10), guess=NO_STORAGE).objective == pytest.approx(250)
