"""The metric by which a design chooses its further points."""

from collections.abc import Mapping
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Model


def wanted_metric(model: Model[Any], metric: str | None, origin: str) -> str:
    """By default the model's main one."""
    numeric = [
        name for name, column in model.metrics.items() if column.type not in ("text", "time")
    ]
    metric = metric or next(iter(model.headline or numeric), "")
    if model.open_outputs:  # its metrics are known only once a point is solved
        return metric or "objective"
    if metric not in numeric:
        raise InputError(
            f"{origin}{model.name} has no numeric metric {metric}. {suggest(metric, numeric)}"
        )
    return metric


def value_in(row: Mapping[str, Any], metric: str, key: str) -> float | None:
    """`key` is the setting that named the metric."""
    if row["status"] != "optimal":
        return None
    if metric not in row or not isinstance(row[metric], int | float | None):
        raise InputError(f"{key}: the model gives no number {metric}. {suggest(metric, row)}")
    return row[metric]
