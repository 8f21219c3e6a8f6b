"""Stages: scenarios in a row, each of which starts from the capacities of the one before."""

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from wattsweep.analysis.store.scratch import ScratchDict
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.points import Design, Picked, Point
from wattsweep.study.designs.section_entries import entries, full_key

STAGE = "stage"
"""The key of a point that names its stage. A point with none is the last stage."""
Stages = Mapping[str, Mapping[str, Any]]
"""In their order, each with its values by full key."""


def stages_of(config: StudyConfig) -> Stages:
    if (section := config.sections.get("stages")) is None:
        return {}
    if not isinstance(section, dict) or len(section) < 2 or any("." in str(x) for x in section):
        raise InputError(
            f"{config.origin('stages')}stages needs two or more names without a dot, each with its "
            "values, such as `plan: {step_hours: 24}` and `operate: {}`."
        )
    config.sections["stages"] = stages = {
        str(name): entries(config, {} if given is None else given, f"stages.{name}", "model.x: 1")
        for name, given in section.items()
    }
    return stages


def of_one_stage(config: StudyConfig, stages: Stages, key: str) -> tuple[str, str] | None:
    """For a key such as `stages.plan.step_hours`, the stage and the full key within it."""
    if not key.startswith("stages."):
        return None
    _, name, *rest = key.split(".", 2)
    if name not in stages or not rest:
        raise InputError(
            f"{config.origin(key)}{key} needs one of the study's stages and a key, as in "
            f"stages.plan.step_hours. {suggest(name, stages)}"
        )
    return name, full_key(config, rest[0], key)


def staged(config: StudyConfig, design: Design) -> Design:
    """In a grid each stage is a point. Any other design is about the last."""
    stages = stages_of(config)
    first_reached = {key: next(_reached(config, stages, key), None) for key in design.keys}
    if not stages:
        return design
    for key in (key for key, first in first_reached.items() if first is None):
        raise InputError(f"{config.origin(key)}{key} varies, but every stage sets it. Remove one.")
    if design.kind != "grid":
        return design
    names = list(stages)

    def point(number: int) -> Point:
        position, at = divmod(number, len(names))
        values = design.points[position].items()
        kept = {key: value for key, value in values if (first_reached[key] or 0) <= at}
        return {**kept, STAGE: names[at]}

    # A stage that a key does not reach is the same for all its values, and is listed once.
    firsts = ScratchDict[int]()
    for number in range(len(design.points) * len(names)):
        firsts.setdefault(repr(point(number)), number)
    factors = [*design.details.get("factors", design.keys), STAGE]
    return replace(
        design,
        points=Picked(array("q", firsts.values()), point),
        keys=[*design.keys, STAGE],
        details={**design.details, "factors": factors},
    )


def _reached(config: StudyConfig, stages: Stages, key: str) -> Iterator[int]:
    """The positions of the stages that take this key's value."""
    own = of_one_stage(config, stages, key)
    for at, (name, values) in enumerate(stages.items()):
        if name == own[0] if own else key not in values:
            yield at
