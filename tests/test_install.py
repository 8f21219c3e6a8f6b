"""The built wheel, in an environment that cannot see this checkout."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import wattsweep
from tests.runs import Command
from wattsweep.study.config.groups import bundled_studies

ROOT = Path(__file__).parents[1]
FOLDERS = {"api": "wattsweep"} | {
    name: f"wattsweep/{name}" for name in ("analysis", "conf", "models", "study")
}
pytestmark = pytest.mark.skipif(not shutil.which("uv"), reason="builds with uv")


def call(*command, folder=None):
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, since a build leaves files behind that a later one would pick up."""
    copy = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call("uv", "build", "--wheel", "--out-dir", folder, source)
    return next(folder.glob("*.whl"))


@pytest.fixture
def project(tmp_path):
    """A user's folder, with modules of the same names as ours."""
    (tmp_path / "project" / "models").mkdir(parents=True)
    for name in ("models/__init__.py", "analysis.py", "conf.py"):
        (tmp_path / "project" / name).write_text("raise RuntimeError('the wrong module')")
    call("uv", "venv", "--python", sys.executable, tmp_path / "env")
    return tmp_path / "project"


def run_in(project, *arguments):
    program = project.parent / "env" / "bin" / "wattsweep"
    with Command("run", *arguments, "tracking=none", folder=project, program=program) as command:
        assert command.process.wait() == 0, command.output


def test_the_wheel_holds_every_file(source, wheel):
    expected = {
        f"{installed}/{path.relative_to(source / name).as_posix()}"
        for name, installed in FOLDERS.items()
        for path in (source / name).rglob("*")
        if path.is_file()
    }
    assert {
        name for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name
    } == expected


def test_the_wheel_says_no_to_python_3_14_where_hydras_parser_breaks(wheel):
    archive = zipfile.ZipFile(wheel)
    (name,) = (name for name in archive.namelist() if name.endswith("dist-info/METADATA"))
    allowed = SpecifierSet(message_from_bytes(archive.read(name))["Requires-Python"])
    assert list(allowed.filter(["3.10.9", "3.11.0", "3.13.9", "3.14.0"])) == ["3.11.0", "3.13.9"]


def test_the_wheel_runs_from_a_folder_with_its_own_models(wheel, project):
    """The dependencies are borrowed from this environment, which keeps it quick."""
    environment = project.parent / "env"
    call("uv", "pip", "install", "--python", environment, "--no-deps", wheel)
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run_in(project, "study=expansion_emission_cap")
    store = wattsweep.open_store(project / "results")
    assert set(store.query("from expansion").status) == {"optimal"}
    assert all(Path(path).is_relative_to(packages) for path in store.studies()[0].inputs)


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_every_bundled_study_runs_in_a_fresh_environment(origin, source, wheel, project):
    if origin == "git":
        shutil.copy(ROOT / ".gitignore", source)
        call("git", "init", folder=source)
        call("git", "add", "--all", folder=source)
        call(
            "git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All", folder=source
        )
    requirement = wheel if origin == "wheel" else f"git+{source.as_uri()}"
    call("uv", "pip", "install", "--python", project.parent / "env", requirement)
    for study in bundled_studies():
        # One of the two ways at full size is enough to show that the studies solve.
        shorten = origin == "wheel" and study.startswith(("cfe", "res_share"))
        run_in(project, f"study={study}", *["model.hours=48"] * shorten)
    assert len(wattsweep.open_store(project / "results").studies()) == len(bundled_studies())


def test_no_salib_is_allowed_that_fails_on_pandas_3():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    (salib,) = [Requirement(each) for each in project["dependencies"] if each.startswith("salib")]
    assert "1.5.1" not in salib.specifier
