"""The values that a study gives each parameter, from which one with no hint takes its type."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.config.grammar import Range
from wattsweep.study.config.study_config import StudyConfig, as_sweep
from wattsweep.study.user_models.arguments.signatures import by_parameter

_ANY_NUMBER = 0.5


def values_in_study(config: StudyConfig) -> dict[str, list[Any]]:
    entries = [(key, [value]) for key, value in config.fixed.items()]
    for key, sweep in config.sweep.items():
        entries.append(
            (key, [sweep.values[0]] if isinstance(sweep.values, Range) else list(sweep.values))
        )
    entries += _in_designs(config)
    for key, values in list(entries):
        if key.startswith("stages."):
            entries.append((_full(config, key.split(".", 2)[-1]), values))
    for key, values in list(entries):
        for value in values:
            with suppress(InputError):  # which is reported when the points are checked
                if config.composition and config.composition.shapes(key):
                    entries += [
                        (k, [v]) for k, v in config.composition.changes({key: value})[0].items()
                    ]
                elif key in config.groups.names:
                    entries += [(k, [v]) for k, v in config.groups.settings(key, value).items()]
    return by_parameter([(key[6:], values) for key, values in entries if key.startswith("model.")])


def _in_designs(config: StudyConfig) -> Iterator[tuple[str, list[Any]]]:
    sections = {key: value for key, value in config.sections.items() if isinstance(value, dict)}
    for case in (*sections.get("cases", {}).values(), *sections.get("stages", {}).values()):
        yield from ((_full(config, key), [value]) for key, value in _flat(case))
    for name in ("paired", "one_at_a_time"):
        for key, value in _flat(sections.get(name)):
            with suppress(InputError):
                values = as_sweep(value, folder=config.folder).values
                yield (
                    _full(config, key),
                    [values[0]] if isinstance(values, Range) and values else list(values),
                )
    for key, value in _flat(sections.get("sample", {}).get("inputs")):
        name, _, distribution = key.rpartition(".")
        if isinstance(value, list) and name:
            yield _full(config, name), value if distribution == "choice" else [_ANY_NUMBER]
    if isinstance(searched := sections.get("search", {}).get("parameter"), str):
        yield _full(config, searched), [_ANY_NUMBER]


def _full(config: StudyConfig, key: str) -> str:
    is_full = key.partition(".")[0] in ("model", "solver", "stages", *config.groups.names)
    return key if is_full or config.is_composed_key(key) else f"model.{key}"


def _flat(section: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in section.items() if isinstance(section, Mapping) else ():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
