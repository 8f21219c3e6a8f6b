"""What happens inside and to the workers."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.runs import assert_squares, run_toy, started, wait_until
from wattsweep.study.execution import scheduler
from wattsweep.study.execution.measured_memory import MeasuredMemory
from wattsweep.study.execution.queue import Queue
from wattsweep.study.execution.ray_runtime import forked_workers
from wattsweep.study.execution.worker import Solved
from wattsweep.study.planning.jobs import Job

pytestmark = pytest.mark.usefixtures("shared_ray")
PROBE = Path(__file__).with_name("probe.py")


def test_a_worker_killed_mid_solve_costs_one_try(tmp_path):
    (journal := tmp_path / "journal").mkdir()
    overrides = ["model.x=range(3)", "model.seconds=1", f"model.journal={journal}"]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, tmp_path / "store", *overrides)
        os.kill(wait_until(lambda: started(journal))[0][1], signal.SIGKILL)
        store = running.result().store
    assert_squares(tmp_path / "store", 3)
    assert sorted(store.query("from scenarios").attempts) == [1, 1, 2]


def test_a_scenario_that_always_kills_its_worker_fails_alone(tmp_path):
    sweep = {"act": ["ok", "warn", "crash"]}
    run = run_toy(tmp_path, "cluster.retries=1", sweep=sweep)
    assert run.counts == {"optimal": 2, "failed": 1}
    assert list(run.store.query("from scenarios").message.dropna()) == [
        "Its worker died, on try 2."
    ]


def test_two_failures_are_shown_while_the_third_scenario_still_runs(tmp_path, capsys):
    gate, study = tmp_path / "gate", tmp_path / "study.yaml"
    cases = {"a": {"model.act": "raise"}, "b": {"model.act": "raise", "model.x": 2}}
    study.write_text(json.dumps({"cases": cases | {"c": {"model.gate": str(gate)}}}))
    shown = []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, tmp_path / "store", study, progress=True)
        try:
            while "".join(shown).count("failed. RuntimeError") < 2:
                shown.append(wait_until(lambda: capsys.readouterr().err, 60))
            assert not running.done()
        finally:
            gate.touch()
        assert running.result().counts == {"optimal": 1, "failed": 2}


def test_two_workers_at_once_have_one_thread_each_and_other_random_numbers(tmp_path):
    (meeting := tmp_path / "meeting").mkdir()
    frame = run_toy(
        tmp_path, "model.demand=1,2", model=PROBE, params={"meet": str(meeting)}
    ).frame()
    assert len(list(meeting.iterdir())) == 2
    assert list(frame.blas_threads) == [1, 1]
    assert list(frame.highs_has_more_threads) == [0, 0]
    assert frame.random_number.is_unique


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forks")
def test_a_worker_starts_by_itself_where_it_has_no_parent(tmp_path):
    command = [sys.executable, "-I", "-S", forked_workers.__file__, tmp_path / "gone"]
    assert subprocess.check_output([*command, "-c", "print('started')"]) == b"started\n"


def test_a_solver_that_kills_its_process_is_tried_again_and_then_replaced(tmp_path):
    run = run_toy(tmp_path, model=PROBE, params={"broken_highs": True})
    assert run.store.rows("select status, solver, attempts from scenarios") == [
        {"status": "optimal", "solver": "piqp", "attempts": 3}
    ]
    assert run.frame().cost[0] == pytest.approx(2 * 300, rel=1e-6)


def test_a_hundred_solves_leave_memory_flat_and_use_one_thread(tmp_path):
    run = run_toy(tmp_path, "model.demand=range(1,101)", "cluster.workers=1", model=PROBE)
    frame = run.store.query("from probe join scenarios using (scenario_id) order by finished")
    assert list(frame.cost) == pytest.approx(list(300 * frame.demand))
    assert set(frame.blas_threads) == {1}
    busiest = frame[frame.worker == frame.worker.mode()[0]]
    assert busiest.resident_mb.iloc[-1] - busiest.resident_mb.iloc[len(busiest) // 4] < 13
    assert set(frame.highs_has_more_threads) == {0}


def test_code_that_hangs_is_stopped_at_the_time_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "_OVERTIME_SECONDS", 4)
    limits = {"time_limit": 0.1, "diagnosis_time_limit": 0}
    run = run_toy(tmp_path, "model.seconds=0,600", solver=limits)
    assert list(run.frame().status) == ["optimal", "limit"]


def test_more_memory_is_reserved_after_running_out(tmp_path, monkeypatch):
    import ray

    reserved, get = [], ray.get

    def out_of_memory_once(reference, **options):
        answer = get(reference, **options)
        if isinstance(answer, Solved) and not reserved:
            reserved.append(True)
            raise ray.exceptions.OutOfMemoryError("as Ray's memory monitor reports it")
        return answer

    monkeypatch.setattr(ray, "get", out_of_memory_once)
    run = run_toy(tmp_path, model=PROBE)
    assert list(run.frame().reserved_mb) == [2 * 256]


def test_reservations_follow_the_first_peaks_also_for_tasks_that_were_waiting(tmp_path):
    import ray

    whole_mb = ray.cluster_resources()["memory"] / 1e6
    params = {"forecast_mb": max(whole_mb / 2, 1000), "rest_seconds": 0.6}
    run = run_toy(tmp_path, "model.demand=range(1,5)", model=PROBE, params=params)
    frame = run.store.query("from probe join scenarios using (scenario_id) order by finished")
    assert frame.reserved_mb.iloc[0] == pytest.approx(whole_mb)
    assert frame.reserved_mb.iloc[-1] <= 1.15 * frame.peak_memory_mb.max() + 128
    assert set(frame.attempts) == {1}


@pytest.mark.parametrize(
    ("overrides", "cores"),
    [
        (["model.cores=8"], [2]),
        (["model.cores=8", "model.demand=1,2"], [1, 1]),
        (["model.cores=8", "solver.cores=1"], [1]),
        (["solver.cores=2", "model.demand=1,2"], [2, 2]),
        ([], [1]),
    ],
)
def test_cores_that_would_idle_go_to_the_scenarios_that_can_use_them(tmp_path, overrides, cores):
    frame = run_toy(tmp_path, *overrides, model=PROBE).frame()
    assert list(frame.reserved_cores) == list(frame.solver_cores) == cores


def test_a_long_solve_shows_its_progress(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(scheduler, "_PROGRESS_SECONDS", 0)
    params = {"until": str(tmp_path / "gate")}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_toy, tmp_path / "s", model=PROBE, params=params, progress=True)
        try:
            wait_until(lambda: "probe: Iteration 31" in capsys.readouterr().err, 60)
        finally:
            (tmp_path / "gate").touch()
        assert running.result().ok


def job(seconds, id_=None, steps=None):
    return Job(id_ or str(seconds), SimpleNamespace(name="a"), 0, {}, steps or {}, seconds, 100)


def queue_of(jobs):
    return Queue({job.id: job for job in jobs})


def test_a_measured_peak_raises_the_reservations_of_all_that_are_no_smaller():
    small, middle, large, huge = (replace(job(1), memory_mb=mb) for mb in (100, 500, 900, 5000))
    memory = MeasuredMemory()
    memory.note(middle, 2000, "optimal")
    assert list(map(memory.needed_mb, (small, middle, large, huge))) == [100, 2000, 2000, 15_000]


def test_a_large_scenario_reserves_warily_until_one_of_its_size_has_been_solved():
    first, alike, larger = (replace(job(1), memory_mb=mb) for mb in (4000, 4200, 8000))
    memory = MeasuredMemory()
    memory.note(first, 400, "infeasible")
    assert memory.needed_mb(alike) == 3 * 4200
    memory.note(first, 2000, "optimal")
    assert memory.needed_mb(alike) == pytest.approx(1.15 * 2100)
    assert memory.needed_mb(larger) == 3 * 8000
    memory.note(first, 16_000, "optimal")
    memory.note(first, 2000, "optimal")
    assert memory.needed_mb(alike) == pytest.approx(1.15 * 16_800)


def test_steps_go_first_then_the_longest():
    step, dependant = job(0.1), job(50, steps={"base": ("a", "0.1")})
    queue = queue_of([job(2), dependant, job(9), step])
    assert [queue.take(1)[0].seconds for _ in range(3)] == [0.1, 9, 2]
    assert not queue
    queue.done(step, 0.1)
    assert queue.take(1) == [dependant]


def test_tiny_scenarios_are_batched_once_one_has_been_measured():
    queue = queue_of([job(1.0, str(index)) for index in range(1000)])
    (first,) = queue.take(2)
    queue.done(first, 1 / 128)
    assert len(queue.take(2)) == 64
    assert len(queue.take(12)) == 935 // 24


def test_a_large_cluster_gets_longer_tasks_until_the_end_is_near():
    queue = queue_of([job(10.0, str(index)) for index in range(10_000)])
    queue.done(queue.take(1)[0], 10.0)
    assert [len(queue.take(cores)) for cores in (100, 1000, 4000)] == [1, 4, 1]


def test_steps_wait_while_many_scenarios_are_ready_and_are_dropped_once_used():
    steps = [job(1.0, f"step {index}") for index in range(200)]
    queue = queue_of([*steps, *(job(5.0, f"on {s.id}", {"base": ("a", s.id)}) for s in steps)])
    held, most_held = set(), 0
    while queue:
        for taken in queue.take(1):
            held |= {taken.id} if queue.is_awaited(taken) else set()
            held -= set(queue.done(taken, None))
        most_held = max(most_held, len(held))
    assert (most_held, held) == (51, set())
