"""A study's points in the order of its design, split by what the design was crossed with."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wattsweep.analysis.store.studies import StudyRecord


@dataclass(frozen=True)
class Solved:
    point: dict[str, Any]
    status: str | None
    """None if it is not solved yet."""
    metrics: dict[str, Any]


def short_key(key: str) -> str:
    return key.removeprefix("model.")


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def subsets(record: StudyRecord, points: Sequence[Solved]) -> list[tuple[str, list[Solved]]]:
    """Each with its label, such as `region=North`. A plain grid is one subset, with no label."""
    inputs = record.design.get("inputs")
    if inputs is None:
        return [("", list(points))]
    by_values: dict[str, tuple[str, list[Solved]]] = {}
    for each in points:
        rest = {key: value for key, value in each.point.items() if key not in inputs}
        identity = json.dumps(rest)
        if identity not in by_values:
            named = [key for key in rest if key in record.design["factors"]]
            label = " ".join(f"{short_key(key)}={as_text(rest[key])}" for key in named)
            if any(label == other for other, _ in by_values.values()):
                label = " ".join(f"{short_key(key)}={as_text(rest[key])}" for key in rest)
            by_values[identity] = label, []
        by_values[identity][1].append(each)
    return list(by_values.values())
