"""Models with known answers, loaded as a user's own."""

import math
from pathlib import Path

from wattsweep import Column, Effort, Model, NoOptimumError, Parameters, Result, Status, parameter
from wattsweep.models.status import Conflict

ISHIGAMI = f"{Path(__file__)}:Ishigami"
LINEAR = f"{Path(__file__)}:Linear"


class Inputs(Parameters):
    a: float = parameter(1.0, "The first input.", "m")
    b: float = parameter(1.0, "The second.")
    c: float = parameter(1.0, "The third.")


class LinearInputs(Inputs):
    units: int = parameter(0, "A whole number.")
    site: str = parameter("North", "Any text.")
    cap: float = parameter(1e9, "An `a` above it is infeasible.")
    fails_at: float | None = parameter(None, "The `a` at which the model raises.")


class Quick(Model):
    def effort(self, params, inputs):
        return Effort(0.001, 100)


class Ishigami(Quick):
    """sin a + 7 sin² b + 0.1 c⁴ sin a."""

    name = "ishigami"
    self_contained = True
    parameters = Inputs
    metrics = {"y": Column("The function.")}

    def solve(self, params, context):
        a, b, c = params.a, params.b, params.c
        return Result({"y": math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2})


class Linear(Quick):
    """cost = 4 a - 2 b + units, whatever c is."""

    name = "linear"
    self_contained = True
    parameters = LinearInputs
    metrics = {
        "cost": Column("The sum.", "EUR"),
        "square": Column("a squared."),
        "square_slope": Column("Its derivative."),
        "built_mw": Column("10 while a is under 3, and then a solver's idea of 0.", "MW"),
    }
    tables = {
        "plant": {
            "technology": Column("Its name.", type="text"),
            "capacity_mw": Column("Capacity.", "MW"),
        }
    }
    headline = ("cost", "square")
    slopes = {("square", "a"): "square_slope"}

    def solve(self, params, context):
        import pandas as pd

        a = params.a
        if a == params.fails_at:
            raise RuntimeError(f"no luck at {params.site}")
        if a > params.cap:
            conflict = Conflict("cap", f"the cap of {params.site}", params.cap, a)
            raise NoOptimumError(Status.INFEASIBLE, "The cap must rise.", (conflict,))
        metrics = {
            "cost": 4 * a - 2 * params.b + params.units,
            "square": a * a,
            "square_slope": 2 * a,
            "built_mw": 10.0 if a < 3 else 1e-8,
        }
        plant = pd.DataFrame({"technology": ["solar", params.site], "capacity_mw": [abs(a), 1.0]})
        return Result(metrics, {"plant": plant})
