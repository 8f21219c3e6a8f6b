"""The deployment files, as far as they can be tried with no container engine and no Slurm."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
import typer
import yaml

from tests.runs import TOY, WATTSWEEP, Command, assert_squares, free_port, started, wait_until
from wattsweep.study.cli import app
from wattsweep.study.config.study_config import load_config

INFRA = Path(__file__).parents[2] / "infra"
IMAGE = f"wattsweep:{metadata.version('wattsweep')}"


def test_compose_publishes_only_on_loopback_and_has_no_default_secret():
    services = yaml.safe_load((INFRA / "compose.yaml").read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert len(ports) == 4
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert {services[name]["image"] for name in ("head", "worker", "service", "mlflow")} == {IMAGE}
    for service in services.values():
        for name, value in service.get("environment", {}).items():
            if name.endswith(("TOKEN", "KEY", "PASSWORD")):
                assert ":?" in value


def test_compose_builds_its_image_once_and_guards_mlflow():
    services = yaml.safe_load((INFRA / "compose.yaml").read_text())["services"]
    assert [name for name, service in services.items() if "build" in service] == ["head"]
    assert "--app-name=wattsweep" in services["mlflow"]["command"]
    for name in ("head", "mlflow"):
        assert "MLFLOW_TRACKING_TOKEN" in services[name]["environment"]


@pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")
def test_slurm_jobs_in_a_row_bind_different_ports():
    (line,) = re.findall("(?m)^port=.*", (INFRA / "slurm.sh").read_text())
    script = f"for SLURM_JOB_ID in {{4990..5010}}; do {line}; echo $port $((port + 1)); done"
    ports = subprocess.check_output(["bash", "-c", script], text=True).split()
    assert len(set(ports)) == 42


def test_the_ray_job_scales_from_zero_is_closed_and_names_a_real_study():
    job, policy = yaml.safe_load_all((INFRA / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    (workers,) = cluster["workerGroupSpecs"]
    assert cluster["enableInTreeAutoscaling"]
    assert workers["minReplicas"] == 0 < workers["maxReplicas"]
    assert cluster["authOptions"] == {"mode": "token"}
    for group in (cluster["headGroupSpec"], workers):
        assert (
            group["template"]["metadata"]["labels"] == policy["spec"]["podSelector"]["matchLabels"]
        )
        assert group["template"]["spec"]["containers"][0]["image"] == IMAGE
    assert "app.kubernetes.io/name" not in workers["template"]["metadata"]["labels"]
    arguments = shlex.split(job["spec"]["entrypoint"])[2:-2]
    assert load_config(arguments).fixed["cluster"] == "auto"


def test_the_service_on_kuberay_is_a_node_of_its_cluster_and_is_closed_to_the_outside():
    cluster, claim, service, policy = yaml.safe_load_all((INFRA / "service.yaml").read_text())
    head = cluster["spec"]["headGroupSpec"]["template"]
    ray, serve = head["spec"]["containers"]
    assert ray["image"] == serve["image"] == IMAGE
    assert cluster["spec"]["authOptions"] == {"mode": "token"}
    assert service["spec"]["type"] == "ClusterIP"
    assert (
        policy["spec"]["podSelector"]["matchLabels"].items() <= head["metadata"]["labels"].items()
    )
    assert claim["metadata"]["name"] in str(head["spec"]["volumes"])
    assert "/tmp/ray" in {each["mountPath"] for each in ray["volumeMounts"]} & {
        each["mountPath"] for each in serve["volumeMounts"]
    }
    command = typer.main.get_command(app).commands["serve"]
    given = command.make_context("serve", serve["command"][2:]).params
    assert given["port"] == service["spec"]["ports"][0]["port"]


def test_the_images_empty_file_keeps_ray_from_asking_for_metadata(tmp_path, monkeypatch):
    from ray._common.usage import usage_lib

    asked = []
    monkeypatch.setattr(usage_lib, "get_cloud_from_metadata_requests", lambda: asked.append(1))
    file = tmp_path / "ray_bootstrap_config.yaml"
    assert f"touch /home/wattsweep/{file.name}" in (INFRA / "Containerfile").read_text()
    file.touch()
    usage_lib.get_cluster_config_to_report(str(file))
    assert not asked


@pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")
def test_the_slurm_script_starts_ray_on_two_nodes_and_stops_it(tmp_path):
    """Slurm's two commands are stand-ins that put both nodes on this machine. The rest is real."""
    stand_ins = {
        "scontrol": "echo 127.0.0.1; echo 127.0.0.1",
        "srun": 'while [[ $1 == --* ]]; do shift; done; exec "$@" --object-store-memory=100000000',
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (journal := tmp_path / "journal").mkdir()
    job_id = str(os.getpid())
    environment = {
        "PATH": f"{tmp_path}:{WATTSWEEP.parent}:{os.environ['PATH']}",
        "SLURM_JOB_NODELIST": "node[1-2]",
        "SLURM_JOB_ID": job_id,
        "SLURM_CPUS_PER_TASK": "1",
        "WATTSWEEP_PORT": str(free_port()),
    }
    study = [f"model={TOY}", "name=s", "tracking=none", "model.x=range(4)"]
    study += [f"model.journal={journal}", f"model.gate={tmp_path / 'gate'}"]
    script = INFRA / "slurm.sh"
    try:
        with Command(
            script, *study, folder=tmp_path, environment=environment, program="bash"
        ) as job:
            job.until(lambda: len(started(journal)) == 2)  # at once, so one on each node
            (tmp_path / "gate").touch()
            assert job.wait() == 0, job.output
            wait_until(lambda: not job.family(), 30)
    finally:
        shutil.rmtree(f"/tmp/ray-{job_id}", ignore_errors=True)
    assert_squares(tmp_path / "results", 4)
