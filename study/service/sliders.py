"""A sample's emulator, asked at one point and along each input through it."""

import threading
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.analysis.sql.reader import Store
from wattsweep.models.errors import InputError
from wattsweep.study.calls.emulator import Emulator, Range, emulator

_STEPS = 21
_FITTING = threading.Lock()


def at_point(store: Store, study: str, metric: str, contents: int, given: Any) -> dict[str, Any]:
    """`contents` changes with the store, and so has the emulator fitted again."""
    if not isinstance(given, dict | None):
        raise InputError('A point gives values by input, as in {"carbon_price": 40}.')
    with _FITTING:
        fitted = _fitted(store, study, metric, contents)
        point = {each.name: each.middle for each in fitted.ranges} | (given or {})
        prediction = fitted.predict(point)
    return {
        "prediction": asdict(prediction),
        "inputs": [
            asdict(each) | {"value": point[each.name], "curve": _curve(fitted, point, each)}
            for each in fitted.ranges
        ],
    }


@lru_cache(maxsize=8)
def _fitted(store: Store, study: str, metric: str, contents: int) -> Emulator:
    return emulator(study, metric, store)


def _curve(fitted: Emulator, point: dict[str, Any], moved: Range) -> list[dict[str, Any]]:
    if moved.low is None or moved.high is None:
        return []
    places = np.linspace(moved.low, moved.high, _STEPS).tolist()
    found = fitted.predict_all(
        pd.DataFrame([point | {moved.name: at} for at in places], dtype=object)
    )
    numbers = found.iloc[:, len(point) :][["value", "low", "high"]].replace({np.nan: None})
    return [{"at": at, **row} for at, row in zip(places, numbers.to_dict("records"), strict=True)]
