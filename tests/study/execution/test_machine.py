"""A batch job's share of a machine."""

import os

import pytest

from wattsweep.models import machine
from wattsweep.study.execution.ray_runtime import node
from wattsweep.study.execution.ray_runtime.startup import cores_for_ray


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux has an affinity")
def test_the_affinity_limits_the_cores():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    try:
        assert cores_for_ray() == 1
        assert "--num-cpus=1" in node._allocation()
    finally:
        os.sched_setaffinity(0, before)


def test_slurms_grant_limits_the_memory(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "500")
    assert machine.usable_memory_bytes() == 500 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    assert f"--memory={int(0.7 * 1000 * 2**20)}" in node._allocation()


def test_the_limit_of_a_group_above_this_process_counts(tmp_path, monkeypatch):
    (step := tmp_path / "slurm" / "job_7" / "step_0").mkdir(parents=True)
    (step / "memory.max").write_text("max\n")
    (step.parent / "memory.max").write_text("300000000\n")
    (tmp_path / "own").write_text("0::/slurm/job_7/step_0\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    assert machine.usable_memory_bytes() == 300_000_000
