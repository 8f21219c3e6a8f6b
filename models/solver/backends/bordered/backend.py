"""Reduces the problem, lays out its factor, and starts the search if that is worth it."""

import logging
import math
import time
from dataclasses import replace

import numpy as np

from wattsweep.models.machine import free_memory_bytes
from wattsweep.models.solver.backends.attempt import Attempt, Forecast, Request
from wattsweep.models.solver.backends.bordered.crew import Crew, blas_threads, cores_allowed
from wattsweep.models.solver.backends.bordered.factors.choice import (
    ITERATIONS,
    border_of,
    cheapest_layout,
)
from wattsweep.models.solver.backends.bordered.free_columns import Substitution
from wattsweep.models.solver.backends.bordered.kernels import CompileError, are_ready
from wattsweep.models.solver.backends.bordered.memory import tiles_for
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.range_rows import RangeRows
from wattsweep.models.solver.backends.bordered.search import OUT_OF_TIME, Search
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.tiles import Tiles, node_pattern
from wattsweep.models.solver.backends.presolve import Reduction, cheapest_bounds
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.status import Status

logger = logging.getLogger(__name__)

_COMPILE_SECONDS, _LOAD_SECONDS = 30.0, 1.0
"""A solve that has less time than the first waits only the second, and leaves itself to others."""
_WIDE_SECONDS = 7e-7
"""Of an iteration's factor, for each node."""
_BYTES_PER_COLUMN = 250


def solve_bordered(problem: Problem, request: Request) -> Attempt:
    deadline = time.monotonic() + request.seconds
    if request.options:
        return Attempt(Status.FAILED, "it takes no options")
    reduction = Reduction.of(problem)
    ranges = RangeRows(reduction.problem)
    substitution = Substitution(ranges.problem)

    def restored(point: Point) -> Point:
        return reduction.restore(ranges.restore(substitution.restore(point)))

    if not substitution.problem.matrix.shape[0]:
        return Attempt(Status.OPTIMAL, "solved", restored(_without_rows(substitution.problem)))
    form = StandardForm(substitution.problem)
    form.offset += float(problem.cost @ reduction.fixed_x) + substitution.cost
    del reduction.problem, ranges.problem, substitution.problem  # their ways back are enough
    if not form.bound_count.any():
        return Attempt(Status.FAILED, "it needs at least one bound")
    cores = request.cores or cores_allowed()
    try:
        if not are_ready(request.seconds if request.seconds > _COMPILE_SECONDS else _LOAD_SECONDS):
            return Attempt(Status.FAILED, "its kernels are still being compiled")
        tiles = tiles_for(form, lambda: _lay_out(form, cores, deadline))
    except TimeoutError:
        return OUT_OF_TIME
    except _TooLargeError as error:
        return Attempt(Status.FAILED, str(error), forecast=Forecast(math.inf, True, fits=False))
    except CompileError as error:
        logger.warning("The fast solver cannot run on this machine, so another will. %s", error)
        return Attempt(Status.FAILED, "its kernels could not be compiled")

    cost = tiles.layout.cost
    is_wide = cost.seconds > _WIDE_SECONDS * len(tiles.sign)
    forecast = Forecast(ITERATIONS * cost.seconds_on(cores), is_wide)
    if forecast.seconds > request.rival_seconds:
        return Attempt(Status.FAILED, f"it would take {forecast.seconds:.0f} s", forecast=forecast)
    system = NewtonSystem(form, tiles, Crew(min(cores, cost.cores)))
    form.drop_columns()
    search = Search(problem, system, lambda: restored(system.point()), request.tolerance, deadline)
    with blas_threads(1), np.errstate(all="ignore"):
        return replace(search.from_each_start(), forecast=forecast)


class _TooLargeError(MemoryError):
    pass


def _lay_out(form: StandardForm, cores: int, deadline: float) -> Tiles:
    pattern = node_pattern(form)
    in_border, is_negative = border_of(pattern), np.arange(pattern.shape[0]) >= len(form.b)
    layout = cheapest_layout(pattern, is_negative, in_border, cores, deadline)
    needed = layout.cost.bytes + _BYTES_PER_COLUMN * len(form.cost)
    if needed > (free := free_memory_bytes()):
        raise _TooLargeError(
            f"its factor needs {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free"
        )
    return Tiles(form, layout.complete(pattern), in_border)


def _without_rows(problem: Problem) -> Point:
    """The optimum of a problem with no rows. If it has none, this point fails the check."""
    x = cheapest_bounds(problem.cost, problem.lower, problem.upper)
    x[np.isinf(x)] = 0.0
    return Point(x.clip(problem.lower, problem.upper), np.zeros(0))
