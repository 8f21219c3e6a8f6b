"""A target that holds on average: for the sums over the futures of one stage."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.years import Stage
from wattsweep.models.network.network import Array

_YEAR = re.compile(r"\d{4}")


@dataclass(frozen=True)
class Averaging:
    """The futures' Januaries make one period, and so on. Lists are by future."""

    periods: pd.Index
    period_of: list[NDArray[np.intp]]
    """Where each of a future's own periods goes."""
    weight: list[Array]
    """By buyer: the chance. For emissions matching, it also turns weighted MWh back to tonnes."""

    @classmethod
    def of(cls, stage: Stage) -> "Averaging":
        cases, chances = zip(*((y.case, y.future.chance) for y in stage.years), strict=True)
        names = [_undated(case) for case in cases]
        periods = pd.Index(dict.fromkeys(name for each in names for name in each), name="period")
        rates = np.array([case.mean_marginal_emissions for case in cases])
        mean = np.array(chances) @ rates
        by_emissions = (cases[0].each("matching") == "emissions") & (mean > 0)
        worth = np.divide(rates, mean, np.ones_like(rates), where=by_emissions)
        weight = [chance * each for chance, each in zip(chances, worth, strict=True)]
        return cls(periods, [periods.get_indexer(each) for each in names], weight)

    def summed(self, values: list[Array]) -> Array:
        """From each future's periods by buyers to the common ones."""
        sums = np.zeros((len(self.periods), values[0].shape[1]))
        for period_of, weight, each in zip(self.period_of, self.weight, values, strict=True):
            np.add.at(sums, period_of, weight * each)
        return sums


def _undated(case: Case) -> list[str]:
    """2021-03 becomes `year 1-03`."""
    names = case.periods.names
    first = min((int(found[0]) for name in names if (found := _YEAR.match(name))), default=0)
    return [_YEAR.sub(lambda year: f"year {int(year[0]) - first + 1}", name) for name in names]
