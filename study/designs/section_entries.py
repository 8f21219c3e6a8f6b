"""Reads the `key: value` lines of a design's section."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.config.schema import Shape, shape_of
from wattsweep.study.config.study_config import StudyConfig, as_sweep
from wattsweep.study.designs.points import LABEL


def full_key(config: StudyConfig, key: str, at: str) -> str:
    """A parameter may leave out `model.`."""
    section = key.partition(".")[0]
    if section in ("cluster", "tracking") or key in ("model", "model.name"):
        raise InputError(f"{config.origin(at)}{key} cannot vary: it holds for the whole study.")
    known = key == LABEL or section in ("model", "solver", "stages", *config.groups.names)
    known = known or config.is_composed_key(key)
    return key if known else f"model.{key}"


def entries(
    config: StudyConfig,
    section: Any,
    at: str,
    example: str,
    is_value: Callable[[dict[str, Any]], bool] = lambda _: False,
) -> dict[str, Any]:
    """By full dotted key, be the lines nested or dotted. `at` is the section's own key."""
    if not isinstance(section, dict):
        raise InputError(f"{config.origin(at)}{at} needs lines such as `{example}`.")
    found = {}
    for written, value in _flat(section, is_value):
        key = full_key(config, written, f"{at}.{written}")
        found[key] = value
        if origin := config.origins.get(f"{at}.{written}"):
            config.origins.setdefault(f"{at}.{key}", origin)
            config.origins.setdefault(key, origin)
    return found


def not_overridden(config: StudyConfig, found: dict[str, Any]) -> dict[str, Any]:
    """A value on the command line takes its key out of the design, as it does out of a sweep."""
    given = config.overridden & {*config.fixed, *config.sweep}
    return {key: value for key, value in found.items() if key not in given}


def shape_at(parameters: Any, key: str) -> Shape | None:
    """None where the key is no parameter of the model."""
    section, *names = key.split(".")
    shape = shape_of(parameters) if section == "model" else None
    for name in names:
        shape = shape and shape.child(name)
    return shape


def is_whole(parameters: Any, key: str) -> bool:
    shape = shape_at(parameters, key)
    return shape is not None and shape.column_type == "integer"


def values_of(config: StudyConfig, key: str, given: Any, at: str) -> Sequence[Any]:
    try:
        values = as_sweep(given, config.groups.options(key), config.folder).values
    except InputError as error:
        raise InputError(f"{config.origin(f'{at}.{key}')}{key}: {error}") from None
    if not values:
        raise InputError(f"{config.origin(f'{at}.{key}')}{key} has no values. Give at least one.")
    return values


def _flat(
    section: dict[str, Any], is_value: Callable[[dict[str, Any]], bool], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        if isinstance(value, dict) and value and not is_value(value):
            yield from _flat(value, is_value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
