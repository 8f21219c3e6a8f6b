"""Expands a study into its points.

The grid, the paired lists and the cases are crossed, less the exclusions. Each combination that
is left is a *subset*, and gets the whole of the sample, the one-at-a-time list or the search.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from wattsweep.models.errors import InputError, Problems
from wattsweep.study.config.study_config import PER_SUBSET, StudyConfig
from wattsweep.study.designs import lists, sampling, search
from wattsweep.study.designs.points import LABEL, MAX_POINTS, Axis, Crossed, Design
from wattsweep.study.designs.stages import staged


def expand(config: StudyConfig, model: Any = None) -> Design:
    """`model` is a class that stands in for the one that the config names."""
    return staged(config, _expand(config, model))


def _expand(config: StudyConfig, model: Any) -> Design:
    readers: dict[str, Callable[[StudyConfig], Design]] = {
        "cases": lambda config: lists.cases(config, model),
        "paired": lists.paired,
        "one_at_a_time": lists.one_at_a_time,
        "sample": lambda config: sampling.sample(config, model),
        "search": lambda config: search.search(config, model),
    }
    problems = Problems()
    parts = {
        key: Design("grid", Axis(key, each.values), [key]) for key, each in config.sweep.items()
    }
    owners = dict.fromkeys(config.sweep, "sweep")
    for name, read in readers.items():
        if config.sections.get(name) is not None:
            with problems.gathered():
                parts[name] = read(config)
                for key in parts[name].keys:
                    if owners.setdefault(key, name) != name:
                        origin = config.origin(name)
                        problems.add(f"{origin}{key} is in {owners[key]} and {name}. Remove one.")
    chosen = [name for name in PER_SUBSET if name in parts]
    if len(chosen) > 1:
        problems.add(
            f"{config.origin(chosen[1])}a study cannot have both {chosen[0]} and {chosen[1]}. "
            "Make two studies; they share what they solve."
        )
    problems.raise_any()
    _refuse_too_many({name: len(part.points) for name, part in parts.items()})

    inner = parts.pop(chosen[0]) if chosen else None
    # A case's name reads best in front.
    outer = sorted(parts.values(), key=lambda part: LABEL not in part.keys)
    keys = [key for part in outer for key in part.keys]
    subsets = lists.without_excluded(config, Crossed([part.points for part in outer]), keys)
    details = {"factors": [part.keys[0] for part in outer if part.keys]}
    if inner is None:
        return Design("grid", subsets, keys, details if config.sections else {})
    return replace(
        inner,
        points=Crossed([subsets, inner.points]),
        keys=[*keys, *inner.keys],
        details={**inner.details, **details, "points_per_subset": len(inner.points)},
    )


def _refuse_too_many(sizes: Mapping[str, int]) -> None:
    if (size := math.prod(sizes.values())) > MAX_POINTS:
        factors = " x ".join(f"{count:,} {name}" for name, count in sizes.items())
        raise InputError(
            f"The study has {size:,} scenarios ({factors}), and the limit is {MAX_POINTS:,}. "
            "Take larger steps, or a sample."
        )
