"""`infra/slurm.sh` under a real Slurm, on two hosts of the test's own."""

import json
import os
import secrets
from pathlib import Path

import pytest

from tests.infra.hosts import Hosts, missing
from tests.runs import TOY, assert_squares, started, wait_until

SCRIPT = Path(__file__).parents[2] / "infra" / "slurm.sh"
CANNOT = missing("slurmctld", "slurmd", "sbatch", "munged")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(bool(CANNOT), reason=CANNOT)]

CONFIG = """
ClusterName=test
SlurmctldHost=node1
SlurmUser=root
AuthInfo=socket={own}/munge.socket
StateSaveLocation={own}
SlurmdSpoolDir={own}/spool
SlurmctldPidFile={own}/slurmctld.pid
SlurmdPidFile={own}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
NodeName=node[1-2] CPUs={cpus} RealMemory=8000
PartitionName=all Nodes=ALL Default=YES
"""


def test_a_batch_job_solves_on_both_nodes_within_its_cores_and_memory(tmp_path):
    config, journal, gate = tmp_path / "slurm.conf", tmp_path / "journal", tmp_path / "gate"
    journal.mkdir()
    (tmp_path / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # v2 would need systemd
    (key := tmp_path / "munge.key").write_bytes(secrets.token_bytes(128))
    with Hosts("node1", "node2", environment={"SLURM_CONF": str(config)}) as hosts:
        config.write_text(CONFIG.format(own=hosts.own, cpus=os.cpu_count()))
        for host in hosts.addresses:
            files = [f"--{each}-file={hosts.own}/munge.{each}" for each in ("pid", "seed")]
            socket = f"--socket={hosts.own}/munge.socket"
            munge = hosts.start(host, "munged", "-Ff", f"--key-file={key}", socket, *files)
            munge.until((hosts.folder(host) / "munge.socket").exists)
        hosts.wait_for_port("node1", 6817, hosts.start("node1", "slurmctld", "-D"))
        daemons = [hosts.start(host, "slurmd", "-D") for host in hosts.addresses]
        for host, daemon in zip(hosts.addresses, daemons, strict=True):
            hosts.wait_for_port(host, 6818, daemon)

        size = ["--nodes=2", "--cpus-per-task=1", "--mem-per-cpu=4000", f"--chdir={tmp_path}"]
        study = [f"model={TOY}", "name=s", "tracking=none", "model.x=range(4)"]
        study += [f"model.journal={journal}", f"model.gate={gate}"]
        job = hosts.start("node1", "sbatch", "--wait", *size, SCRIPT, *study)
        job.until(lambda: len(started(journal)) == 2)  # at once, so one on each node
        raylets = [each for daemon in daemons for each in daemon.family() + job.family()]
        raylets = {each for each in raylets if each.name() == "raylet"}
        assert len(raylets) == 2
        for raylet in raylets:
            options = dict(word.partition("=")[::2] for word in raylet.cmdline())
            words = options["--static_resource_list"].split(",")
            resources = dict(zip(words[::2], map(json.loads, words[1::2]), strict=True))
            assert resources["CPU"] == len(raylet.cpu_affinity()) == 1
            assert resources["memory"] + resources["object_store_memory"] < 4000 * 2**20
        gate.touch()
        assert job.wait() == 0, next(tmp_path.glob("slurm-*.out")).read_text()
        wait_until(lambda: not any(each.is_running() for each in raylets), 60)
    assert_squares(tmp_path / "results", 4)
