"""The forecast says nothing until it is right. The clock here is made up."""

import heapq
import random

import pytest

from wattsweep.study.execution.forecast import Forecast
from wattsweep.study.planning.jobs import Job


@pytest.mark.parametrize(
    ("scenarios", "workers", "seconds", "start"),
    [(3000, 2, 0.1, 11), (640, 64, 600, 20), (200, 4, 5, 3600), (30, 1, 60, 5)],
)
def test_each_forecast_is_near_the_truth(scenarios, workers, seconds, start):
    chance = random.Random(1)
    jobs = [Job(str(at), None, at, {}, {}, 1.0, 0) for at in range(scenarios)]
    free, ends = [start] * workers, []
    for _ in jobs:
        took = seconds * chance.uniform(0.9, 1.1)
        ends.append((free[0] + took, took))
        heapq.heapreplace(free, free[0] + took)
    forecast, last, said = Forecast(jobs), max(ends)[0], []
    for job, (now, took) in zip(jobs, sorted(ends), strict=True):
        forecast.advance(now, [job], took)
        if forecast.seconds_left is not None:
            said.append(now)
            assert forecast.seconds_left == pytest.approx(last - now, rel=0.35, abs=seconds)
    assert start + 2 * seconds < said[0] < start + 0.4 * (last - start)
    assert forecast.per_minute == pytest.approx(60 * workers / seconds, rel=0.3)
