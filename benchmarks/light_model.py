"""A model that costs nothing to solve, with as many columns as a real one."""

import math

from wattsweep import Column, Model, Parameters, Result, parameter

INPUTS = "abcdef"


class Inputs(Parameters):
    a: float = parameter(0.0, "An input.")
    b: float = parameter(0.0, "An input.")
    c: float = parameter(0.0, "An input.")
    d: float = parameter(0.0, "An input.")
    e: float = parameter(0.0, "An input.")
    f: float = parameter(0.0, "An input.")


class Light(Model):
    name = "light"
    self_contained = True
    parameters = Inputs
    metrics = {f"m{at}": Column("A wave over the inputs.") for at in range(40)}  # noqa: RUF012

    def solve(self, params, context):
        total = sum(weight * getattr(params, name) for weight, name in enumerate(INPUTS, 1))
        return Result({f"m{at}": total + math.sin(at * params.a) for at in range(40)})
