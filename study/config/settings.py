"""The `cluster` and `tracking` config groups."""

import re
from typing import Any

from wattsweep.models.parameters import Parameters, parameter

_USER_INFO = re.compile(r"(?<=://)[^/\s]*@")
_SECRET_IN_QUERY = re.compile(
    r"(?i)([?&][^=&\s]*(?:secret|password|pwd|token|key)[^=&\s]*=)[^&\s]*"
)
_SECRET_OPTION = re.compile(r"(?i)secret|password|token|accessid|licen[sc]e|apikey")


class ClusterSettings(Parameters):
    address: str = parameter("local", "local, auto, or the host:port of a Ray head.")
    workers: int | None = parameter(
        None, "The most scenarios to solve at once. By default, one per core.", ge=1
    )
    retries: int = parameter(3, "Further tries of a scenario whose worker was lost.", ge=0)
    store_patience: float = parameter(
        120.0, "How long to keep trying while the store cannot be written.", "s", ge=0
    )


class TrackingSettings(Parameters):
    uri: str = parameter("local", "local, none, or an MLflow tracking URI.")
    wait: float = parameter(30.0, "The longest wait for MLflow at the end of a run.", "s", ge=0)


def without_credentials(value: Any, key: str = "") -> Any:
    """A config, URL or message as it may be stored or shown."""
    if isinstance(value, dict):
        return {name: without_credentials(each, f"{key}.{name}") for name, each in value.items()}
    if "solver.options" in key and _SECRET_OPTION.search(key):
        return "***"
    if isinstance(value, list):
        return [without_credentials(each, key) for each in value]
    if isinstance(value, str):
        return _SECRET_IN_QUERY.sub(r"\1***", _USER_INFO.sub("", value))
    return value
