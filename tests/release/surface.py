"""Every public name as one line of text. At a release, run this module to pin the new ones."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

import wattsweep
from wattsweep.models.registry import BUNDLED, bundled_model
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.cli import app
from wattsweep.study.config.groups import bundled_studies
from wattsweep.study.config.schema import Shape
from wattsweep.study.config.settings import ClusterSettings, TrackingSettings
from wattsweep.study.config.study_config import SECTIONS

PINNED = Path(__file__).with_name("surface.txt")
# What the manual imports from below `wattsweep`, and what the installed command calls.
DOCUMENTED_PATHS = {
    "wattsweep.models.inputs.options": ["SeriesOptions"],
    "wattsweep.models.inputs.series": ["read_series"],
    "wattsweep.models.inputs.tables": ["Field", "read_table"],
    "wattsweep.models.presentation": ["CapacityMix", "Presentation", "SideBySide"],
    "wattsweep.study.cli": ["main"],
}


def surface():
    lines = {f"study {name}" for name in bundled_studies()}
    lines.update(f"key {section}" for section in SECTIONS)
    lines.update(_commands("wattsweep", typer.main.get_command(app)))
    for name in wattsweep.__all__:
        lines.update(_python(name, getattr(wattsweep, name)))
    for module, names in DOCUMENTED_PATHS.items():
        for name in names:
            lines.update(_python(f"{module}.{name}", getattr(import_module(module), name)))
    groups = {"solver": SolverSettings, "cluster": ClusterSettings, "tracking": TrackingSettings}
    for group, settings in groups.items():
        lines.update(f"key {group}.{name}" for name in settings.model_fields)
    for model in map(bundled_model, BUNDLED):
        lines.update(_parameters(f"parameter {model.name} ", Shape(model.parameters)))
        views = {model.name: model.metrics}
        views |= {f"{model.name}_{table}": columns for table, columns in model.tables.items()}
        for view, columns in views.items():
            lines.update(f"column {view}.{name} {each.type}" for name, each in columns.items())
    return lines


def _parameters(prefix, shape):
    for name, field in shape.fields.items():
        yield prefix + name
        yield from _parameters(f"{prefix}{name}.", field)


def _commands(path, command):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, child in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", child)


def _python(path, value):
    yield f"python {path}"
    if inspect.isfunction(value) or dataclasses.is_dataclass(value):
        for position, parameter in enumerate(inspect.signature(value).parameters.values()):
            place = "" if parameter.kind >= parameter.KEYWORD_ONLY else f" at {position}"
            if parameter.name != "self":
                yield f"python {path}({parameter.name}){place}"
    if inspect.isclass(value):
        for name, member in vars(value).items():
            if not name.startswith(("_", "model_")):
                yield from _python(f"{path}.{name}", member if inspect.isfunction(member) else None)


if __name__ == "__main__":
    kept = set(PINNED.read_text().splitlines()) if PINNED.exists() else set()
    PINNED.write_text("\n".join(sorted(kept | surface())) + "\n")
