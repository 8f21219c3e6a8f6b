"""The layers of a study's settings: defaults, chosen groups, fixed values, a point's values."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.config.study_config import StudyConfig

Layer = dict[str, Any]
"""Values by full dotted key."""
Sections = dict[str, dict[str, Any]]
"""For `model`, `solver`, `cluster` and `tracking`, the values by the rest of their key."""


def with_what_follows(config: StudyConfig, point: Mapping[str, Any]) -> tuple[Layer, set[str]]:
    """A point with the values that Hydra derives from it, and the fixed keys that it takes away."""
    if config.composition is None:
        return dict(point), set()
    derived, dropped = config.composition.changes(point)
    own = {key: value for key, value in point.items() if not config.is_composed_key(key)}
    return derived | own, dropped


def layers_of(config: StudyConfig, given: Mapping[str, Any]) -> list[Layer]:
    """From weakest to strongest. `given` holds the fixed values with a point's laid over them."""
    groups, given = config.groups, dict(given)
    defaults = dict(groups.defaults())
    if config.model in groups.options("model"):
        defaults |= groups.settings("model", config.model)
        defaults.pop("model.name", None)
    layers = [defaults]
    for group in [key for key in given if key in groups.names]:
        try:
            layers.append(groups.settings(group, given.pop(group)))
        except InputError as error:
            raise InputError(f"{config.origin(group)}{error}") from None
    # A key for one entry goes after the key for the whole dict.
    return [*layers, dict(sorted(given.items(), key=lambda item: item[0].count(".")))]


def sections_of(layers: Iterable[Layer]) -> Sections:
    sections: Sections = defaultdict(dict)
    for layer in layers:
        for key, value in layer.items():
            section, _, name = key.partition(".")
            if section not in ("model", "solver", "cluster", "tracking") or not name:
                raise InputError(f"There is no key {key}. A parameter is written model.{key}.")
            earlier = sections[section].pop(name, None)
            sections[section][name] = value if earlier is None else merged(earlier, value)
    return sections


def merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict) and new):
        return new
    return old | {key: merged(old.get(key), value) for key, value in new.items()}
