"""A model that costs nothing to solve and misbehaves on demand. It is loaded as a user's own."""

import os
import signal
import time
from pathlib import Path
from typing import Literal

from wattsweep import (
    Column,
    Effort,
    InputError,
    Model,
    NoOptimumError,
    Parameters,
    Result,
    Source,
    Status,
    Step,
    parameter,
    warn,
)
from wattsweep.models.status import Conflict


class Scale(Parameters):
    cost: dict[str, float] = parameter({"Wind": 1.0}, "Factor by carrier.")
    everything: float = parameter(1.0, "Factor on all.")


class BaseParameters(Parameters):
    depth: int = parameter(0, "How many steps lie below.")
    journal: str | None = parameter(None, "A folder in which each solve leaves a file.")


class ToyParameters(BaseParameters):
    x: float = parameter(1.0, "The number to square.", "m")
    share: float = parameter(0.5, "A fraction.", ge=0, le=1)
    region: str = parameter("North", "Any text.")
    mode: Literal["hourly", "annual"] = parameter("hourly", "A choice.")
    grid: float | Literal["iterate"] | Path = parameter("iterate", "A union.")
    carriers: list[str] = parameter(["Solar"], "A list.")
    scale: Scale = parameter(Scale(), "Nested.")
    offset: Path | None = parameter(None, "A file that holds a number to add.")
    seconds: float = parameter(0.0, "How long a solve takes.")
    gate: str | None = parameter(None, "A solve waits until this file exists.")
    memory_mb: float = parameter(100.0, "What it declares.")
    act: Literal["ok", "raise", "infeasible", "crash", "warn", "fail_once"] = parameter("ok", "")


def read_number(files, options):
    try:
        return float(files["offset"].read_text())
    except ValueError:
        raise InputError(f"{files['offset'].name}, line 1: not a number.") from None


def note(params, label):
    """Returns how often this has been started before."""
    if params.journal is None:
        return 0
    before = len(list(Path(params.journal).glob(f"{label}@*")))
    Path(params.journal, f"{label}@{os.getpid()}@{time.time_ns()}").touch()
    return before


def below(params):
    if not params.depth:
        return {}
    return {"base": Step(Base(), params.subset(BaseParameters, depth=params.depth - 1))}


class Base(Model):
    name = "toy_base"
    self_contained = True
    parameters = BaseParameters
    metrics = {"level": Column("1, plus the level below.")}
    tables = {"levels": {"level": Column("The same.")}}

    def upstream(self, params):
        return below(params)

    def solve(self, params, context):
        import pandas as pd

        note(params, f"base{params.depth}")
        level = 1 + sum(step.metrics["level"] for step in context.upstream.values())
        return Result({"level": level}, {"levels": pd.DataFrame({"level": [level]})})


class Toy(Model):
    """y = x squared, plus the offset, plus the level of its step."""

    name = "toy"
    self_contained = True
    parameters = ToyParameters
    metrics = {
        "y": Column("The result.", "m2"),
        "count": Column("Rows.", type="integer"),
        "label": Column("The region.", type="text"),
        "big": Column("Whether x is over 1.", type="flag"),
    }
    tables = {
        "hours": {"time": Column("When.", type="time"), "part": Column("Half of y.", "m2")},
        "totals": {"total": Column("y again.", "m2")},
    }
    headline = ("y",)

    def sources(self, params):
        return {"offset": Source(read_number, {"offset": params.offset})} if params.offset else {}

    def check(self, params, inputs):
        if params.region == "Atlantis":
            raise InputError("There is no region Atlantis.")

    def upstream(self, params):
        return below(params)

    def effort(self, params, inputs):
        return Effort(params.seconds + 0.001, params.memory_mb)

    def solve(self, params, context):
        import pandas as pd

        tries_before = note(params, f"x{params.x:g}")
        time.sleep(params.seconds)
        while params.gate and not Path(params.gate).exists():
            time.sleep(0.05)
        if params.act == "raise" or (params.act == "fail_once" and not tries_before):
            raise RuntimeError(f"no luck at {params.x:g}")
        if params.act == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if params.act == "infeasible":
            conflict = Conflict("cap", "the cap", 1.0, 2.0)
            raise NoOptimumError(Status.INFEASIBLE, "The cap must rise.", (conflict,))
        if params.act == "warn":
            warn("Mind the gap.")
        y = params.x**2 + context.inputs.get("offset", 0)
        y += sum(step.tables["levels"].level.sum() for step in context.upstream.values())
        times = pd.date_range("2030-01-01", periods=2, freq="h")
        metrics = {"y": y, "count": 2, "label": params.region, "big": params.x > 1}
        hours = pd.DataFrame({"time": times, "part": y / 2})
        return Result(metrics, {"hours": hours, "totals": pd.DataFrame({"total": [y]})})
