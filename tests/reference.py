"""The real data and reference values in ../shared, which is not part of the project."""

import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def reference_cases(model):
    """The model's cases, with their input folders as full paths. None where ../shared is absent."""
    if not SHARED.is_dir():
        return []
    expected = json.loads((SHARED / "expected" / f"{model}.json").read_text())
    cases = expected["cases"]
    for case in cases:
        case["params"] = expected.get("settings", {}) | case["params"]
        for key in {"network", "data", "technologies", "profiles", "price"} & case["params"].keys():
            if (path := DATA / str(case["params"][key])).exists():  # a price may be a number
                case["params"][key] = str(path)
    return cases
