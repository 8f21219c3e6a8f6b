"""How both factors deal with rounding."""

from wattsweep.models.solver.backends.bordered.kernels import inlined

_NEGLIGIBLE = 1e-70
"""Entries decay along the chain of hours, and subnormal numbers would slow every product."""
ROUNDING = 1e-15
"""A pivot below this share of its diagonal is noise, as that of a repeated row is."""
_NOISY_PIVOT = 2e-15
"""The share of its diagonal that takes its place."""


@inlined
def flushed(value: float) -> float:
    return value if abs(value) > _NEGLIGIBLE else 0.0


@inlined
def sound_pivot(pivot: float, sign: float, diagonal: float) -> float:
    if pivot * sign > ROUNDING * abs(diagonal):
        return pivot
    return sign * (_NOISY_PIVOT * abs(diagonal) + abs(pivot) + _NEGLIGIBLE)
