"""Writes study files, and plans them without solving."""

from pathlib import Path

from tests.runs import TOY
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver


def plan_of(*arguments):
    return Driver(load_config(arguments)).check()


def points(*arguments):
    plan = plan_of(*arguments)
    return [plan.resolver.resolve(point)[0] for point in plan.points]


def toy(*overrides):
    return points(f"model={TOY}", *overrides)


def study(text, encoding="utf-8", name="study.yaml"):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Path(name).write_bytes(text.encode(encoding))
    return name
