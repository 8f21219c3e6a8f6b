"""The versions that a result depends on."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from wattsweep import analysis, models, study

_SOLVING = ("wattsweep", "linopy", "highspy", "piqp", "numpy", "scipy", "pandas", "xarray")
PACKAGES = (*_SOLVING, "pyarrow", "pydantic", "ray")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in PACKAGES
    }


@cache
def environment() -> dict[str, str]:
    """What a worker must share with the driver. Two checkouts can have one version number."""
    code = hashlib.sha256()
    for package in (analysis, models, study):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            code.update(path.read_text(encoding="utf-8").encode())
    python = versions()["python"].rpartition(".")[0]
    return versions() | {"python": python, "wattsweep's code": code.hexdigest()[:12]}


def differences(driver: dict[str, str], worker: dict[str, str]) -> str:
    """Empty where the two agree."""
    return ", ".join(
        f"{name} {worker.get(name, 'missing')} (here {version})"
        for name, version in driver.items()
        if worker.get(name) != version
    )
