"""Who goes on when our own method cannot, or should not."""

import logging
from dataclasses import replace

import pytest

from tests.models.solver.problems import expansion_problem, least_cost, mesh_problem
from wattsweep.models.solver import selection
from wattsweep.models.solver.backends import ranking
from wattsweep.models.solver.backends.bordered import backend, memory, search
from wattsweep.models.solver.backends.bordered.factors import frontal_layout, thin_layout
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status


@pytest.fixture(autouse=True)
def every_problem_is_large(monkeypatch):
    monkeypatch.setattr(ranking, "LARGE", 0)
    monkeypatch.setattr(ranking, "SIMPLEX_COPES", 0)
    monkeypatch.setattr(selection, "SIMPLEX_COPES", 0)
    memory.forget()
    yield
    memory.forget()


@pytest.fixture
def costly_factor(monkeypatch):
    monkeypatch.setattr(frontal_layout, "_ENTRY", 1e6)
    monkeypatch.setattr(thin_layout, "_ENTRY", 1e6)


@pytest.mark.parametrize(("wide_seconds", "successor"), [(0.0, "highs"), (1.0, "piqp")])
def test_a_stall_near_the_optimum_goes_straight_to_another_interior_method(
    wide_seconds, successor, monkeypatch, caplog
):
    advance = search.advance

    def stalling(system, *rest):
        return advance(system, *rest) if system.gap > 1e-5 else (0.0, 0.0)

    monkeypatch.setattr(search, "advance", stalling)
    monkeypatch.setattr(backend, "_WIDE_SECONDS", wide_seconds)
    caplog.set_level(logging.DEBUG, "wattsweep")
    problem, solver = mesh_problem(0, side=3, hours=24), Solver()
    cost = solver.solve(problem).objective
    assert solver.used == [successor]
    assert "least change" not in caplog.text
    assert "simplex solver" not in caplog.text
    assert cost == pytest.approx(least_cost(problem, "highs"), 1e-6)


def test_the_simplex_method_goes_before_a_factor_that_would_take_far_longer(costly_factor):
    solver = Solver()
    solver.solve(expansion_problem(0))
    assert solver.used == ["highs"]


def test_our_method_goes_on_if_the_simplex_method_is_not_done_soon(costly_factor, monkeypatch):
    monkeypatch.setattr(selection, "_RIVAL_SHARE", 0.0)
    solver = Solver()
    solver.solve(expansion_problem(0))
    assert solver.used == ["bordered"]


def test_no_iteration_begins_that_would_end_past_the_time_limit(costly_factor, monkeypatch):
    monkeypatch.setattr(search, "start_cold", None)
    with pytest.raises(NoOptimumError) as end:
        Solver(SolverSettings(name="bordered", time_limit=10)).solve(mesh_problem(0))
    assert end.value.status is Status.LIMIT


def test_a_factor_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(backend, "free_memory_bytes", lambda: 1e5)
    with pytest.raises(NoOptimumError, match=r"too large .* needs [\d.]+ GB") as end:
        Solver().solve(mesh_problem(0))
    assert end.value.status is Status.FAILED


def test_an_infeasible_mesh_is_still_proven_so():
    problem = mesh_problem(0)
    upper = problem.upper.copy()
    upper[-72:] = 1.0  # no plant may be larger
    with pytest.raises(NoOptimumError) as end:
        Solver().solve(replace(problem, upper=upper))
    assert end.value.status is Status.INFEASIBLE
