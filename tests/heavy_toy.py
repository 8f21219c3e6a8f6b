"""The toy model with results of real size: a megabyte of hourly values that do not compress."""

import toy

from wattsweep import Column, Result

_SERIES = [f"series_{at}" for at in range(15)]


class HeavyToy(toy.Toy):
    tables = toy.Toy.tables | {"year": {name: Column("Noise.") for name in _SERIES}}

    def solve(self, params, context):
        import numpy as np
        import pandas as pd

        result = super().solve(params, context)
        noise = np.random.default_rng(int(abs(params.x))).random((8760, len(_SERIES)))
        return Result(
            result.metrics, result.tables | {"year": pd.DataFrame(noise, columns=_SERIES)}
        )
