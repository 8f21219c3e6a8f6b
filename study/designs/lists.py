"""Designs that list their points: paired lists, named cases, one at a time, and exclusions.

Each reader writes its section back as it understood it, so that the stored study repeats the run.
"""

from array import array
from collections.abc import Sequence
from os import PathLike
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.points import LABEL, MAX_POINTS, Design, Picked, Point
from wattsweep.study.designs.section_entries import entries, not_overridden, values_of
from wattsweep.study.user_models.loading import load_model


def paired(config: StudyConfig) -> Design:
    lists = _lists(config, "paired")
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(values)}" for key, values in lists.items())
        raise InputError(
            f"{config.origin('paired')}paired lists need the same number of values: {lengths}."
        )
    points = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return Design("grid", points or [{}], list(lists))


def cases(config: StudyConfig, model: Any) -> Design:
    section = config.sections["cases"]
    # A case that is called `file` has values below it.
    if isinstance(section.get("file") if isinstance(section, dict) else section, str | PathLike):
        from wattsweep.study.designs.case_tables import read_cases

        section = read_cases(config, section, load_model(config, model).model.parameters)
    if not isinstance(section, dict) or not section:
        raise InputError(
            f"{config.origin('cases')}cases needs a name for each, with its values below it, such "
            "as `dear_gas: {model.fuel_cost_factor: 2}`, or a file with a row for each."
        )
    named = {
        str(name): not_overridden(
            config, entries(config, {} if values is None else values, f"cases.{name}", "model.x: 1")
        )
        for name, values in section.items()
    }
    config.sections["cases"] = named
    points = [{LABEL: name, **values} for name, values in named.items()]
    return Design("grid", points, list(dict.fromkeys(key for point in points for key in point)))


def one_at_a_time(config: StudyConfig) -> Design:
    """The base case comes first."""
    lists = _lists(config, "one_at_a_time")
    points = [{key: value} for key, values in lists.items() for value in values]
    return Design("one_at_a_time", [{}, *points], list(lists), {"inputs": list(lists)})


def without_excluded(
    config: StudyConfig, points: Sequence[Point], keys: Sequence[str]
) -> Sequence[Point]:
    """A rule takes out the points that have, for each of its keys, one of its values."""
    section = config.sections.get("exclude")
    if not section:
        return points
    rules = section if isinstance(section, list) else [section]
    kept: Sequence[int] = range(len(points))
    for number, given in enumerate(rules):
        at = f"exclude.{number}" if isinstance(section, list) else "exclude"
        rule = {}
        for key, value in entries(config, given, at, "- {model.x: 1, model.y: [2, 3]}").items():
            if key not in keys and key not in config.fixed:
                raise InputError(
                    f"{config.origin(f'{at}.{key}')}exclude names {key}, which is not in sweep, "
                    f"paired or cases. {suggest(key, keys)}"
                )
            rule[key] = values_of(config, key, value, at)
        kept = array("q", (at for at in kept if not _matches({**config.fixed, **points[at]}, rule)))
    if not kept:
        raise InputError(f"{config.origin('exclude')}exclude leaves no scenario. Narrow its rules.")
    return Picked(kept, points.__getitem__)


def _matches(point: Point, rule: dict[str, Sequence[Any]]) -> bool:
    return bool(rule) and all(key in point and point[key] in rule[key] for key in rule)


def _lists(config: StudyConfig, name: str) -> dict[str, Sequence[Any]]:
    given = not_overridden(config, entries(config, config.sections[name], name, "model.x: [1, 2]"))
    lists = {key: values_of(config, key, value, name) for key, value in given.items()}
    if sum(map(len, lists.values())) > MAX_POINTS:
        raise InputError(
            f"{config.origin(name)}{name} has over {MAX_POINTS:,} values. Take larger steps."
        )
    config.sections[name] = {key: list(values) for key, values in lists.items()}
    return lists
