"""Our interior-point method, against dense algebra and against HiGHS."""

import logging
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pytest

from tests.models.solver.problems import expansion_problem, least_cost, mesh_problem, random_problem
from wattsweep.models.solver.backends import ranking
from wattsweep.models.solver.backends.bordered import backend, idle_plant, memory, progress, search
from wattsweep.models.solver.backends.bordered.accuracy import Accuracy
from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.factors import frontal_layout
from wattsweep.models.solver.backends.bordered.factors.frontal_factor import FrontalFactor
from wattsweep.models.solver.backends.bordered.kernels import CompileError
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.path import advance, start_cold
from wattsweep.models.solver.backends.bordered.range_rows import RangeRows
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.presolve import Reduction
from wattsweep.models.solver.solver import Solver


@pytest.mark.parametrize(
    "make", [random_problem, expansion_problem, partial(mesh_problem, hours=12)]
)
@pytest.mark.parametrize("seed", range(8))
def test_random_problems_agree_with_highs(make, seed):
    problem = make(seed)
    assert least_cost(problem, "bordered") == pytest.approx(least_cost(problem, "highs"), 1e-7)


@pytest.mark.parametrize("cores", [2, 3])
def test_several_cores_find_the_same_cost(cores, monkeypatch):
    monkeypatch.setattr(frontal_layout, "_LEAST_SECONDS_A_CORE", 0.0)
    crews, crew = [], backend.Crew
    monkeypatch.setattr(backend, "Crew", lambda size: crews.append(size) or crew(size))
    memory.forget()
    problem = mesh_problem(0, side=5, hours=120)
    alone = least_cost(problem, "bordered", cores=1)
    assert least_cost(problem, "bordered", cores=cores) == pytest.approx(alone, 1e-8)
    assert crews == [1, cores]
    memory.forget()


@pytest.mark.parametrize("is_idle", [True, False], ids=["idle plant", "any plant"])
def test_plant_that_is_split_off_the_factor_changes_no_cost(is_idle, monkeypatch, caplog):
    problem = mesh_problem(1, side=6, hours=48, dear_share=0.9)
    with monkeypatch.context() as whole:
        whole.setattr(NewtonSystem, "look_for_idle_plant", lambda _: None)
        expected = least_cost(problem, "bordered")
    monkeypatch.setattr(idle_plant, "_FASTER", 10.0)  # so small a factor gains little
    if not is_idle:
        monkeypatch.setattr(idle_plant, "_SETTLED", 1e6)
    caplog.set_level(logging.DEBUG, idle_plant.logger.name)
    assert least_cost(problem, "bordered") == pytest.approx(expected, 2e-8)
    assert "nodes are faint" in caplog.text


def test_a_long_solve_tells_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_EVERY_SECONDS", 0.0)
    caplog.set_level(logging.INFO, progress.logger.name)
    least_cost(mesh_problem(0), "bordered")
    first, *_, last = (each for each in caplog.records if each.name == progress.logger.name)
    assert first.getMessage().startswith("Iteration 1, gap ")
    assert last.gap < 1e-8 < first.gap
    assert last.seconds_left < first.seconds_left


def test_a_solve_that_breaks_down_costs_one_iteration(monkeypatch):
    problem, solve, calls = mesh_problem(0, hours=12), FrontalFactor.solve, count()
    expected = least_cost(problem, "highs")

    def broken_once(self, right):
        solve(self, right)
        right[-1] *= np.nan if next(calls) == 20 else 1.0

    monkeypatch.setattr(FrontalFactor, "solve", broken_once)
    assert least_cost(problem, "bordered") == pytest.approx(expected, 1e-7)
    assert 20 < next(calls) < 70


def test_refinement_mends_a_factor_on_which_plain_refinement_would_diverge(monkeypatch):
    form = StandardForm(Reduction.of(mesh_problem(0, hours=12)).problem)
    system = NewtonSystem(form, backend._lay_out(form, 1, np.inf), Crew())
    accuracy, solve = Accuracy(system), FrontalFactor.solve
    start_cold(system)
    while system.gap > 1e-3:
        advance(system, accuracy, cautious=True)
    exact = system.predictor().nodes.copy()

    def overshooting(self, right):
        solve(self, right)
        right[-1] *= 3.5

    monkeypatch.setattr(FrontalFactor, "solve", overshooting)
    direction = system.predictor()
    assert direction.nodes[-1] == pytest.approx(3.5 * exact[-1])
    assert Accuracy(system).refine(direction)
    np.testing.assert_allclose(direction.nodes, exact, atol=1e-6)


def test_limits_written_as_rows_leave_only_the_equations_and_one_row_a_ramp():
    form = StandardForm(RangeRows(Reduction.of(expansion_problem(0)).problem).problem)
    assert form.matrix.shape[0] == 3 * 60 + 1 + 4  # the gas total, and a tie for each capacity


@pytest.fixture
def starts(monkeypatch, caplog):
    """The kind of start, and the iterations, of each search so far."""
    monkeypatch.setattr(memory, "_LEAST_COLUMNS", 0)
    memory.forget()
    caplog.set_level(logging.INFO, search.logger.name)
    yield lambda: [each.args[::-1] for each in caplog.records if each.name == search.logger.name]
    memory.forget()


def test_a_neighbour_saves_iterations_and_changes_no_cost(starts):
    problem = expansion_problem(0, 200, cost_factor=1.02)
    alone = least_cost(problem, "bordered")
    memory.forget()
    least_cost(expansion_problem(0, 200), "bordered")
    assert least_cost(problem, "bordered") == pytest.approx(alone, 2e-8)
    (first, cold), _, (last, warm) = starts()
    assert (first, last) == ("cold", "warm")
    assert warm < 0.8 * cold


def test_a_start_that_leads_nowhere_costs_time_only(starts, monkeypatch):
    problem = expansion_problem(0)
    alone = least_cost(problem, "bordered")

    def broken(self):
        self._system.columns[:] = np.nan
        self._system.measure()
        return True

    monkeypatch.setattr(memory.Starts, "start_warm", broken)
    assert least_cost(problem, "bordered") == pytest.approx(alone, 1e-12)
    assert [kind for kind, _ in starts()] == ["cold", "warm", "cold"]


def test_a_neighbour_may_have_other_entries(starts):
    problem = expansion_problem(0, 200)
    least_cost(problem, "bordered")
    matrix = problem.matrix.copy()
    matrix.data[-5:] = 0.0  # five hours no longer count towards the total
    matrix.eliminate_zeros()
    changed = replace(problem, matrix=matrix)
    assert least_cost(changed, "bordered") == pytest.approx(least_cost(changed, "highs"), 1e-7)
    assert [kind for kind, _ in starts()] == ["cold", "warm"]


def test_auto_chooses_it_for_all_but_small_problems(monkeypatch):
    problem = random_problem(0)
    for large, chosen in ((problem.size + 1, "highs"), (problem.size, "bordered")):
        monkeypatch.setattr(ranking, "LARGE", large)
        solver = Solver()
        solver.solve(problem)
        assert solver.used == [chosen]


def test_another_solver_takes_over_where_nothing_compiles(monkeypatch, caplog):
    def refuse(*_):
        raise CompileError("No module named numba")

    monkeypatch.setattr(ranking, "LARGE", 0)
    monkeypatch.setattr(backend, "tiles_for", refuse)
    solver = Solver()
    solver.solve(random_problem(0))
    assert solver.used == ["highs"]
    assert "No module named numba" in caplog.text
