"""The bundled models, imported on demand."""

from importlib import import_module
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Model

BUNDLED = {
    "cfe": "Cfe",
    "ppa": "Ppa",
    "res_share": "ResShare",
    "expansion": "Expansion",
    "cogeneration": "Cogeneration",
    "pypsa": "Pypsa",
}


def bundled_model(name: str) -> Model[Any]:
    if name not in BUNDLED:
        raise InputError(f"There is no model {name}. {suggest(name, BUNDLED)}")
    return getattr(import_module(f"wattsweep.models.{name}.model"), BUNDLED[name])()
