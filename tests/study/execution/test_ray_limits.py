"""What Ray demands on other systems, and of a node's ports."""

import subprocess
import sys
import tempfile

import pytest
from ray._private import services
from ray._private.parameter import RayParams

from tests.runs import Command, free_port, wait_until
from wattsweep.study.execution.ray_runtime import agents, node, startup


def test_ray_on_a_large_mac_accepts_our_object_store(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "darwin")
    places = {"temp_dir": str(tmp_path), "plasma_directory": str(tmp_path)}
    monkeypatch.setattr("ray._common.utils.get_system_memory", lambda: 64e9)
    with pytest.raises(ValueError, match="Mac"):
        services.determine_plasma_store_config(4_000_000_000, **places)
    assert 2**31 in services.determine_plasma_store_config(
        startup.object_store_bytes(4e9), **places
    )


def test_an_agents_stand_in_outlives_an_empty_input_on_windows(tmp_path):
    script = "import runpy, subprocess, sys, pathlib; sys.platform = 'win32';"
    script += f"runpy.run_path({agents.__file__!r}, run_name='__main__')"
    with Command("-c", script, tmp_path / "port", folder=tmp_path, program=sys.executable) as agent:
        wait_until((tmp_path / "port").exists)
        with pytest.raises(subprocess.TimeoutExpired):
            agent.process.wait(0.5)


@pytest.mark.parametrize("port", [10002, 12000, 19999])
def test_a_head_port_may_lie_in_the_workers_usual_range(port):
    least, most = (int(each.partition("=")[2]) for each in node._worker_ports([f"--port={port}"]))
    assert most - least > 4000
    ports = {"gcs_server_port": port, "min_worker_port": least, "max_worker_port": most}
    RayParams(**ports).update_pre_selected_port()


def test_one_port_for_two_things_gets_a_message(tmp_path):
    port = free_port()
    ports = [f"--port={port}", f"--ray-client-server-port={port}"]
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as short,
        Command("node", "--head", *ports, f"--temp-dir={short}", folder=tmp_path) as head,
    ):
        assert head.wait() == 2
    assert f"port number {port}" in head.output
    assert "Traceback" not in head.output
