"""The process that loads a draft of a study, for its form or its dry run. It speaks JSON."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from wattsweep.analysis.sensitivity.point_groups import short_key
from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.errors import StoreError
from wattsweep.models.errors import Doubt, InputError
from wattsweep.study.config.schema import plain
from wattsweep.study.config.study_config import StudyConfig, load_config
from wattsweep.study.driver import Driver
from wattsweep.study.service.form import as_override, config_of_record, form_of

_POINTS_LISTED = 200


def main() -> None:
    request = json.load(sys.stdin)
    # Whatever a user's code prints must go elsewhere.
    out = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    answer: dict[str, Any] = {"problems": [], "doubts": []}
    try:
        config = _config(request)
        if request["question"] == "form":
            answer |= form_of(config)
        else:
            _dry_run(config, request, answer)
    except InputError as error:
        answer["problems"] = list(error.problems)
        answer["doubts"] = [_choices(each) for each in error.problems if isinstance(each, Doubt)]
    except StoreError as error:
        answer["problems"] = [str(error)]
    with out:
        json.dump(answer, out)


def _config(request: dict[str, Any]) -> StudyConfig:
    if request["earlier"] is not None:
        return config_of_record(Store(request["store"]).study(request["earlier"]))
    config = load_config(request["arguments"])
    if request["yaml"] is not None and config.name == Path(request["arguments"][0]).stem:
        config.name = None  # the name of the file that it came in is of no use to anyone
    return config


def _dry_run(config: StudyConfig, request: dict[str, Any], answer: dict[str, Any]) -> None:
    driver = Driver(config, request["store"], again=request["again"], replace=request["replace"])
    notes = driver.planner.notes
    try:
        plan = driver.check(stored_too=True)
    finally:
        answer["readings"] = list(dict.fromkeys(notes.readings))
        answer["warnings"] = list(dict.fromkeys(driver.warnings + notes.warnings))
    answer |= {
        "name": config.name or driver.loaded.model.name,
        "is_named": bool(config.name),
        "scenarios": plan.scenarios,
        "stored": len(plan.stored),
        "steps": len(plan.jobs) - plan.unsolved,
        "points": [
            {short_key(key): as_override(plain(value)) for key, value in plan.points[at].items()}
            | {"stored": plan.stored.get(id_, "no")}
            for at, id_ in enumerate(plan.ids[:_POINTS_LISTED])
        ],
    }


def _choices(doubt: Doubt) -> dict[str, Any]:
    return {
        "problem": doubt,
        "cause": doubt.cause,
        "key": ".".join(["model", *doubt.setting]),
        "choices": [as_override(plain(each)) for each in doubt.choices],
        "hint": doubt.hint,
    }


if __name__ == "__main__":
    main()
